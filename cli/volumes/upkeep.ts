/** `status`, `scrub`, `repair`, `reclaim`, `grow` and `attach` for a volume, whether or not it has an owner. */
import { resolve } from "node:path";
import process from "node:process";
import type { PlannerName } from "../../coding/planners/mod.ts";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { validate } from "../../core/schema.ts";
import { formatSize } from "../../core/units.ts";
import { locate } from "../../pipelines/archive/set-file.ts";
import { checkGrowth } from "../../pipelines/volume/grow/request.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import type { Wanted } from "../../pipelines/volume/sets/claim.ts";
import { Request } from "../../pipelines/volume/sets/control/protocol.ts";
import { type Address, addressOf } from "../../pipelines/volume/sets/place.ts";
import { reach } from "../../pipelines/volume/sets/reach.ts";
import { isSame } from "../../pipelines/volume/sets/replacements.ts";
import { readListing } from "../../pipelines/volume/sets/set-file.ts";
import type { VolumeSet } from "../../pipelines/volume/sets/volume-set.ts";
import type { VolumeGrowReport, VolumeRepairReport } from "../../pipelines/volume/reports.ts";
import type { Common } from "../command.ts";
import { naturalize } from "../graphs/library.ts";
import { interruption } from "../interrupt.ts";
import { printResult, warn } from "../output.ts";
import { clearProgress, progressBar } from "../progress.ts";
import { volumesFor } from "./library.ts";
import { paceOf, type PaceOptions } from "./pace.ts";
import { PRESENT, printVolumeHealth } from "./print-health.ts";

interface RepairOptions extends Common, PaceOptions {
  readonly replace?: readonly string[];
  readonly planner?: PlannerName;
  readonly scrub?: boolean;
  readonly force?: boolean;
}

export interface GrowOptions extends Common {
  readonly add?: string;
  readonly size?: number;
  readonly force?: boolean;
}

export async function status(setFile: string, options: Common): Promise<void> {
  await printVolumeHealth(options, await perform(setFile, { call: "status" }));
}

export async function scrub(setFile: string, options: Common & PaceOptions): Promise<void> {
  await printVolumeHealth(
    options,
    await perform(setFile, { call: "scrub", pace: paceOf(options) }),
  );
}

export async function repair(setFile: string, options: RepairOptions): Promise<void> {
  const { addresses } = await readListing(setFile);
  const { planner, scrub, force } = options;
  const replace = options.replace?.map((text) => parseReplacement(text, addresses));
  const report = await perform(setFile, {
    call: "repair",
    setFile: resolve(setFile),
    base: process.cwd(),
    pace: paceOf(options),
    ...{ replace, planner, scrub, force },
  }, replace?.map((it) => it.with)) as VolumeRepairReport;
  await printVolumeHealth(options, report, [
    `Restored ${formatSize(report.restoredBytes)}, reading ${formatSize(report.bytesRead)}.`,
    "",
  ]);
}

export async function reclaim(setFile: string, options: Common): Promise<void> {
  const health = await perform(setFile, { call: "settle" });
  await printResult(options, health, () => [`Did all that ${health.design} had put off.`]);
}

export async function grow(setFile: string, options: GrowOptions): Promise<void> {
  const { add, size: bytes, force } = options;
  // Opening for writing leaves a marker, and a volume that cannot grow is to stay as it is.
  const before = await perform(setFile, { call: "status" });
  checkGrowth(before, { add, bytes });
  const report = await perform(
    setFile,
    { call: "grow", setFile: resolve(setFile), base: process.cwd(), add, bytes, force },
    add === undefined ? [] : [add],
  ) as VolumeGrowReport;
  const [had, has] = [before, report].map((it) =>
    `${formatSize(it.bytes)} on ${
      it.members.filter(({ position }) => position !== null).length
    } members`
  );
  const isDone = had === has && before.bytes === report.bytes;
  await printResult(options, report, () => [
    isDone ? `${setFile} has ${has} already.` : `Grew ${setFile} from ${had} to ${has}.`,
    ...add !== undefined && report.roomBytes > report.bytes
      ? [`They have room for --size ${report.roomBytes} (${formatSize(report.roomBytes)}).`]
      : [],
    ...add !== undefined
      ? ["Data is spread over them while the volume is served and idle, or at once by reclaim."]
      : [],
  ]);
  if (report.health !== "healthy") warn(`The volume is ${report.health}. See status.`);
}

export async function attach(
  setFile: string,
  members: readonly string[],
  { design, ...options }: Common & { readonly design?: string },
): Promise<void> {
  const places = members.map((it) => addressOf(it));
  const health = await through(
    { places },
    { call: "attach", setFile: resolve(setFile), members: [...members], base: process.cwd() },
    async () => {
      const volumes = await volumesFor({ setFile, members, design });
      const opening = { design, readOnly: true, control: false, onWarning: warn };
      return volumes.attachVolume(setFile, members, opening);
    },
  );
  const seats = health.members.filter(({ position }) => position !== null);
  const present = seats.filter(({ state }) => PRESENT.includes(state));
  await printResult(options, health, () => [
    `Wrote ${setFile}: ${health.design}, ${present.length} of ${seats.length} members present, ` +
    `${health.health}.`,
  ]);
}

const warned = new Set<string>();

/** `grow` opens a volume more than once. */
function warnOnce(message: string): void {
  if (!warned.has(message)) warn(message);
  warned.add(message);
}

async function perform(
  setFile: string,
  request: Request,
  members?: readonly string[],
): Promise<VolumeHealth> {
  validate(Request, request, request.call);
  const { set, addresses: places } = await readListing(setFile);
  const { call } = request;
  return through(
    { set, places, setFile: await locate(setFile) },
    request,
    async () =>
      (await volumesFor({ setFile, members })).openVolume(setFile, {
        readOnly: call === "status" || call === "scrub",
        // Others had better wait for so short an owner than be refused by it.
        control: call !== "status",
        rebuild: { resume: false },
        onWarning: warnOnce,
      }),
  );
}

async function through(
  wanted: Wanted,
  request: Request,
  open: () => Promise<VolumeSet>,
): Promise<VolumeHealth> {
  const isLong = request.call === "scrub" || request.call === "repair";
  const operation = isLong && { signal: interruption(), onProgress: await progressBar() };
  try {
    return await reach(wanted, request, open, { ...operation, onWarning: warnOnce });
  } catch (error) {
    throw naturalize(error);
  } finally {
    clearProgress();
  }
}

/** Places may hold `=` too, so the one that divides is that after a member or a position. */
function parseReplacement(
  text: string,
  listed: readonly (Address | undefined)[],
): { old: string | number; with: string } {
  const cuts = [...text.matchAll(/=/g)].map(({ index }) => index)
    .filter((at) => at > 0 && at < text.length - 1);
  const isListed = (old: string): boolean => {
    try {
      return listed.some((it) => it && isSame(it, addressOf(old)));
    } catch {
      return false;
    }
  };
  const cut = cuts.find((at) => isListed(text.slice(0, at)));
  if (cut) return { old: text.slice(0, cut), with: text.slice(cut + 1) };
  const [, position, place] = /^(\d{1,3})=(.+)$/s.exec(text) ?? [];
  if (place) return { old: Number(position), with: place };
  if (cuts.length % 2 === 0) throw new InvalidInput(`--replace takes OLD=NEW, got ${quote(text)}`);
  const middle = cuts[cuts.length >> 1];
  return { old: text.slice(0, middle), with: text.slice(middle + 1) };
}
