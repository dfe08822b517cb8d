import { InvalidInput } from "../../errors.ts";
import { printable, quote } from "../../names.ts";

/** The keys and indices that lead to a value in a printed graph. */
export type Path = readonly (string | number)[];

/** One thing that is wrong in a printed graph. */
export interface Mistake {
  readonly path: Path;
  /** Names the value found, and the nearest valid name where there is one. */
  readonly message: string;
  /** From 1, where the graph came from a file. */
  readonly line?: number;
  readonly column?: number;
}

/** A printed graph that cannot be loaded, with all that is wrong in it. */
export class InvalidGraph extends InvalidInput {
  readonly mistakes: readonly Mistake[];

  constructor(mistakes: readonly Mistake[], file?: string) {
    super(
      mistakes.map(({ path, message, line, column }) => {
        const place = file === undefined
          ? path.join(".")
          : [file, line, column].filter(Boolean).join(":");
        return printable(place ? `${place}: ${message}` : message);
      }).join("\n"),
    );
    this.mistakes = mistakes;
  }
}

/** A value as it stands in a message. */
export function shown(value: unknown): string {
  if (typeof value === "string") {
    return quote(value.length > 80 ? `${value.slice(0, 80)}...` : value);
  }
  if (Array.isArray(value)) return value.length > 0 ? "a list" : "an empty list";
  if (value === null || value === undefined) return "nothing";
  return typeof value === "object" ? "a mapping" : String(value);
}

/** The name that takes the fewest edits to reach, if it is near enough to be a slip. */
export function nearest(typed: string, names: readonly string[]): string | undefined {
  const text = typed.slice(0, 64).toLowerCase();
  const ranked = names.map((name) => {
    const lower = name.toLowerCase();
    const isPart = Math.min(text.length, lower.length) > 2 &&
      (lower.includes(text) || text.includes(lower));
    const share = distance(text, lower) / Math.max(text.length, lower.length);
    return { name, score: isPart ? share / 2 : share };
  }).sort((a, b) => a.score - b.score);
  return ranked[0]?.score <= 0.5 ? ranked[0].name : undefined;
}

/** A sentence that points to the nearest name, or else lists them all. */
export function suggestion(typed: string, names: readonly string[]): string {
  const name = nearest(typed, names);
  if (name !== undefined) return `Did you mean ${quote(name)}?`;
  return names.length > 0 ? `There are: ${names.slice(0, 60).join(", ")}` : "There are none.";
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        row[j - 1] + 1,
        rows[i - 1][j] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        isSwap ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return rows[a.length][b.length];
}
