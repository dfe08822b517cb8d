/**
 * The part of vitest that our tests use, on `node:test`. deno.json maps "vitest" to this file, so
 * one suite runs on both runtimes. Hooks keep vitest's order: `before` hooks run from the outside
 * in, and `after` hooks in reverse.
 */
import * as runner from "node:test";
import { format } from "node:util";

export { expect } from "./deno-vitest-shim-expect.ts";

/** As in vitest.config.ts. */
const DEFAULT_TIMEOUT_MS = 60_000;

type Step = () => unknown;
type Hook = "beforeAll" | "afterAll" | "beforeEach" | "afterEach";
type Suite = Record<Hook, Step[]> & { ready?: Promise<void> };
type Declare = (name: string, body: Step, timeoutMs?: number) => void;

/** The suites being declared, from the file's own to the innermost `describe`. */
const openSuites: Suite[] = [];
/** The `onTestFinished` steps of the running test. Tests run one at a time. */
let finishers: Step[] | undefined;

function openSuite(): void {
  const suite: Suite = { beforeAll: [], afterAll: [], beforeEach: [], afterEach: [] };
  const isFile = openSuites.push(suite) === 1;
  const close = () => runDespiteFailures(suite.ready ? suite.afterAll.toReversed() : []);
  // Deno drops a failure in a file's outermost hook, so that one is raised as an uncaught error.
  runner.after(() => isFile ? close().catch(reportError) : close());
}

async function runInOrder(steps: readonly Step[]): Promise<void> {
  for (const step of steps) await step();
}

/** Runs every step, and then throws the first failure. */
async function runDespiteFailures(steps: readonly Step[]): Promise<void> {
  const failures: unknown[] = [];
  for (const step of steps) await Promise.resolve().then(step).catch((e) => failures.push(e));
  if (failures.length > 0) throw failures[0];
}

function withTimeout(step: Step, timeoutMs = DEFAULT_TIMEOUT_MS): Step {
  return () => {
    const { promise, reject } = Promise.withResolvers<never>();
    const timer = setTimeout(() => reject(new Error(`Timed out in ${timeoutMs} ms`)), timeoutMs);
    return Promise.race([promise, Promise.resolve().then(step)]).finally(() => clearTimeout(timer));
  };
}

/** A function returned by a `before` hook is its clean-up. */
function keepCleanUp(step: Step, cleanUps: Step[]): Step {
  return async () => {
    const result = await step();
    if (typeof result === "function") cleanUps.unshift(result as Step);
  };
}

async function runTest(suites: readonly Suite[], body: Step): Promise<void> {
  for (const suite of suites) {
    suite.ready ??= runInOrder(suite.beforeAll.map((step) => keepCleanUp(step, suite.afterAll)));
    await suite.ready;
  }
  const cleanUps: Step[] = [];
  const finished: Step[] = finishers = [];
  const before = suites.flatMap((suite) => suite.beforeEach);
  await runDespiteFailures([
    () => runInOrder([...before.map((step) => keepCleanUp(step, cleanUps)), body]),
    ...suites.flatMap((suite) => suite.afterEach).reverse(),
    () => runDespiteFailures(cleanUps),
    () => finishers = undefined,
    () => runDespiteFailures(finished.toReversed()),
  ]);
}

/** Fills a title's `%s`, `%d`, `%j`, `%#` and `$field.path` from a row of a table. */
function titleOf(template: string, values: readonly unknown[], index: number): string {
  const [first] = values;
  const unused = [...values];
  return template.replace(/%[sdifjoO#$%]|\$([\w.]*\w)/g, (mark: string, path?: string) => {
    if (mark === "%%") return "%";
    if (mark === "%#") return String(index);
    if (mark === "%$") return String(index + 1);
    if (path === undefined) return format(mark, unused.shift());
    if (typeof first !== "object") return mark;
    return format("%s", path.split(".").reduce((value, key) => Object(value)[key], first));
  });
}

function withEach(declare: Declare) {
  const each =
    (table: readonly unknown[]) =>
    (template: string, body: (...values: unknown[]) => unknown, timeoutMs?: number): void => {
      const spread = table.every(Array.isArray);
      table.forEach((row, index) => {
        const values = Array.isArray(row) ? row : [row];
        const run = () => spread ? body(...values) : body(row);
        declare(titleOf(template, values, index), run, timeoutMs);
      });
    };
  return Object.assign(declare, { each });
}

function hook(kind: Hook): (step: Step, timeoutMs?: number) => void {
  return (step, timeoutMs) => void openSuites.at(-1)![kind].push(withTimeout(step, timeoutMs));
}

export const describe = withEach((name, body) => {
  const outer = [...openSuites];
  runner.describe(name, () => {
    const saved = openSuites.splice(0, Infinity, ...outer);
    try {
      openSuite();
      if (body() instanceof Promise) throw new Error(`describe("${name}") must be synchronous`);
    } finally {
      openSuites.splice(0, Infinity, ...saved);
    }
  });
});

export const it = withEach((name, body, timeoutMs) => {
  const suites = [...openSuites];
  runner.it(name, () => runTest(suites, withTimeout(body, timeoutMs)));
});

export const test = it;
export const beforeAll = hook("beforeAll");
export const afterAll = hook("afterAll");
export const beforeEach = hook("beforeEach");
export const afterEach = hook("afterEach");

export function onTestFinished(step: Step, timeoutMs?: number): void {
  if (finishers === undefined) throw new Error("onTestFinished can only be called inside a test");
  finishers.push(withTimeout(step, timeoutMs));
}

openSuite();
