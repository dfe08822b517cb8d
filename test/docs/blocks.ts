/** The TypeScript that people are shown: fenced blocks in the docs and in doc comments. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readSources } from "../../scripts/project.mjs";
import { ROOT } from "../support/package.ts";

export interface Block {
  /** `file:line` */
  readonly place: string;
  readonly code: string;
  /** False for `ts no-run`, which needs a server or the reader's own files, and is only compiled. */
  readonly runs: boolean;
}

export function findBlocks(): Block[] {
  const pages = [
    ...readdirSync(ROOT),
    ...["docs", "examples"].flatMap((it) =>
      readdirSync(join(ROOT, it)).map((name) => `${it}/${name}`)
    ),
  ].filter((path) => path.endsWith(".md"));
  return [
    ...pages.flatMap((path) => blocksIn(path, readFileSync(join(ROOT, path), "utf8"))),
    ...[...readSources()].flatMap(([path, text]) => blocksIn(path, text.replace(/^ *\* ?/gm, ""))),
  ];
}

function blocksIn(path: string, text: string): Block[] {
  const fenced = /^ *```(?:ts|typescript)\b(.*)\n([^]*?)^ *```/gm;
  return Array.from(text.matchAll(fenced), ({ 1: flags, 2: code, index }) => ({
    place: `${path}:${text.slice(0, index).split("\n").length}`,
    code,
    runs: !flags.includes("no-run"),
  }));
}
