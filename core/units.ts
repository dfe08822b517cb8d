/** Sizes and times as people type and read them. */
import { InvalidInput } from "./errors.ts";
import { quote } from "./names.ts";

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

const QUANTITY = /^\s*(\d+(?:\.\d+)?|\.\d+)\s*([a-z]*)\s*$/i;
const MILLISECONDS = new Map([
  ["ms", 1],
  ["s", 1000],
  ["sec", 1000],
  ["m", 60_000],
  ["min", 60_000],
  ["h", 3_600_000],
  ["d", 86_400_000],
  ["w", 604_800_000],
]);

/** Reads `4096`, `64KiB`, `64k` or `1.5 GB`. As in `dd`, `k` is 1024 and `kB` is 1000. */
export function parseSize(text: string): number {
  const [, amount, unit = "?"] = QUANTITY.exec(text) ?? [];
  const match = /^(?:b?|([kmgtp])(i?b?))$/.exec(unit.toLowerCase());
  const power = match?.[1] ? "kmgtp".indexOf(match[1]) + 1 : 0;
  const bytes = Number(amount) * (match?.[2] === "b" ? 1000 : 1024) ** power;
  const whole = power > 0 ? Math.round(bytes) : bytes;
  if (match && Number.isSafeInteger(whole)) return whole;
  throw new InvalidInput(`Expected a size such as 4096, 64KiB or 1.5GB, got ${quote(text)}`);
}

/** Reads `200ms`, `1.5s`, `10min`, `2h` or `7d` as milliseconds. Only zero needs no unit. */
export function parseDuration(text: string): number {
  const [, amount, unit = "?"] = QUANTITY.exec(text) ?? [];
  const scale = unit === "" && Number(amount) === 0 ? 1 : MILLISECONDS.get(unit.toLowerCase());
  const milliseconds = Number(amount) * (scale ?? NaN);
  if (Number.isFinite(milliseconds)) return milliseconds;
  throw new InvalidInput(`Expected a time such as 200ms, 30s, 2h or 7d, got ${quote(text)}`);
}

/** Such as `512 B` or `1.4 GiB`. */
export function formatSize(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  let power = 0;
  // Just short of the next unit, or rounding would give `1024.0 KiB`.
  while (power < units.length - 1 && bytes / 1024 ** power >= 1023.95) power++;
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** Such as `1 file` or `2,048 files`. */
export function formatCount(count: number, one: string, many = `${one}s`): string {
  // By hand, because the first use of `Intl` takes longer than a small command does.
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? one : many}`;
}
