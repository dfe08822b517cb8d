import { readdirSync, statSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { restoreInto, type Restorer } from "../../../adapters/files/restore-tree.ts";
import type { Attributes } from "../../../core/ports/tree.ts";
import { asOrdinaryUser, bytesOf, ON_DENO, scratch, shell } from "../scratch.ts";

const PLAIN = { mode: 0o644, modifiedMs: 1000 };
const withMode = (mode: number) => ({ ...PLAIN, mode });

async function put(to: Restorer, name: string, text = "new", attributes: Attributes = PLAIN) {
  const file = await to.file(name, attributes);
  await file.write([bytesOf(text)]);
  await file.finish();
}

describe("restoreInto", () => {
  it("restores twice into read-only directories, as an ordinary user", async () => {
    const root = scratch();
    await asOrdinaryUser(root, async () => {
      for (const text of ["one", "two"]) {
        const to = await restoreInto(`${root}/new/target`);
        await to.directory("a", withMode(0o500));
        await to.directory("a/b", withMode(0o2000));
        await to.symlink("a/l", "b//../x", PLAIN);
        await put(to, `a/b/${"n".repeat(255)}`, text, withMode(0));
        expect(await to.finish()).toEqual([]);
      }
      const to = await restoreInto(`${root}/new/target`);
      await put(to, "a/b/only", "", withMode(0o400));
      expect(await to.finish()).toEqual([]);
    });
    const seen = shell(
      `${root}/new/target`,
      "stat -c %a a a/b; chmod 700 a/b; stat -c '%a %Y' a/b/*; readlink a/l; chmod 400 a/b/n*; cat a/b/n*",
    );
    expect(seen).toBe("500\n2000\n0 1\n400 1\nb//../x\ntwo");
  });

  it("sets times to the microsecond, before 1970 too", async () => {
    const root = scratch();
    const to = await restoreInto(root);
    const range = fc.bigInt(-2_000_000_000_000_000n, 4_000_000_000_000_000n);
    const times = [0n, 1n, -1n, -1_000_250_001n, ...fc.sample(range, { seed: 1, numRuns: 60 })];
    for (const [i, micros] of times.entries()) {
      const attributes = { mode: 0o700, modifiedMs: Number(micros) / 1000 };
      await to.directory(`${100 + i}d`, attributes);
      await put(to, `${100 + i}f`, "", attributes);
      await to.symlink(`${100 + i}l`, "x", attributes);
    }
    expect(await to.finish()).toEqual([]);
    const seen = (kind: string) =>
      shell(root, `stat -c %.9Y *${kind}`).trim().split("\n")
        .map((time) => BigInt(time.replace(".", "")) / 1000n);
    const onDeno = (t: bigint) => t < 0n ? (t - 999_999n) / 1_000_000n * 1_000_000n : t - t % 1000n;
    const ofFiles = ON_DENO ? times.map((t) => t < 0n ? t - t % 1000n : t) : times;
    expect([seen("d"), seen("f"), seen("l")])
      .toEqual([ofFiles, ofFiles, ON_DENO ? times.map(onDeno) : times]);
  });

  it("keeps set-id bits only for the same owner", async () => {
    const root = scratch();
    const { uid, gid } = statSync(root);
    const to = await restoreInto(root);
    await put(to, "a", "x", { ...withMode(0o6755), owner: [uid, gid] });
    await put(to, "b", "x", { ...withMode(0o6755), owner: [uid + 1, gid] });
    await put(to, "c", "x", withMode(0o7755));
    expect(shell(root, "stat -c %a a b c")).toBe("6755\n755\n1755\n");
  });

  it("never writes outside the target", async () => {
    const root = scratch();
    shell(root, "mkdir t out; echo kept > out/f; cd t; ln -s ../out old; ln -s ../out dir");
    shell(root, "ln -s ../out/f t/soft; ln out/f t/hard");
    const to = await restoreInto(`${root}/t`);
    for (const name of ["", "../out/x", `${root}/out/x`, "a/../../out/x", "a\0"]) {
      await expect(put(to, name)).rejects.toMatchObject({ _tag: "InvalidInput" });
    }
    await to.symlink("new", "../out", PLAIN);
    for (const name of ["old/x", "new/x", "new/deep/x"]) {
      await expect(put(to, name)).rejects.toThrow(`${name}": "${name.slice(0, 3)}" is a link`);
    }
    await to.directory("dir", withMode(0o755));
    await expect(to.symlink("dir", "../out", PLAIN)).rejects.toMatchObject({ code: "EISDIR" });
    for (const name of ["dir/x", "soft", "hard"]) await put(to, name);
    expect(await to.finish()).toEqual([]);
    expect(shell(root, "ls -A out; cat out/f t/dir/x t/soft t/hard")).toBe("f\nkept\nnewnewnew");
  });

  it("replaces an empty directory, but not a full one", async () => {
    const root = scratch();
    shell(root, "mkdir empty full; touch full/x");
    const to = await restoreInto(root);
    await put(to, "empty");
    await expect(put(to, "full")).rejects.toMatchObject({ _tag: "IoFailed", code: "ENOTEMPTY" });
    expect(shell(root, "ls -A . full; cat empty")).toBe(".:\nempty\nfull\n\nfull:\nx\nnew");
  });

  it("keeps unfinished work private, and the earlier file whole", async () => {
    const root = scratch();
    shell(root, "echo old > f; mkdir -m 755 d");
    const to = await restoreInto(root);
    await to.directory("d", withMode(0o700));
    const file = await to.file("f", PLAIN);
    await file.write([new Uint8Array(200_000), bytesOf("x")]);
    expect(shell(root, "stat -c '%a %s' .partial-*; stat -c %a d")).toBe("600 200001\n700\n");
    await file.discard();
    await expect(file.finish()).rejects.toMatchObject({ _tag: "IoFailed" });
    expect(shell(root, "ls -A; cat f")).toBe("d\nf\nold\n");
  });

  it("restores names that are not UTF-8 on Node, and refuses them on Deno", async () => {
    const root = scratch();
    const to = await restoreInto(root);
    const results = await Promise.allSettled([
      put(to, "d\udcfe/f\udcff"),
      to.symlink("l", "\udcfd", PLAIN),
    ]);
    expect(await to.finish()).toEqual([]);
    if (ON_DENO) {
      expect(results).toMatchObject([{ reason: { code: "EILSEQ" } }, {
        reason: { code: "EILSEQ" },
      }]);
      expect(readdirSync(root)).toEqual([]);
    } else expect(shell(root, "echo */*; readlink l")).toBe("d\xfe/f\xff\n\xfd\n");
  });

  it("refuses a target that is a file", async () => {
    const root = scratch();
    shell(root, "touch f");
    await expect(restoreInto(`${root}/f`)).rejects.toMatchObject({ code: "ENOTDIR" });
  });
});
