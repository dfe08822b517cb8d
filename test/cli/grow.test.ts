import { readFileSync, rmSync, statSync } from "node:fs";
import * as Effect from "effect/Effect";
import { describe, expect, it } from "vitest";
import { MiB } from "../../core/units.ts";
import { openVolume } from "../../pipelines/effect/volume.ts";
import { expectBytes } from "../adapters/devices/contract.ts";
import { DATA, folder } from "../pipelines/volume/sets/folder.ts";
import { stripeline } from "../support/command.ts";

describe("stripeline grow", () => {
  it("has the owner add a member and enlarge the volume, once", async () => {
    const { cwd, at, create, open, listed } = folder();
    const volume = await create(undefined, { design: "autoraid" });
    await volume.write(0, DATA);
    const line = "grow v.set --add d --size 40MiB".split(" ");
    const { status, stdout, stderr } = await stripeline(line, { cwd });
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(/from 1.0 MiB on 3 members to 40.0 MiB on 4/);
    expect((await volume.grow({ add: at("d"), bytes: "40MiB" })).members.length).toBe(4);
    expect(listed()).toEqual(["a", "b", "c", "d"]);
    await volume.write(39 * MiB, DATA);
    await volume.close();
    rmSync(at("b"));
    const again = await open();
    for (const offset of [0, 39 * MiB]) expectBytes(await again.read(offset, MiB), DATA);
    await expect(again.grow({ add: at("b") })).rejects.toThrow(/is member 1 already/);
    await expect(again.grow({ add: at("e"), bytes: "1TiB" })).rejects.toThrow(/made to grow to/);
  });

  it("refuses another design by name, and changes nothing", async () => {
    const { cwd, at, filled, files } = folder();
    await filled();
    const before = readFileSync(at("a"));
    const { status, stderr } = await stripeline(["grow", "v.set", "--add", "d"], { cwd });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/raid5 cannot grow/)]);
    expect(files()).toEqual(["a", "b", "c", "v.set"]);
    expect(before.equals(readFileSync(at("a")))).toBe(true);
  });
});

describe("grow as an effect", () => {
  it("lengthens the files of a log", async () => {
    const { at, filled } = folder();
    await filled(undefined, { design: "lsa" });
    const bytes = await Effect.runPromise(Effect.scoped(Effect.gen(function* () {
      const volume = yield* openVolume(at("v.set"));
      yield* volume.grow({ bytes: "64MiB" });
      return volume.bytes;
    })));
    expect(bytes).toBe(64 * MiB);
    expect(statSync(at("a")).size).toBeGreaterThan(32 * MiB);
  });
});
