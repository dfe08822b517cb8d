import { Buffer } from "node:buffer";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { attachArchive, Cancelled, InvalidInput, openArchive, SetRefused } from "../../../mod.ts";
import { MEMBERS, scene } from "../../support/scene.ts";
import { hex, noise } from "../../support/sweep.ts";

const quietly = { onWarning() {} };

describe("put", () => {
  it("names a file that changes while it is read, and keeps its earlier version", async () => {
    const { cwd, archive } = await scene({ log: "earlier" });
    const [log, steady] = [join(cwd, "log"), join(cwd, "steady")];
    // More than may be in flight, so that it is still being read at the first progress.
    writeFileSync(log, new Uint8Array(20_000_000));
    writeFileSync(steady, "text");
    await expect(archive.put([log, steady], { onProgress: () => appendFileSync(log, "more") }))
      .rejects.toMatchObject({ failures: [{ name: "log" }], report: { names: 1 } });
    expect(Buffer.from(await archive.read("log")).toString()).toBe("earlier");
    expect(Buffer.from(await archive.read("steady")).toString()).toBe("text");
  });

  it("lets a file take a directory's place within a tree, and the reverse", async () => {
    const { cwd, archive, sh } = await scene();
    sh("mkdir -p t/x; echo 1 > t/x/below; echo 2 > t/y");
    await archive.put(join(cwd, "t"));
    sh("rm -r t/x t/y; echo 3 > t/x; mkdir t/y; echo 4 > t/y/below");
    await archive.put(join(cwd, "t"));
    await archive.get(join(cwd, "out"));
    expect(sh("diff -r t out/t")).toBe("");
  });
});

describe("a stream", () => {
  it("that fails leaves the earlier version, and no shards", async () => {
    const { archive, sh } = await scene({ a: "" });
    async function* broken(): AsyncGenerator<Uint8Array> {
      yield noise(500_000, 1);
      throw new Error("the line dropped");
    }
    await expect(archive.write("a", broken())).rejects.toThrow("the line dropped");
    expect([hex(await archive.read("a")), sh("find m? -path '*/[sd]*' -type f")]).toEqual(["", ""]);
  });

  it("gives chunks that stay the caller's, and ends with the archive", async () => {
    const [a, b] = [noise(300_000, 1), noise(300_000, 2)];
    const { archive } = await scene({ a, b });
    const chunks: Uint8Array[] = [];
    for await (const chunk of archive.stream("a")) chunks.push(chunk);
    await archive.read("b");
    expect(Buffer.compare(Buffer.concat(chunks), a)).toBe(0);
    await archive.close();
    await expect(archive.read("a")).rejects.toBeInstanceOf(Cancelled);
  });
});

describe("attach", () => {
  it("destroys neither a file in its way nor another set's list", async () => {
    const [{ cwd, sh }, other] = [await scene({ a: "text" }), await scene()];
    const members = MEMBERS.map((member) => join(cwd, member));
    sh("echo precious > notes");
    await attachArchive(join(cwd, "notes"), members, quietly);
    expect(sh("cat notes.old-*")).toBe("precious\n");
    expect(await (await openArchive(join(cwd, "notes"))).list()).toHaveLength(1);
    await expect(attachArchive(join(other.cwd, "a.set"), members)).rejects.toThrow(SetRefused);
    await expect(attachArchive(members[0], members.slice(1), quietly)).rejects
      .toThrow("The set file comes first");
  });
});

describe("repair", () => {
  it("moves a working member, but not into itself", async () => {
    const { cwd, archive } = await scene({ a: "text" });
    const move = (place: string) =>
      archive.repair({ replace: [{ old: 1, with: join(cwd, place) }] });
    await expect(move("m1/inside")).rejects.toBeInstanceOf(InvalidInput);
    expect(await move("new")).toMatchObject({ health: "healthy", repaired: [{ position: 1 }] });
    expect(JSON.parse(readFileSync(join(cwd, "a.set"), "utf8")).members[1]).toBe(join(cwd, "new"));
  });
});
