import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { scratch } from "../adapters/scratch.ts";
import { noise } from "../support/sweep.ts";
import { scene, userIn } from "../support/scene.ts";

describe("the archive's commands", () => {
  it("give a tree back after two of four members are lost, and repair them", async () => {
    const { run, json, sh } = userIn(scratch());
    sh(`mkdir -p tree/empty tree/deep/er; cd tree
      head -c 300000 /dev/urandom > deep/er/big; : > nothing; echo x > 'two
lines'
      echo 1 > "$(printf 'caf\\303\\251')"; echo 2 > "$(printf 'cafe\\314\\201')"; echo 3 > ./-rf
      ln -s deep/er/big link; ln -s /no/where dangling
      chmod 751 deep; chmod 400 nothing; touch -d '2001-02-03 04:05:06.789' deep/er/big deep empty`);
    const describeTree = (path: string) =>
      sh(`cd ${path}; find . -printf '%p %y %m %l %TF %.12TT\\0' | sort -z
        find . -type f -print0 | sort -z | xargs -0 cksum`);

    expect((await run("init a.set m0 m1 m2 m3")).stdout).toContain("rs:2+2");
    expect(await json("put a.set tree")).toMatchObject({ status: 0, result: { names: 12 } });
    sh("rm -r m0 m1 a.set");
    expect((await run("attach a.set m3 m2")).status).toBe(0);
    const got = await run("get a.set --to out");
    expect([got.status, got.stderr]).toEqual([0, expect.stringContaining("warning")]);
    expect(describeTree("out/tree")).toBe(describeTree("tree"));

    expect(await json("status a.set")).toMatchObject({ status: 3, result: { canLose: 0 } });
    expect(await json("repair a.set --replace 0=m0 --replace 1=new"))
      .toMatchObject({ status: 0, result: { health: "healthy", canLose: 2 } });
    sh("rm -r m2 m3");
    expect(Buffer.compare(
      (await run("cat a.set tree/deep/er/big")).bytes,
      Buffer.from(sh("cat tree/deep/er/big"), "latin1"),
    )).toBe(0);
  });

  it("store standard input, and read a range of it", async () => {
    const { run, archive } = await scene();
    const bytes = noise(9_000_000, 1);
    expect((await run("put a.set - --name in/put", bytes)).status).toBe(0);
    expect(Buffer.compare(await archive.read("in/put"), bytes)).toBe(0);
    const part = await run("cat a.set in/put --offset 64KiB --length 70000");
    expect(Buffer.compare(part.bytes, bytes.subarray(65_536, 135_536))).toBe(0);
  });

  it("list, remove and reclaim, and keep names from acting on the terminal", async () => {
    const { run, json, sh } = await scene({ "d/\x1b[2J": "x", big: noise(50_000, 1) });
    expect((await run("ls a.set")).stdout).toBe("big\nd/\\x1b[2J\n");
    expect(await json("rm a.set big d")).toMatchObject({ status: 0, result: { names: 2 } });
    expect(await json("reclaim a.set")).toMatchObject({ status: 0, result: { movedBytes: 0 } });
    expect(sh("find m?/segments -type f")).toBe("");
  });

  it("never write through a link in the target", async () => {
    const { run, sh } = await scene({ "d/file": "new", top: "new" });
    sh(
      "mkdir out outside; echo old > outside/top; ln -s ../outside out/d; ln -s ../outside/top out",
    );
    await run("get a.set --to out");
    expect(sh("ls outside; cat outside/top out/top")).toBe("top\nold\nnew");
  });
});

describe("the exit status", () => {
  it("is 1 with the cause, when the rest was stored but one path could not be", async () => {
    const { run, sh, archive } = await scene({ "clash/below": "earlier" });
    sh("echo 0 > clash; mkdir good; echo 1 > good/file; mkfifo good/pipe");
    const { status, stdout, stderr } = await run("put a.set clash good --json");
    expect([status, JSON.parse(stdout)])
      .toMatchObject([1, { names: 2, failures: [{ name: "clash" }] }]);
    expect(stderr).toMatch(/^warning: .*good\/pipe.*\nerror: .*clash.*\n.*2 other names.*\n$/);
    expect(Buffer.from(await archive.read("clash/below")).toString()).toBe("earlier");
  });

  it.each(["put a.set -", "reclaim a.set --min-garbage 5%", "init b.set x y --code rs:4+2"])(
    "is 2 for %s",
    async (line) => {
      const { status, stdout, stderr } = await userIn(scratch()).run(line);
      expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(/^error: /)]);
    },
  );

  it("is 3 for a degraded put and for rot, and 0 once that is repaired", async () => {
    const { run, json, sh } = await scene({ a: "some text" });
    sh("mv m3 away");
    expect((await run("put a.set - --name b", "more")).status).toBe(3);
    sh(
      "mv away m3; for f in m0/segments/*; do printf '#' | dd of=$f conv=notrunc status=none; done",
    );
    expect(await json("scrub a.set")).toMatchObject({ status: 3, result: { health: "degraded" } });
    expect((await run("repair a.set")).status).toBe(0);
  });

  it("is 4 with the names that are lost, and no file looks whole that is not", async () => {
    const { run, json, sh } = await scene({ ruined: noise(500_000, 1), spared: "text" });
    sh("for m in m0 m1 m2; do truncate -s 100000 $m/segments/*-0.?; done");
    const got = await run("get a.set --to out");
    expect([got.status, got.stderr]).toEqual([4, expect.stringContaining('"ruined"')]);
    expect(sh("ls -A out")).toBe("spared\n");
    expect(await json("status a.set")).toMatchObject({
      status: 4,
      result: { lost: [{ name: "ruined", ranges: [{ offset: 131_072, length: 368_928 }] }] },
    });
  });
});

describe("--help", () => {
  it("has examples for each command", async () => {
    for (const name of "init attach put get cat ls rm status scrub repair reclaim".split(" ")) {
      const { default: command } = await import(`../../cli/commands/${name}.ts`);
      let help = "";
      command.configureOutput({ writeOut: (text: string) => help += text }).outputHelp();
      expect(help).toMatch(new RegExp(`Examples:\\n.*stripeline ${name} `));
    }
    const { status, stdout } = await userIn(scratch()).run("--help");
    expect([status, stdout]).toEqual([0, expect.stringContaining("Exit status:")]);
  });
});
