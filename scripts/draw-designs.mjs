/** A picture of each volume design in docs/designs, shown at the top of its page. Needs dist/. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./project.mjs";

function stripeline(...args) {
  const command = [join(root, "scripts/stripeline.cjs"), ...args];
  return execFileSync(process.execPath, command, { cwd: root, encoding: "utf8" });
}

export function drawDesigns() {
  const folder = join(root, "docs/designs");
  mkdirSync(folder, { recursive: true });
  const names = JSON.parse(stripeline("designs", "--json")).map(({ name }) => name);
  for (const file of readdirSync(folder)) {
    if (file.endsWith(".svg") && !names.includes(file.slice(0, -4))) rmSync(join(folder, file));
  }
  for (const name of names) {
    writeFileSync(join(folder, `${name}.svg`), stripeline("graph", name, "--format", "svg"));
    const page = join(folder, `${name}.md`);
    if (!existsSync(page)) continue;
    const text = readFileSync(page, "utf8");
    if (text.includes(`(${name}.svg)`)) continue;
    writeFileSync(page, text.replace(/^# .*\n/m, `$&\n![The graph of ${name}](${name}.svg)\n`));
  }
}
