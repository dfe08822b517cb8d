import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";

const at = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

it("makes wrong wiring a short compile error, and right wiring none", () => {
  const tsc = at("../../../node_modules/typescript/bin/tsc");
  const { stdout } = spawnSync("node", [tsc, "--pretty", "false"], {
    cwd: at("wrong"),
    encoding: "utf8",
  });
  const errors = new Map(
    stdout.split(/^(?=\S)/m).filter((it) => it.startsWith("wiring.ts")).map((
      it,
    ) => [parseInt(it.split("(")[1]), it.trim()]),
  );
  const wanted = readFileSync(at("wrong/wiring.ts"), "utf8").split("\n")
    .map((line, at) => [at + 1, line.split("; // ")[1]] as const).filter(([, words]) => words);

  expect([...errors.keys()]).toEqual(wanted.map(([line]) => line));
  for (const [line, words] of wanted) {
    expect(errors.get(line)).toContain(words);
    expect(errors.get(line)).not.toContain("overload");
    expect(errors.get(line)!.split("\n").length).toBeLessThanOrEqual(4);
  }
}, 60_000);
