/** YAML and JSON, with the line of every value, and limits on what a hostile file can cost. */
import {
  isAlias,
  isCollection,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  parseDocument as parseYaml,
} from "yaml";
import { isRecord } from "../../core/graph/description.ts";
import { MAX_DEPTH } from "../../core/graph/load/loader.ts";
import { InvalidGraph, type Mistake, type Path, shown } from "../../core/graph/load/mistakes.ts";

/** Counted with aliases spelt out. The largest built-in design has a few hundred. */
const MAX_VALUES = 20_000;
const MAX_CHARACTERS = 4_000_000;
const MAX_KEY_LENGTH = 256;

/** A parsed file. */
export interface Document {
  readonly data: unknown;
  /** Gives the mistakes their lines, and puts them in that order. */
  refuse(mistakes: readonly Mistake[]): InvalidGraph;
  /** Those that did not keep the file from being read: repeated keys. */
  readonly mistakes: readonly Mistake[];
}

/** Parses the text of `file`. JSON is YAML too, so one parser gives both their lines. */
export function parseDocument(text: string, file: string): Document {
  const lines = new LineCounter();
  const at = (offset: number, message: string): Mistake => {
    const { line, col } = lines.linePos(offset);
    return { path: [], message, line, column: col };
  };
  checkSize(text, file);
  // Its own search for repeated keys takes quadratic time.
  const yaml = parseYaml(text, {
    lineCounter: lines,
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: "silent",
  });
  const faults = [...yaml.errors, ...yaml.warnings].slice(0, 20).map(({ pos, message }) => {
    const isVariable = text.slice(pos[0] - 1, pos[0] + 1) === "${";
    return at(
      pos[0],
      isVariable ? 'Within { } or [ ], a variable needs quotes: "${NAME}"' : message,
    );
  });
  // The parser blames what follows from these, and they cannot be seen.
  const unseen = faults.length > 0 && /^[^{["\n]/.test(text.trimStart()) &&
    /^\t|\u00a0/m.exec(text);
  if (unseen) {
    const found = unseen[0] === "\t" ? "a tab" : "a no-break space";
    faults.unshift(at(unseen.index, `YAML needs plain spaces, got ${found}`));
  }
  if (faults.length > 0) throw new InvalidGraph(faults, file);

  const mistakes: Mistake[] = [];
  const offsets = new Map<string, number>();
  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  const open = new Set<Node>();
  let [values, characters] = [0, 0];

  function read(node: Node | null, path: Path, offset: number): unknown {
    const refuse = (message: string): never => {
      throw new InvalidGraph([at(offset, message)], file);
    };
    if (++values > MAX_VALUES) refuse(`Over ${MAX_VALUES} values, with aliases spelt out`);
    characters += isScalar(node) ? String(node.value).length : 0;
    if (characters > MAX_CHARACTERS) {
      refuse(`Over ${MAX_CHARACTERS} characters, with aliases spelt out`);
    }
    if (String(path.at(-1)).length > MAX_KEY_LENGTH) {
      refuse(`A key is over ${MAX_KEY_LENGTH} characters long`);
    }
    if (path.length > MAX_DEPTH) refuse(`Nested over ${MAX_DEPTH} deep`);
    offsets.set(JSON.stringify(path), offset);
    if (isAlias(node)) {
      if (!targets.has(node)) targets.set(node, anchors.get(node.source));
      const target = targets.get(node) ??
        refuse(`There is no anchor ${shown(node.source)}. Put text that starts with * in quotes.`);
      if (open.has(target)) {
        refuse(`The alias ${shown(node.source)} holds itself, which makes a cycle`);
      }
      return read(target, path, offset);
    }
    if (node?.anchor) anchors.set(node.anchor, node);
    if (!isCollection(node)) return isScalar(node) ? node.value : null;
    open.add(node);
    const value = isSeq(node)
      ? (node.items as Node[]).map((it, index) =>
        read(it, [...path, index], it?.range?.[0] ?? offset)
      )
      : readMap(node, path, offset);
    open.delete(node);
    return value;
  }

  function readMap(node: Node, path: Path, offset: number): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    let merged = {};
    for (const pair of isMap(node) ? node.items : []) {
      const keyOffset = (pair.key as Node | null)?.range?.[0] ?? offset;
      const key = isScalar(pair.key) ? String(pair.key.value) : undefined;
      if (key === undefined || entries.has(key)) {
        mistakes.push(
          at(keyOffset, key ? `The key ${shown(key)} is given twice` : "A key must be text"),
        );
        continue;
      }
      const value = read(pair.value as Node | null, [...path, key], keyOffset);
      if (key !== "<<") entries.set(key, value);
      else {merged = [value].flat().filter(isRecord).reduce(
          (all: object, it) => ({ ...it as object, ...all }),
          merged,
        );}
    }
    return { ...merged, ...Object.fromEntries(entries) };
  }

  function locate(mistake: Mistake): Mistake {
    if (mistake.line) return mistake;
    let path = mistake.path;
    while (!offsets.has(JSON.stringify(path))) path = path.slice(0, -1);
    return { ...at(offsets.get(JSON.stringify(path))!, mistake.message), path: mistake.path };
  }

  return {
    data: read(yaml.contents, [], yaml.contents?.range[0] ?? 0),
    mistakes,
    refuse: (all) =>
      new InvalidGraph(
        all.map(locate).sort((a, b) => a.line! - b.line! || a.column! - b.column!),
        file,
      ),
  };
}

/** Refuses, before the parser recurses into it, what is nested too deep or has too many parts. */
function checkSize(text: string, file: string): void {
  let [line, tokens, brackets, indicators] = [1, 0, 0, 0];
  for (const token of new Lexer().lex(text)) {
    if (token === "[" || token === "{") brackets++;
    else if (token === "]" || token === "}") brackets = Math.max(0, brackets - 1);
    else if (brackets === 0 && (token === "-" || token === "?" || token === ":")) indicators++;
    else if (token.includes("\n")) [line, indicators] = [line + token.split("\n").length - 1, 0];
    const message = brackets + indicators > MAX_DEPTH
      ? `Nested over ${MAX_DEPTH} deep`
      : ++tokens > 8 * MAX_VALUES && `Over ${MAX_VALUES} values`;
    if (message) throw new InvalidGraph([{ path: [], message, line }], file);
  }
}
