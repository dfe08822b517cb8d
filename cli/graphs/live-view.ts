import type { RunReport } from "../../core/graph/run/options.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import { table } from "../output.ts";

/** Rates are taken over this many reports, which steadies those of steps that work in bursts. */
const RATE_REPORTS = 8;

/** What the view needs of a terminal. */
export interface Terminal {
  write(text: string | Uint8Array, ...rest: never[]): boolean;
  readonly columns?: number;
  readonly rows?: number;
}

/** A table of throughput and queue depth for each step, redrawn in place below all other output. */
export class LiveView {
  readonly #terminal: Terminal;
  readonly #write: (text: string) => void;
  readonly #restore: (() => void)[];
  readonly #recent: RunReport[] = [];
  #shownLines = 0;
  #isMidLine = false;

  /** Whatever is written to `terminal` or to `others` first takes the table off the screen. */
  constructor(terminal: Terminal, others: readonly Terminal[]) {
    this.#terminal = terminal;
    this.#write = terminal.write.bind(terminal);
    this.#restore = [terminal, ...others].map((stream) => {
      const { write } = stream;
      stream.write = (text, ...rest) => {
        this.#erase();
        if (text.length > 0) this.#isMidLine = text.at(-1) !== "\n" && text.at(-1) !== 0x0a;
        return write.call(stream, text, ...rest);
      };
      return () => stream.write = write;
    });
  }

  update(report: RunReport): void {
    this.#draw(linesOf(report, this.#recent[0]));
    if (this.#recent.push(report) > RATE_REPORTS) this.#recent.shift();
  }

  /** Leaves the totals on the screen, with the rates of the whole run. */
  finish(report: RunReport): void {
    this.#draw(linesOf(report));
    this.#shownLines = 0;
  }

  close(): void {
    this.#erase();
    for (const restore of this.#restore) restore();
  }

  #draw(lines: readonly string[]): void {
    if (this.#isMidLine) return;
    // A line that wraps or scrolls away could not be erased.
    const { columns, rows } = this.#terminal;
    const fitted = lines.slice(0, (rows || 24) - 1).map((it) => it.slice(0, (columns || 80) - 1));
    this.#erase(`${fitted.join("\n")}\n`);
    this.#shownLines = fitted.length;
  }

  /** Erases and writes in one go, so that the table does not flicker. */
  #erase(then = ""): void {
    const text = this.#shownLines > 0 ? `\r\x1b[${this.#shownLines}A\x1b[J${then}` : then;
    if (text) this.#write(text);
    this.#shownLines = 0;
  }
}

function linesOf(now: RunReport, before?: RunReport): string[] {
  const seconds = (now.elapsedMs - (before?.elapsedMs ?? 0)) / 1000 || 1;
  const number = (count: number): string => formatCount(Math.round(count), "", "").trim();
  const rows = now.steps.map(({ name, role, depth, items, bytes, queued }, at) => {
    const earlier = before?.steps[at] ?? { items: 0, bytes: 0 };
    return [
      `${"  ".repeat(depth)}${{ source: "from ", operator: "", sink: "to " }[role]}${name}`,
      number(items),
      number((items - earlier.items) / seconds),
      bytes > 0 ? formatSize(bytes) : "",
      bytes > 0 ? `${formatSize((bytes - earlier.bytes) / seconds)}/s` : "",
      role === "source" ? "" : number(queued),
    ];
  });
  const head = [
    `${(now.elapsedMs / 1000).toFixed(1)} s`,
    "items",
    "items/s",
    "bytes",
    "throughput",
    "queued",
  ];
  return table([head, ...rows], [1, 2, 3, 4, 5]).map((line) => line.trimEnd());
}
