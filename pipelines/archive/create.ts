import { lstat } from "node:fs/promises";
import type { Code } from "../../coding/code.ts";
import { parseCode } from "../../coding/codes/catalog.ts";
import { describeCode } from "../../coding/custom/define.ts";
import { InvalidInput, SetRefused } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Host } from "../../core/ports/host.ts";
import type { Store } from "../../core/ports/store.ts";
import { validate } from "../../core/schema.ts";
import { formatSize, MiB } from "../../core/units.ts";
import { CellBytes } from "../../operators/aggregate-stripe.ts";
import { defaultCellBytes } from "../../operators/stripe.ts";
import { checkApart, checkBlank, enrol } from "./enrol.ts";
import type { Label } from "./format/label.ts";
import { LABEL } from "./format/objects.ts";
import { FORMAT } from "./format/version.ts";
import { locate, writeSetFile } from "./set-file.ts";
import { Writer } from "./writer.ts";

const MAX_STRIPE_BYTES = 64 * MiB;

/** What is fixed for good when an archive is made. */
export interface Shape {
  /** By default Reed-Solomon with two parities, or a mirror for two members. */
  readonly code?: string | Code;
  /** The unit of checksums, and so of reading and of damage. 64 KiB for most codes. */
  readonly cellBytes?: number | string;
}

/** Labels the members and writes the set file. If it fails, it takes its labels back. */
export async function createSet(
  stores: readonly Store[],
  { setFile, host, ...shape }: Shape & { readonly setFile?: string; readonly host: Host },
): Promise<Label> {
  const label = labelFor(stores.length, shape, host);
  checkApart(stores);
  if (setFile !== undefined && await lstat(await locate(setFile)).catch(() => undefined)) {
    throw new SetRefused(`${quote(setFile)} is there already, and was left untouched`);
  }
  for (const store of stores) await checkBlank(store);

  const owner = new Writer(host).id;
  const labelled: Store[] = [];
  try {
    for (const [position, store] of stores.entries()) {
      // Again, because a link may make it a place that has just been labelled.
      await checkBlank(store);
      labelled.push(store);
      await enrol(store, { ...label, position }, owner);
    }
    if (setFile !== undefined) {
      await writeSetFile(setFile, { ...label, stores }, { replace: false });
    }
    return label;
  } catch (error) {
    await Promise.allSettled(labelled.map((store) => store.delete(LABEL)));
    throw error;
  }
}

function labelFor(members: number, shape: Shape, host: Host): Label {
  if (members < 2 || members > 256) {
    throw new InvalidInput(`An archive has 2 to 256 members, got ${members}`);
  }
  const chosen = shape.code ?? (members === 2 ? "mirror:2" : `rs:${members - 2}+2`);
  const code = typeof chosen === "string" ? parseCode(chosen) : chosen;
  if (code.columns !== members) {
    throw new InvalidInput(`${code.name} needs ${code.columns} members, got ${members}`);
  }
  if (code.tolerance < 1) throw new InvalidInput(`${code.name} cannot lose even one member`);
  const cellBytes = validate(CellBytes, shape.cellBytes ?? defaultCellBytes(code), "cellBytes");
  const stripeBytes = cellBytes * code.rows * code.columns;
  if (stripeBytes > MAX_STRIPE_BYTES) {
    throw new InvalidInput(
      `A stripe may have ${formatSize(MAX_STRIPE_BYTES)}, but ${code.name} with cells of ` +
        `${formatSize(cellBytes)} has ${formatSize(stripeBytes)}`,
    );
  }
  const identity = { set: host.randomHex(32), position: 0, generation: 0 };
  return { format: FORMAT, kind: "archive", ...identity, cellBytes, code: describeCode(code) };
}
