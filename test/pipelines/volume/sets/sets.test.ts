import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { MiB } from "../../../../core/units.ts";
import {
  attachVolume,
  createArchive,
  createVolume,
  openArchive,
  openVolume,
} from "../../../../mod.ts";
import { memoryDevice } from "../../../../testing/mod.ts";
import { expectBytes } from "../../../adapters/devices/contract.ts";
import { ROOT } from "../../../support/package.ts";
import { DATA, folder } from "./folder.ts";
import { writeOwnDesign } from "./own-design.ts";

describe("making a volume", () => {
  it("gives sparse files that only their user can read", async () => {
    const { create, at } = folder();
    await create(undefined, { bytes: "1TiB" });
    const { size, blocks, mode } = fs.statSync(at("a"));
    expect([size > 2 ** 39, blocks * 512 < MiB, mode & 0o777]).toEqual([true, true, 0o600]);
  });

  it.each([
    [["a", "short", "mine"], {}, /"\S+mine" holds other data/],
    [["a", "short", "link"], {}, /short" and "\S+link" are the same/],
    [["a", "alias", "b"], {}, /are the same/],
    [["a", "b", "v.set"], {}, /both the set file and a member/],
    [["a", "b", "nowhere/c"], {}, /no such file or directory/],
    [["a", "b", "."], {}, /neither a file nor a block device/],
    [["a", "b"], {}, /needs 3 members/],
    [["a", "b", "c"], { design: "raid55" }, /no design "raid55"/],
    [["a", "b", "intra-disk,checks=1:c"], {}, /checks/],
  ])("on %j %j is refused, and leaves all as it was", async (members, options, cause) => {
    const { create, at, files } = folder();
    fs.writeFileSync(at("mine"), "precious");
    fs.writeFileSync(at("short"), new Uint8Array(10));
    fs.linkSync(at("short"), at("link"));
    fs.symlinkSync("a", at("alias"));
    await expect(create(members, options)).rejects.toThrow(cause);
    expect(files()).toEqual(["alias", "link", "mine", "short"]);
    expect([fs.readFileSync(at("mine"), "utf8"), fs.statSync(at("short")).size])
      .toEqual(["precious", 10]);
  });

  it("overwrites another volume only by force, and never one that is open", async () => {
    const { create, filled, open } = folder();
    await filled();
    await expect(create()).rejects.toThrow(/exists already/);
    await expect(create(undefined, {}, "w.set")).rejects.toThrow(/member of another volume/);
    const volume = await open();
    await expect(create(undefined, { force: true })).rejects.toThrow(/in use/);
    expectBytes(await volume.read(0, MiB), DATA);
    await volume.close();
    expectBytes(await (await create(undefined, { force: true })).read(0, MiB), new Uint8Array(MiB));
  });

  it("takes devices, which no set file can list", async () => {
    const { kept, at } = folder();
    const members = ["a", "b"].map((name) => memoryDevice(8 * MiB, name));
    const options = { members, design: "raid1", bytes: MiB };
    await expect(createVolume({ ...options, setFile: at("v.set") })).rejects.toThrow(/Device "a"/);
    const volume = await createVolume(options);
    await volume.write(0, DATA);
    await volume.close();
    expectBytes(await (await kept(openVolume(members.toReversed()))).read(0, MiB), DATA);
  });
});

describe("a volume's set file", () => {
  it("places absent and stray members, and makes none of them anew", async () => {
    const { filled, open, at, states, files } = folder();
    await filled(["a", "b", "c", "d"], { design: "raid6" });
    await filled(["x"], { design: "raid0" }, "x.set");
    fs.rmSync(at("b"));
    fs.renameSync(at("x"), at("d"));
    const volume = await open();
    expect(states(await volume.repair())).toEqual([
      "0 a ok",
      "1 b missing",
      "2 c ok",
      "3 d foreign",
    ]);
    expect(files()).toEqual(["a", "c", "d", "v.set", "x.set"]);
    await volume.close();

    // The stranger is no less foreign while its own volume has it open.
    const other = await attachVolume(at("x.set"), [at("d")]);
    expect(states(await (await open()).status())[3]).toBe("3 d foreign");
    expectBytes(await other.read(0, MiB), DATA);
    await other.close();
  });

  it("is written again from shuffled and repeated members, and costs no file", async () => {
    const { filled, kept, at, listed, onWarning, files } = folder();
    await filled();
    await expect(attachVolume(at("a"), [at("b"), at("c")], { onWarning }))
      .rejects.toThrow(/may be a member/);
    fs.writeFileSync(at("v.set"), "torn");
    await kept(attachVolume(at("v.set"), ["c", "c", "b"].map(at), { onWarning }));
    expect(listed()).toEqual([undefined, "b", "c"]);
    expect(files()).toEqual(["a", "b", "c", "v.set", expect.stringMatching(/^v\.set\.old-/)]);
  });

  it("learns where members have gone while the volume is open", async () => {
    const { filled, open, at, listed } = folder();
    await filled();
    fs.renameSync(at("a"), at("back"));
    const volume = await open();
    fs.renameSync(at("b"), at("moved"));
    expect((await volume.status()).members[1].problem).toMatch(/has moved/);
    await volume.attach(at("v.set"), { members: ["moved", "back", "nothing"].map(at) });
    expect(listed()).toEqual(["back", "moved", "c"]);
    await volume.close();
    expect((await (await open()).repair()).health).toBe("healthy");
  });

  it("keeps the modules that the user named, and no others are imported", async () => {
    const { cwd, filled, open, kept, at } = folder();
    writeOwnDesign(cwd, `${ROOT}mod.ts`);
    const [design, members] = [at("mine.json"), [at("a"), at("b")]];
    await filled(["a", "b"], { design });
    await (await open()).close();
    await expect(attachVolume(at("w.set"), members)).rejects.toThrow(/attach --design/);
    await (await kept(attachVolume(at("w.set"), members, { design }))).close();
    expectBytes(await (await open("w.set")).read(0, MiB), DATA);
  });

  it("is told from an archive's", async () => {
    const { filled, at, open } = folder();
    await filled();
    await createArchive({ setFile: at("ar.set"), members: ["p", "q", "r"].map(at) });
    await expect(openArchive(at("v.set"))).rejects.toThrow(/is a volume/);
    await expect(open("ar.set")).rejects.toThrow(/is an archive/);
  });
});

describe("one owner", () => {
  it("holds through a copy, a link and the members, but not over a clone", async () => {
    const { create, open, at } = folder();
    const volume = await create();
    fs.copyFileSync(at("v.set"), at("copy.set"));
    fs.linkSync(at("b"), at("link"));
    await expect(open("copy.set")).rejects.toThrow(/open in process/);
    await expect(openVolume([at("link")], { readOnly: true })).rejects.toThrow(/open in process/);
    for (const name of ["a", "b", "c"]) fs.copyFileSync(at(name), at(`${name}2`));
    await (await openVolume(["a2", "b2", "c2"].map(at))).close();
    await volume.close();
    await open("copy.set");
  });

  it("is found among several that start at once", async () => {
    const { filled, kept, at } = folder();
    await filled();
    const orders = [["a", "b", "c"], ["c", "b", "a"], ["b", "c", "a"]];
    const outcomes = await Promise.allSettled(orders.map((it) => kept(openVolume(it.map(at)))));
    expect(outcomes.map((it) => it.reason?._tag ?? "open").sort())
      .toEqual(["SetRefused", "SetRefused", "open"]);
  });
});

describe("replacing a member", () => {
  it("notices a deleted or shortened file, and makes it anew when asked", async () => {
    const { filled, open, at, states, listed } = folder();
    await filled();
    const volume = await open();
    for (const [name, harm] of [["a", fs.rmSync], ["b", fs.truncateSync]] as const) {
      harm(at(name));
      expect((await volume.status()).health).toBe("degraded");
      const report = await volume.repair({ replace: [{ old: at(name), with: at(name) }] });
      expect(states(report)).toEqual(["0 a ok", "1 b ok", "2 c ok"]);
    }
    await volume.close();
    fs.rmSync(at("c"));
    expectBytes(await (await open()).read(0, MiB), DATA);
    expect(listed()).toEqual(["a", "b", "c"]);
  });

  it("counts as restored only what it has stored", async () => {
    const { filled, open, at } = folder();
    await filled(["a", "b", "c", "d"], { design: "raid6" });
    for (const name of ["a", "b"]) fs.rmSync(at(name));
    const volume = await open();
    expect((await volume.repair()).restoredBytes).toBe(0);
    const replace = [{ old: 0, with: at("n") }];
    expect((await volume.repair({ replace })).restoredBytes).toBe(MiB / 2);
  });

  it("leaves all as it was when it is refused", async () => {
    const { filled, open, at, listed, files } = folder();
    await filled();
    fs.writeFileSync(at("mine"), "precious");
    const volume = await open();
    const replace = (...pairs) =>
      volume.repair({ replace: pairs.map(([old, place]) => ({ old, with: at(place) })) });
    await expect(replace([0, "mine"])).rejects.toThrow(/holds other data/);
    await expect(replace([0, "b"])).rejects.toThrow(/another member/);
    await expect(replace([0, "v.set"])).rejects.toThrow(/set file/);
    await expect(replace([7, "n"])).rejects.toThrow(/not in this volume/);
    await expect(replace([0, "n"], [1, "m"])).rejects.toThrow(/cannot do without/);
    expect([listed(), files()]).toEqual([["a", "b", "c"], ["a", "b", "c", "mine", "v.set"]]);
    expect((await volume.status()).health).toBe("healthy");
  });

  it("lists the new member before the rebuild, which a later run finishes", async () => {
    const { filled, open, at, listed, states } = folder();
    await filled();
    const [volume, aborter] = [await open(), new AbortController()];
    const replace = [{ old: at("b"), with: at("n") }];
    const slowly = { windowBytes: 65_536, pace: { bytesPerSecond: 1 }, signal: aborter.signal };
    await expect(volume.repair({ replace, ...slowly, onProgress: () => aborter.abort() }))
      .rejects.toThrow(/abort/);
    expect(listed()).toEqual(["a", "n", "c"]);
    await volume.close();

    // As a crash leaves it just before the set file is written for the last time.
    const content = JSON.parse(fs.readFileSync(at("v.set"), "utf8"));
    fs.writeFileSync(at("v.set"), JSON.stringify({ ...content, members: ["a", "b", "c", "n"] }));
    const again = await open("v.set", { rebuild: { resume: false } });
    expect(states(await again.status())).toEqual([
      "0 a ok",
      "1 n rebuilding",
      "2 c ok",
      "null b duplicate",
    ]);
    expect(states(await again.repair({ replace }))).toEqual(["0 a ok", "1 n ok", "2 c ok"]);
    expect(listed()).toEqual(["a", "n", "c"]);
    await again.close();
    fs.rmSync(at("a"));
    expectBytes(await (await open()).read(0, MiB), DATA);
  });

  it("takes the old member off the list after a crash, once no position is vacant", async () => {
    const { filled, open, at, listed, states } = folder();
    await filled();
    const volume = await open();
    await volume.repair({ replace: [{ old: at("b"), with: at("n") }] });
    await volume.close();
    const content = JSON.parse(fs.readFileSync(at("v.set"), "utf8"));
    const [both, sound] = [["a", "b", "c", "n"], ["0 a ok", "1 n ok", "2 c ok"]];
    const afterCrash = async (options = {}, call: "status" | "repair" = "status") => {
      fs.writeFileSync(at("v.set"), JSON.stringify({ ...content, members: both }));
      await using again = await open("v.set", options);
      return [states(await again[call]()), listed()];
    };
    expect(await afterCrash({}, "repair")).toEqual([sound, ["a", "n", "c"]]);
    fs.rmSync(at("b"));
    expect(await afterCrash({ readOnly: true })).toEqual([sound, both]);
    expect(await afterCrash()).toEqual([sound, ["a", "n", "c"]]);
    fs.rmSync(at("n"));
    expect((await afterCrash())[1]).toEqual(both);
  });
});

describe("other kinds of member", () => {
  it("a volume, as in RAID 10", async () => {
    const { create, filled, open, at, listed } = folder();
    for (const side of ["l", "r"]) {
      const options = { design: "raid1", bytes: "4MiB" };
      await (await create([`${side}0`, `${side}1`], options, `${side}.set`)).close();
    }
    await filled(["l.set", "r.set"], { design: "raid0" });
    expect(listed()).toEqual(["volume:l.set", "volume:r.set"]);
    for (const name of ["l0", "r1"]) fs.rmSync(at(name));
    const volume = await open();
    expectBytes(await volume.read(0, MiB), DATA);
    expect((await volume.status()).health).toBe("degraded");
    await expect(open("l.set")).rejects.toThrow(/open in process/);

    fs.writeFileSync(at("loop.set"), '{"kind":"volume","members":["volume:loop.set"]}');
    await expect(open("loop.set")).rejects.toThrow(/member of itself/);
  });

  it("a file with check sectors", async () => {
    const { filled, open, listed } = folder();
    const members = ["intra-disk:a", "intra-disk,scheme=rs,checkSectors=2:b"];
    await filled(members, { design: "raid0" });
    expect(listed()).toEqual(members);
    expectBytes(await (await open()).read(0, MiB), DATA);
  });
});
