import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import process from "node:process";
import { describe, expect, it } from "vitest";
import { openFile } from "../../../adapters/files/open-file.ts";
import { baseNameOf, walkTree } from "../../../adapters/files/walk-tree.ts";
import { asOrdinaryUser, drain, ON_DENO, scratch, shell } from "../scratch.ts";

function walk(path: string, skip: string[] = []) {
  const problems: string[][] = [];
  const skips: string[] = [];
  const items = [...walkTree(path, "t", {
    skip,
    onProblem: ({ name, error }) => problems.push([name, error.message]),
    onSkip: ({ name, reason }) => skips.push(`${name}: ${reason}`),
  })];
  return { items, names: items.map(({ name }) => name), problems, skips };
}

describe("walkTree", () => {
  it("gives parents first, sorted, with attributes, and follows no link", () => {
    const root = scratch();
    shell(root, "mkdir -p b/d; touch c a b/z; ln -s b l; chmod 1750 b; touch -d @5.123456789 b");
    const { items, names, problems } = walk(root);
    expect([names, problems]).toEqual([["t", "t/a", "t/b", "t/b/d", "t/b/z", "t/c", "t/l"], []]);
    const attributes = { mode: 0o1750, modifiedMs: ON_DENO ? 5123 : 5123.456 };
    expect(items[2]).toEqual({ kind: "directory", name: "t/b", attributes });
    expect(walk(`${root}/l`).items).toMatchObject([{ kind: "symlink", target: "b" }]);
    for (const end of ["/", "/."]) {
      expect(walk(`${root}/l${end}`).names).toEqual(["t", "t/d", "t/z"]);
    }
  });

  it("throws at the call if the root is missing", () => {
    const call = () => walkTree(`${scratch()}/x`, "t", { onProblem() {}, onSkip() {} });
    expect(call).toThrow(expect.objectContaining({ _tag: "NotFound" }));
  });

  it("skips members by identity, and FIFOs unless they are the root", () => {
    const root = scratch();
    shell(root, "mkdir -p t/m/x; ln -s t/m alias; mkfifo t/p");
    expect(walk(`${root}/t`, [`${root}/alias`, `${root}/away`])).toMatchObject({
      names: ["t"],
      skips: ["t/m: it is a member of the archive", "t/p: it is a FIFO"],
    });
    expect(walk(`${root}/t/p`).problems).toEqual([["t", expect.stringContaining("FIFO")]]);
  });

  it("goes on after a directory that it cannot read", async () => {
    const root = scratch();
    shell(root, "mkdir a; touch a/x b; chmod 0 a");
    expect(await asOrdinaryUser(root, () => walk(root))).toMatchObject({
      names: ["t", "t/a", "t/b"],
      problems: [["t/a", `Cannot read "${root}/a": permission denied (EACCES)`]],
    });
  });

  it("keeps names that are not UTF-8 on Node, and reports them on Deno", async () => {
    const root = scratch();
    shell(
      root,
      String.raw`echo real > $(printf 'a\357\277\275'); echo stray > $(printf 'a\377')
      mkdir $(printf 'd\376'); touch $(printf 'd\376/x'); ln -s $(printf '\375') l`,
    );
    const { items, names, problems } = walk(root);
    const files = items.filter((item) => item.kind === "file");
    const texts = await Promise.all(files.map(async (file) => String(await drain(file.open()))));
    if (ON_DENO) {
      expect([names, texts]).toEqual([["t", "t/a\ufffd"], ["real\n"]]);
      const refused = (name: string) => [name, expect.stringContaining("use Node (EILSEQ)")];
      expect(problems).toEqual(["t/a\ufffd", "t/d\ufffd", "t/l"].map(refused));
    } else {
      expect(names).toEqual(["t", "t/a\udcff", "t/a\ufffd", "t/d\udcfe", "t/d\udcfe/x", "t/l"]);
      expect([texts, problems]).toEqual([["stray\n", "real\n", ""], []]);
      expect(items[5]).toMatchObject({ target: "\udcfd" });
    }
  });
});

describe("openFile", () => {
  it.each([0, 1, 4096, 4097, 300_000])("reads a file of %i bytes", async (size) => {
    const [path, bytes] = [`${scratch()}/f`, randomBytes(size)];
    writeFileSync(path, bytes);
    expect(Buffer.compare(await drain(openFile(path), 4096), bytes)).toBe(0);
  });

  describe.each([100, 300_000])("with a file of %i bytes", (size) => {
    it.each(["echo x >> f", ": > f", "printf x 1<> f"])(
      "notices `%s`, for good",
      async (change) => {
        const root = scratch();
        shell(root, `head -c ${size} /dev/zero > f; touch -d @1 f`);
        const file = openFile(`${root}/f`);
        await file.read(new Uint8Array(10));
        shell(root, change);
        const message = `Cannot read "${root}/f": it changed while it was being read`;
        await expect(drain(file)).rejects.toMatchObject({ _tag: "IoFailed", message });
        expect(() => file.read(new Uint8Array(1))).toThrow(message);
      },
    );
  });

  it("does not chase a growing file", () => {
    const path = `${scratch()}/f`;
    writeFileSync(path, "");
    const file = openFile(path);
    appendFileSync(path, "more");
    expect(() => file.read(new Uint8Array(1))).toThrow("it changed");
    file.close();
  });

  it("reads all of a file that claims to be empty", async () => {
    expect(String(await drain(openFile("/proc/version"), 16)))
      .toBe(readFileSync("/proc/version", "utf8"));
  });

  it("refuses what has become a link or a FIFO", () => {
    const root = scratch();
    shell(root, "touch f; ln -s f l; mkfifo p");
    expect(() => openFile(`${root}/l`)).toThrow("ELOOP");
    expect(() => openFile(`${root}/p`)).toThrow("no longer a regular file");
  });
});

describe("baseNameOf", () => {
  it("resolves dots, and refuses a path without a name", () => {
    const root = scratch();
    shell(root, "mkdir -p a/b; ln -s a/b l");
    expect(["x/y", "y//", "y/./", `${root}/l/..`, "."].map(baseNameOf))
      .toEqual(["y", "y", "y", "a", basename(process.cwd())]);
    for (const path of ["", "/", "/.", "/.."]) {
      expect(() => baseNameOf(path)).toThrow(expect.objectContaining({ _tag: "InvalidInput" }));
    }
  });
});
