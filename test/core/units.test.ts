import { describe, expect, it } from "vitest";
import { InvalidInput } from "../../core/errors.ts";
import { formatCount, formatSize, parseDuration, parseSize } from "../../core/units.ts";

describe("parseSize", () => {
  it.each([["0", 0], ["512B", 512], ["64k", 65_536], ["64kB", 64_000], [
    " 1.5 GiB ",
    1.5 * 2 ** 30,
  ]])(
    "reads %s",
    (text, bytes) => expect(parseSize(text)).toBe(bytes),
  );

  it.each(["", "-1", "1.5", "1e3", "1,000", "KiB", "4 cats", "9999PiB"])("refuses '%s'", (text) => {
    expect(() => parseSize(text)).toThrow(InvalidInput);
  });
});

describe("parseDuration", () => {
  it.each([["0", 0], ["200ms", 200], ["1.5s", 1500], ["10 min", 600_000], ["7d", 604_800_000]])(
    "reads %s",
    (text, ms) => expect(parseDuration(text)).toBe(ms),
  );

  it.each(["", "5", "-1s", "1y", "s"])("refuses '%s'", (text) => {
    expect(() => parseDuration(text)).toThrow(InvalidInput);
  });
});

describe("formatSize and formatCount", () => {
  it("pick the unit and the plural", () => {
    expect([0, 1023, 1024, 2 ** 20 - 1, 1.4 * 2 ** 30].map(formatSize))
      .toEqual(["0 B", "1023 B", "1.0 KiB", "1.0 MiB", "1.4 GiB"]);
    expect([0, 1, 1_234_567].map((count) => formatCount(count, "file")))
      .toEqual(["0 files", "1 file", "1,234,567 files"]);
  });
});
