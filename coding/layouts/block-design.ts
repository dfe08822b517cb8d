import { range } from "../codes/draft.ts";
import { isPrime } from "../codes/sizes.ts";
import { checkMembers, checkSpares, dataFirst, type Sparing, stackGroups } from "./groups.ts";
import { knownDesign } from "./known-designs.ts";
import type { LayoutPolicy } from "./layout.ts";

type Groups = readonly (readonly number[])[];

/** A volume is whole periods, so a longer one would waste too much of a small volume. */
const MAX_PERIOD = 2048;

/**
 * Parity declustering (Holland and Gibson, 1992). Stripes of G columns lie on N members so that
 * every two members share equally many. A rebuild of single parity then reads (G - 1) / (N - 1) of
 * each survivor. Parity and spares are exactly even. Not every N has a small enough design;
 * `nearlyRandom` takes any.
 */
export function blockDesign({ spares = 0 }: Sparing = {}): LayoutPolicy {
  checkSpares(spares);
  return (code, members) => {
    const width = code.columns + spares;
    const subject = { layout: "block-design", code, spares };
    checkMembers(subject, members, (count) => shortestDesign(count, width) !== undefined);
    return stackGroups(code, shortestDesign(members, width)!(), dataFirst(code, spares));
  };
}

/** What makes the groups of one period, if there is a short enough design. */
function shortestDesign(members: number, width: number): (() => Groups) | undefined {
  if (width > members) return undefined;
  const known = knownDesign(members, width);
  const candidates = [
    { period: (known?.length ?? Infinity) * width, make: () => everyRotation(known!) },
    {
      period: isPrime(members) ? members * (members - 1) : Infinity,
      make: () => progressions(members, width),
    },
    {
      period: binomial(members, width) * width,
      make: () => everyRotation(subsets(members, width)),
    },
  ];
  const [{ period, make }] = candidates.toSorted((a, b) => a.period - b.period || 0);
  return period <= MAX_PERIOD ? make : undefined;
}

/** Repeats a design until each member of a group has had each column. */
function everyRotation(groups: Groups): Groups {
  return groups[0].flatMap((_, turn) =>
    groups.map((group) => [...group.slice(turn), ...group.slice(0, turn)])
  );
}

/** Modulo a prime, exactly one arithmetic progression has two given members at two given places. */
function progressions(members: number, width: number): Groups {
  return range(1, members).flatMap((step) =>
    range(0, members).map((first) => range(0, width).map((i) => (first + i * step) % members))
  );
}

/** The complete design. */
function subsets(members: number, width: number): Groups {
  if (width === 0) return [[]];
  return range(width - 1, members).flatMap((last) =>
    subsets(last, width - 1).map((rest) => [...rest, last])
  );
}

function binomial(n: number, k: number): number {
  return range(0, Math.min(k, n - k)).reduce((product, i) => product * (n - i) / (i + 1), 1);
}
