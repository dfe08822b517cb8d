/** The papers' disks. `docs/simulation.md` says which figures are theirs and which are assumed. */
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { type DiskModel, type HardDiskModel, parseModel, type SsdModel } from "./disk-model.ts";

/** The figures that a data sheet gives. */
interface DataSheet {
  readonly bytes: number;
  readonly rpm: number;
  readonly heads: number;
  readonly sectorsPerTrack: number;
  readonly seeksMs: readonly [oneCylinder: number, mean: number, fullStroke: number];
  readonly headSwitchMs: number;
  readonly overheadMs: number;
}

/** Fits the seek curve to its three figures, and takes the least skews that lose no turn. */
function hardDisk(sheet: DataSheet): HardDiskModel {
  const { bytes, rpm, seeksMs: [leastMs, meanMs, mostMs], ...rest } = sheet;
  const cylinders = Math.ceil(bytes / (sheet.heads * sheet.sectorsPerTrack * 512));
  const rotationMs = 60_000 / rpm;
  const sectorMs = rotationMs / sheet.sectorsPerTrack;
  // Between two random points of [0, 1], the mean distance is 1/3 and its mean root is 8/15.
  const rootPartMs = 5 * (meanMs - leastMs - (mostMs - leastMs) / 3);
  return {
    kind: "hdd",
    ...rest,
    cylinders,
    sectorBytes: 512,
    rotationMs,
    seek: {
      constantMs: leastMs,
      linearMs: (mostMs - leastMs - rootPartMs) / cylinders,
      rootMs: rootPartMs / Math.sqrt(cylinders),
      origin: 1,
    },
    trackSkew: Math.ceil(sheet.headSwitchMs / sectorMs),
    cylinderSkew: Math.ceil(leastMs / sectorMs),
    zeroLatency: false,
  };
}

/** Stodolsky, Holland, Courtright and Gibson (1994), figure 12. */
const ibm0661: HardDiskModel = {
  kind: "hdd",
  cylinders: 949,
  heads: 14,
  sectorsPerTrack: 48,
  sectorBytes: 512,
  rotationMs: 13.9,
  seek: { constantMs: 2, linearMs: 0.01, rootMs: 0.46, origin: 1 },
  // The paper's 1.16 is its skew of 4 sectors, rounded up. As printed, each switch would lose a turn.
  headSwitchMs: 4 * 13.9 / 48,
  trackSkew: 4,
  cylinderSkew: 7,
  overheadMs: 0,
  zeroLatency: false,
};

const nvme: SsdModel = {
  kind: "ssd",
  bytes: 1e12,
  channels: 8,
  pageBytes: 4096,
  readBytesPerSecond: 6900e6,
  writeBytesPerSecond: 2600e6,
  readLatencyMs: 0.05,
  writeLatencyMs: 0.01,
  overheadMs: 0.001,
};

/** The name of a built-in model. */
export type DiskName =
  | "ibm-0661"
  | "ibm-0661-4k"
  | "hp-c3325"
  | "st32550"
  | "st373454lc"
  | "st9300603ss"
  | "sata-1tb"
  | "sata-ssd"
  | "nvme-ssd";

/** The built-in models. */
export const diskModels: Readonly<Record<DiskName, DiskModel>> = {
  "ibm-0661": ibm0661,
  // Mogi and Kitsuregawa (1996), table 1.
  "ibm-0661-4k": {
    ...ibm0661,
    sectorsPerTrack: 6,
    sectorBytes: 4096,
    seek: { ...ibm0661.seek, origin: 0 },
    trackSkew: 1,
    cylinderSkew: 2,
    zeroLatency: true,
  },
  "hp-c3325": hardDisk({
    bytes: 2e9,
    rpm: 5400,
    heads: 9,
    sectorsPerTrack: 120,
    seeksMs: [2, 10.5, 20],
    headSwitchMs: 1,
    overheadMs: 0.5,
  }),
  st32550: hardDisk({
    bytes: 2e9,
    rpm: 7200,
    heads: 11,
    sectorsPerTrack: 108,
    seeksMs: [1, 8.5, 17],
    headSwitchMs: 0.9,
    overheadMs: 0.5,
  }),
  st373454lc: hardDisk({
    bytes: 74e9,
    rpm: 15_000,
    heads: 4,
    sectorsPerTrack: 704,
    seeksMs: [0.4, 4.1, 8],
    headSwitchMs: 0.3,
    overheadMs: 0.2,
  }),
  st9300603ss: hardDisk({
    bytes: 300e9,
    rpm: 10_000,
    heads: 4,
    sectorsPerTrack: 1200,
    seeksMs: [0.4, 4.2, 8.5],
    headSwitchMs: 0.3,
    overheadMs: 0.2,
  }),
  "sata-1tb": hardDisk({
    bytes: 1e12,
    rpm: 7200,
    heads: 8,
    sectorsPerTrack: 1536,
    seeksMs: [1, 8.5, 18],
    headSwitchMs: 0.8,
    overheadMs: 0.2,
  }),
  "sata-ssd": {
    ...nvme,
    bytes: 512e9,
    readBytesPerSecond: 510e6,
    writeBytesPerSecond: 500e6,
    readLatencyMs: 0.03,
    overheadMs: 0.01,
  },
  "nvme-ssd": nvme,
};

/** A built-in model by its name, or a checked model of the caller's own. */
export function diskModel(model: string | DiskModel): DiskModel {
  if (typeof model !== "string") return parseModel(model);
  if (Object.hasOwn(diskModels, model)) return diskModels[model as DiskName];
  throw new InvalidInput(
    `No disk model is called ${quote(model)}. There are ${Object.keys(diskModels).join(", ")}`,
  );
}
