/** RAID6L (Jin et al., 2011) and AutoRAID (Wilkes et al., 1996), said with stand-in operators. */
import { of, type OperatorFunction } from "rxjs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import { designRegistry } from "../../../pipelines/designs/registry.ts";
import {
  defineDesign,
  defineOperator,
  definePolicy,
  defineResource,
  type Design,
  fanOut,
  flow,
  given,
  kind,
  loadDesign,
  policy,
  printDesign,
  route,
  stage,
  subflow,
  uses,
} from "../../../mod.ts";
import { drain } from "../../../core/flow/results.ts";
import { wire } from "../../../core/graph/wire.ts";

interface Request {
  readonly block: number;
  readonly blocks: number;
  /** The operators that it has met. */
  readonly trail: string[];
}
type Step = OperatorFunction<Request, Request>;

const tableKind = kind<Set<number>>("table", "has");
const deviceKind = kind<{ name: string }>("device", "name");
const [Table, Device] = [uses(tableKind), uses(deviceKind)];
const parts: object[] = [];

function known<T extends object>(factory: T): T {
  parts.push(factory);
  return factory;
}

function standIn<Shape extends z.ZodRawShape>(
  name: string,
  shape: Shape,
  act: (options: z.output<z.ZodObject<Shape>>, request: Request) => unknown = () => {},
) {
  return known(
    defineOperator(
      { name, summary: "", options: z.strictObject(shape) },
      (options): Step =>
        stage(async (request) => {
          request.trail.push(name);
          await act(options, request);
          return request;
        }),
    ),
  );
}

const table = known(defineResource({
  name: "table",
  summary: "",
  kind: tableKind,
  options: z.strictObject({ on: Device.optional() }),
}, () => new Set<number>()));
const predicate = { summary: "", kind: "predicate" };
const isIn = known(definePolicy(
  { ...predicate, name: "isIn", options: z.strictObject({ table: Table }) },
  ({ table }) => ({ block }: Request) => table.has(block),
));
const isFull = known(definePolicy(
  { ...predicate, name: "isFull", options: z.strictObject({ table: Table, at: z.int() }) },
  ({ table, at }) => (_: Request) => table.size >= at,
));
const covers = known(definePolicy(
  { ...predicate, name: "covers", options: z.strictObject({ blocks: z.int() }) },
  ({ blocks }) => (request: Request) => request.blocks >= blocks,
));
const oldest = known(definePolicy(
  { name: "oldest", summary: "", kind: "victim", options: z.strictObject({}) },
  () => (blocks: Set<number>) => [...blocks][0],
));

const inner = (through: Step, request: Request) => drain(of(request).pipe(through));
const lock = standIn(
  "lock",
  { table: Table, through: subflow<Request, Request>() },
  (it, request) => inner(it.through, request),
);
const read = standIn("read", { from: Device });
const write = standIn("write", { to: Device });
const parity = standIn("parity", { method: z.enum(["whole", "delta"]) });
const mark = standIn("mark", { table: Table }, ({ table }, { block }) => table.add(block));
const clear = standIn("clear", { table: Table }, ({ table }, { block }) => table.delete(block));
const migrate = standIn("migrate", {
  from: Table,
  victim: policy<(blocks: Set<number>) => number>("victim"),
  through: subflow<Request, Request>(),
}, ({ from, victim, through }, request) => inner(through, { ...request, block: victim(from) }));

const [array, log] = [given("array", deviceKind), given("log", deviceKind)];
const locks = table("locks", {});
const locked = (through: Step): Step => lock({ table: locks, through });

function raid6l(): Design {
  const index = table("index", { on: log });
  const resync = flow(
    read({ from: array }),
    parity({ method: "whole" }),
    write({ to: array }),
    clear({ table: index }),
  );
  const transitional = route({
    when: isIn({ table: index }),
    to: resync,
    otherwise: flow(read({ from: array }), parity({ method: "delta" }), write({ to: array })),
  });
  const accelerating = flow(
    route({ when: isIn({ table: index }), to: flow<Request>(), otherwise: read({ from: array }) }),
    write({ to: log }),
    mark({ table: index }),
    write({ to: array }),
  );
  return defineDesign({
    name: "raid6l",
    summary: "Defers parity behind a log.",
    flows: {
      write: locked(
        route({ when: isFull({ table: index, at: 2 }), to: transitional, otherwise: accelerating }),
      ),
      read: read({ from: array }),
      background: migrate({ from: index, victim: oldest(), through: locked(resync) }),
      rebuild: route({ when: isIn({ table: index }), to: read({ from: log }), otherwise: resync }),
    },
  });
}

function autoraid(): Design {
  const mirrored = table("mirrored", { on: log });
  const toRaid5 = flow(
    parity({ method: "whole" }),
    write({ to: array }),
    clear({ table: mirrored }),
  );
  const demote = migrate({
    from: mirrored,
    victim: oldest(),
    through: flow(read({ from: array }), toRaid5),
  });
  const toMirror = fanOut(write({ to: array }), write({ to: array }));
  const promote = flow(
    route({ when: isFull({ table: mirrored, at: 1 }), to: demote, otherwise: flow<Request>() }),
    mark({ table: mirrored }),
    toMirror,
  );
  const small = route({ when: isIn({ table: mirrored }), to: toMirror, otherwise: promote });
  return defineDesign({
    name: "autoraid",
    summary: "Mirrors what is written often.",
    flows: {
      write: locked(route({ when: covers({ blocks: 8 }), to: toRaid5, otherwise: small })),
      read: read({ from: array }),
      background: locked(demote),
    },
  });
}

async function trailsOf(
  { flows }: Design,
  calls: readonly [string, number, number?][],
): Promise<string[]> {
  const wired = wire(flows, { array: { name: "array" }, log: { name: "log" } });
  const trails: string[] = [];
  for (const [name, block, blocks = 1] of calls) {
    const request = { block, blocks, trail: [] };
    await inner(wired[name] as Step, request);
    trails.push(request.trail.join(" "));
  }
  return trails;
}

describe.each<[string, () => Design, [string, number, number?][], string[]]>([
  ["RAID6L", raid6l, [["write", 0], ["write", 0], ["write", 1], ["write", 2], ["background", 0], [
    "write",
    0,
  ]], [
    "lock read write mark write",
    "lock write mark write",
    "lock read write mark write",
    "lock read parity write",
    "migrate lock read parity write clear",
    "lock read write mark write",
  ]],
  ["AutoRAID", autoraid, [["write", 0], ["write", 0], ["write", 1], ["write", 8, 8], [
    "background",
    0,
  ], ["write", 2]], [
    "lock mark write write",
    "lock write write",
    "lock migrate read parity write clear mark write write",
    "lock parity write clear",
    "lock migrate read parity write clear",
    "lock mark write write",
  ]],
])("a sketch of %s", (_, sketch, calls, trails) => {
  const reloaded = (): Design =>
    loadDesign(JSON.parse(JSON.stringify(printDesign(sketch()))), designRegistry.with(...parts));

  it("shares its state among flows, sub-flows and policies", async () => {
    expect(await trailsOf(sketch(), calls)).toEqual(trails);
  });

  it("is the same after it is printed and loaded", async () => {
    expect(printDesign(reloaded())).toEqual(printDesign(sketch()));
    expect(await trailsOf(reloaded(), calls)).toEqual(trails);
  });
});
