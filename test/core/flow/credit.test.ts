import { describe, expect, it } from "vitest";
import { Credit } from "../../../core/flow/credit.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { quiet } from "../../support/flows.ts";

describe("Credit", () => {
  it("serves in order of asking, and lets an oversized item through alone", async () => {
    const credit = new Credit(10);
    const first = await credit.take(6);
    const served: number[] = [];
    for (const bytes of [99, 1]) {
      Promise.resolve(credit.take(bytes)).then((ticket) => {
        served.push(credit.takenBytes);
        ticket.release();
      });
    }
    await quiet();
    expect(served).toEqual([]);
    first.release();
    await credit.idle();
    expect([served, credit.takenBytes]).toEqual([[10, 1], 0]);
  });

  it.each([0, -1, 1.5, NaN])("refuses a capacity of %d", (bytes) => {
    expect(() => new Credit(bytes)).toThrow(InvalidInput);
  });

  it.each([-1, NaN])("refuses to lend %d bytes, which would unbound it or hang", (bytes) => {
    expect(() => new Credit(10).take(bytes)).toThrow(InvalidInput);
  });
});
