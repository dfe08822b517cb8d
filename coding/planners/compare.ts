/** What codes cost in space, arithmetic and I/O. Everything is counted, and nothing timed. */
import { InvalidInput } from "../../core/errors.ts";
import { BoundedCache } from "../bounded-cache.ts";
import { cellsOf, type Code, columnOf, columnsOf } from "../code.ts";
import { countMultiplications, countXors } from "../costs.ts";
import { deltaSchedule, updateCost } from "../delta.ts";
import { show } from "../show.ts";
import { choose } from "./choose.ts";
import type { PlannerName, PlannerOptions } from "./options.ts";
import { type Problem, rolesOf } from "./problem.ts";
import { randomBelow } from "./search/work.ts";

const MAX_REQUEST_CELLS = 1_000_000;
/** A comparison averages over at most this many cases, and over fewer for a large code. */
const MAX_CASES = 256;
const MIN_CASES = 8;
const CACHED_PARTS = 100_000;
const CASE_CELLS = 32_768;
/** Degraded reads are many, so their searches skip balancing, and stop short of a proof. */
const READ_WORK_PER_CELL = 200;

/** Requests for runs of data cells. A run that passes the end of a stripe goes on in the next. */
interface Workload {
  /** The lengths of the runs, in cells. Each is tried from every start. */
  readonly lengths: readonly number[];
  /** If there are more cases than this, a seeded sample of this many stands for them. */
  readonly maxCases?: number;
}

/** The planner whose reads are counted. */
interface Planning {
  readonly planner?: PlannerName;
  readonly options?: PlannerOptions;
}

/** Means over the writes of a {@link Workload}. */
interface WriteCost {
  /** The data and parity cells written for each data cell of a request. */
  readonly perCell: number;
  /** The cells that a request writes to its busiest disk, without rotation. */
  readonly busiestDisk: number;
}

/** One line of a comparison of codes. The costs of a loss are `null` if none is survived. */
export interface CodeCosts {
  readonly code: string;
  readonly rows: number;
  readonly columns: number;
  readonly tolerance: number;
  /** The cells stored for each data cell. */
  readonly overhead: number;
  /** The XORs to encode, for each data cell. */
  readonly xors: number;
  /** The GF(2^8) multiplications to encode, for each data cell. */
  readonly multiplications: number;
  /** The parity cells that change with one data cell. */
  readonly update: number;
  /** The cells read for each cell of a request, with one column that holds data lost. */
  readonly degradedRead: number | null;
  /** The cells written for each cell of a request. */
  readonly partialWrite: number;
  /** The cells read for each cell of a lost column. */
  readonly rebuild: number | null;
  /** Whether some mean was taken over a sample of the cases. */
  readonly sampled: boolean;
}

/** The mean costs of a code under the default planner, for requests of `requestCells` cells. */
export function measureCode(code: Code, requestCells = 4): CodeCosts {
  const { name, rows, columns, tolerance, dataCells, equations: steps } = code;
  const affordable = Math.floor(CASE_CELLS / (rows * columns));
  const maxCases = Math.min(MAX_CASES, Math.max(MIN_CASES, affordable));
  const workload = { lengths: [requestCells], maxCases };
  const brief: Planning = {
    planner: "khan",
    options: { workLimit: READ_WORK_PER_CELL * rows * columns },
  };
  return {
    code: name,
    rows,
    columns,
    tolerance,
    overhead: rows * columns / dataCells.length,
    xors: countXors({ steps }) / dataCells.length,
    multiplications: countMultiplications({ steps }) / dataCells.length,
    update: updateCost(code),
    degradedRead: tolerance > 0 ? degradedReadCost(code, workload, brief) / requestCells : null,
    partialWrite: partialWriteCost(code, workload).perCell,
    rebuild: tolerance > 0 ? rebuildCost(code, maxCases) / rows : null,
    sampled: Math.max(columns, dataCells.length * columnsOf(code, dataCells).length) > maxCases,
  };
}

