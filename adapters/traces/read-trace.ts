import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { formatSize, GiB } from "../../core/units.ts";
import { type Emit, TIME_UNITS, type TimeUnit, type TraceFormat } from "./formats/format.ts";
import { type Dialect, recognise } from "./recognise.ts";
import type { TraceRequest } from "./request.ts";
import { traceLines } from "./trace-lines.ts";

/** How to read a trace. */
export interface ReadTraceOptions {
  /** The unit of its times, if not the usual one. DiskSim traces come in more than one. */
  readonly timeUnit?: TimeUnit;
  /** Read no more than this many. */
  readonly requests?: number;
}

/** What reading a trace has found out about it. */
export interface TraceFacts {
  readonly format: TraceFormat;
  readonly timeUnit: TimeUnit;
  /** The name of each device that has appeared so far. */
  readonly deviceNames: readonly string[];
}

/** The format is judged by this many lines. */
const SAMPLE_LINES = 500;
const MAX_DEVICES = 65_536;
const MAX_TRANSFER_BYTES = GiB;
/** An empty line, an empty row of a spreadsheet, or a comment, which `#N/A,` and its like are not. */
// deno-lint-ignore no-control-regex -- DOS ends a file with control-Z.
const NOTHING = /^[\s,;|"\x1a]*($|#(?![A-Z/0#]*[!?]?"?[,;\t|]\S))/;

/**
 * The requests of a block trace, in the file's order and in batches, none of them empty. Memory
 * does not grow with the file. Fails with `InvalidInput`, naming the line, at the first bad one.
 */
export async function* readTrace(
  path: string,
  options: ReadTraceOptions = {},
): AsyncGenerator<TraceRequest[], TraceFacts> {
  const { timeUnit, requests: limit = Infinity } = options;
  if (timeUnit !== undefined && !Object.hasOwn(TIME_UNITS, timeUnit)) {
    throw new InvalidInput(
      `A unit of time is s, ms, us, 100ns or ns, got ${quote(String(timeUnit))}`,
    );
  }
  let parser: Parser | undefined;
  const sample = new Map<number, string>();
  const begin = (): Parser => {
    const dialect = recognise([...sample.values()]) ?? refuse(path, sample);
    const parser = new Parser(path, dialect, timeUnit, limit);
    for (const [number, line] of sample) parser.parse(line, number);
    return parser;
  };
  let number = 0;
  for await (const lines of traceLines(path)) {
    for (const line of lines) {
      number++;
      if (NOTHING.test(line)) continue;
      if (parser) parser.parse(line, number);
      else if (sample.set(number, line).size === SAMPLE_LINES) parser = begin();
    }
    if (parser?.requests.length) yield parser.requests.splice(0);
    if (parser?.left === 0) break;
  }
  parser ??= begin();
  if (parser.requests.length > 0) yield parser.requests;
  if (parser.facts.deviceNames.length === 0) throw holdsNothing(path);
  return parser.facts;
}

function refuse(path: string, sample: ReadonlyMap<number, string>): never {
  if (sample.size === 0) throw holdsNothing(path);
  const [number, line] = [...sample].find(([, line]) => /\d\D+\d+\D+\d/.test(line)) ??
    [...sample][0];
  throw new InvalidInput(
    `${
      quote(path)
    } is not an SPC, MSR Cambridge, DiskSim, fio iolog or blkparse trace with all its ` +
      "columns and with plain numbers: " +
      `line ${number} is ${quote(line.slice(0, 80))}`,
  );
}

function holdsNothing(path: string): InvalidInput {
  return new InvalidInput(`${quote(path)} holds no requests`);
}

/** Turns lines into requests, which gather in `requests`. */
class Parser {
  readonly requests: TraceRequest[] = [];
  readonly facts: TraceFacts & { readonly deviceNames: string[] };
  /** How many more are wanted. Lines after those are not looked at. */
  left: number;
  readonly #path: string;
  readonly #dialect: Dialect;
  readonly #parseFields: (fields: readonly string[]) => void;
  readonly #devices = new Map<string, number>();
  #origin: number | undefined;

  constructor(path: string, dialect: Dialect, timeUnit: TimeUnit | undefined, limit: number) {
    const { format, records } = dialect;
    timeUnit ??= format.timeUnit(records);
    this.facts = { format: format.name, timeUnit, deviceNames: [] };
    this.left = limit;
    this.#path = path;
    this.#dialect = dialect;
    this.#parseFields = format.parser(this.#emit, records);
  }

  parse(line: string, number: number): void {
    if (this.left === 0) return;
    try {
      this.#parseFields(this.#dialect.fieldsOf(line));
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      // Files that were joined repeat their headers.
      if (this.#dialect.headings.has(line.trim())) return;
      const where = `${quote(this.#path)}, line ${number} (read as ${this.facts.format})`;
      throw new InvalidInput(`${where}: ${error.message}`);
    }
  }

  readonly #emit: Emit = (time, name, kind, offset, bytes) => {
    if (this.left === 0) return;
    this.left--;
    if (!Number.isSafeInteger(offset + bytes)) throw new InvalidInput("it ends beyond byte 2^53");
    if (bytes > MAX_TRANSFER_BYTES && kind !== "trim") {
      throw new InvalidInput(
        `a ${kind} may have ${formatSize(MAX_TRANSFER_BYTES)}, got ${bytes} bytes`,
      );
    }
    const atMs = (time - (this.#origin ??= time)) * TIME_UNITS[this.facts.timeUnit];
    if (!Number.isFinite(atMs)) throw new InvalidInput("its time is too far from the first");
    const device = this.#devices.get(name) ?? this.#addDevice(name);
    this.requests.push({ atMs, device, kind, offset, bytes });
  };

  #addDevice(name: string): number {
    const device = this.#devices.size;
    if (device === MAX_DEVICES) throw new InvalidInput(`a trace may have ${MAX_DEVICES} devices`);
    if (name.includes("\ufffd")) {
      // Two such names could pass for one.
      throw new InvalidInput("the device's name is not UTF-8; save the file as UTF-8");
    }
    // A piece of a string would keep its whole chunk of the file in memory.
    const copy = [...name].join("");
    this.#devices.set(copy, device);
    this.facts.deviceNames.push(copy);
    return device;
  }
}