/** The mean cells that a read fetches, over every loss of one column that holds data. */
export function degradedReadCost(code: Code, workload: Workload, planning: Planning = {}): number {
  const losses = columnsOf(code, code.dataCells).map((column) => cellsOf(code, [column]));
  // Requests that cross the end of a stripe share their parts with shorter ones.
  const counts = new BoundedCache<string, number>(CACHED_PARTS);
  const readsOf = (cells: readonly number[], loss: number): number =>
    counts.get(
      `${cells[0]} ${cells.length} ${loss}`,
      () => fetched(code, cells, losses[loss], planning),
    );
  return mean(
    requestsOf(code, workload, losses.length).map(({ parts, variant }) =>
      sum(parts.map(({ cells, times }) => times * readsOf(cells, variant)))
    ),
  );
}

/** The mean cost of a write that changes only the parity that it has to. */
export function partialWriteCost(code: Code, workload: Workload): WriteCost {
  const costs = requestsOf(code, workload, 1).map(({ parts, length }) => {
    const loads = new Array<number>(code.columns).fill(0);
    for (const { cells, times } of parts) {
      for (const cell of cellsWritten(code, cells)) loads[columnOf(code, cell)] += times;
    }
    return { perCell: sum(loads) / length, busiestDisk: Math.max(...loads) };
  });
  return {
    perCell: mean(costs.map(({ perCell }) => perCell)),
    busiestDisk: mean(costs.map(({ busiestDisk }) => busiestDisk)),
  };
}

/** The mean cells read to rebuild one column. */
export function rebuildCost(code: Code, maxCases = Infinity, planning: Planning = {}): number {
  const count = Math.min(maxCases, code.columns);
  return mean(Array.from({ length: count }, (_, i) => {
    const lost = cellsOf(code, [Math.floor((i + 0.5) * code.columns / count)]);
    return fetched(code, lost, lost, planning);
  }));
}

/** The data cells of a write, and the parity cells that change with them. */
function cellsWritten(code: Code, data: readonly number[]): number[] {
  const { steps, cells } = deltaSchedule(code, data);
  return [...data, ...steps.map(({ target }) => target).filter((target) => target < cells)];
}

/** Counts a plan's reads without the cost of a schedule for it. */
function fetched(
  code: Code,
  wanted: readonly number[],
  lost: readonly number[],
  { planner, options = {} }: Planning,
): number {
  const survivors = wanted.filter((cell) => !lost.includes(cell)).length;
  if (survivors === wanted.length) return survivors;
  const roles = rolesOf(code, { wanted, lost, held: [], offset: 0 });
  const problem: Problem = { code, roles, weights: new Array<number>(code.columns).fill(1) };
  return survivors + choose(problem, planner, options).extra.length;
}

interface Request {
  readonly length: number;
  /** Which of the caller's variants it meets. */
  readonly variant: number;
  /** Its cells in its first stripe, in the full stripes after that, and in its last. */
  readonly parts: readonly { readonly cells: readonly number[]; readonly times: number }[];
}

function requestsOf({ dataCells }: Code, workload: Workload, variants: number): Request[] {
  const { lengths, maxCases = Infinity } = workload;
  const isLength = (n: number): boolean => Number.isInteger(n) && n > 0 && n <= MAX_REQUEST_CELLS;
  if (lengths.length === 0 || !lengths.every(isLength)) {
    const bad = lengths.find((length) => !isLength(length)) ?? lengths;
    throw new InvalidInput(`A request has 1 to ${MAX_REQUEST_CELLS} cells, got ${show(bad)}`);
  }
  const starts = dataCells.length;
  const cases = starts * variants * lengths.length;
  const draw = randomBelow(1);
  return Array.from({ length: Math.min(cases, maxCases) }, (_, i) => {
    const index = cases > maxCases ? draw(cases) : i;
    const length = lengths[Math.floor(index / starts / variants)];
    const first = dataCells.slice(index % starts, index % starts + length);
    const rest = length - first.length;
    const parts = [
      { cells: first, times: 1 },
      { cells: dataCells, times: Math.floor(rest / starts) },
      { cells: dataCells.slice(0, rest % starts), times: 1 },
    ].filter(({ cells, times }) => cells.length * times > 0);
    return { length, variant: Math.floor(index / starts) % variants, parts };
  });
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

function mean(numbers: readonly number[]): number {
  return sum(numbers) / numbers.length;
}
