import { InvalidInput } from "../../core/errors.ts";
import { BoundedCache } from "../bounded-cache.ts";
import type { Code } from "../code.ts";
import { countXors } from "../costs.ts";
import { show } from "../show.ts";
import { evenodd, star } from "./array/evenodd.ts";
import { hCode, hdp } from "./array/h-code.ts";
import { blaumRoth, liber8tion, liberation } from "./array/minimum-density.ts";
import { pCode } from "./array/p-code.ts";
import { rdp, rtp, rtpSymmetric } from "./array/rdp.ts";
import { sCode } from "./array/s-code.ts";
import { shortCode } from "./array/short-code.ts";
import { dCode, xCode } from "./array/x-code.ts";
import type { CodeFamily, Family } from "./family.ts";
import { grid } from "./local/grid.ts";
import { hitchhiker } from "./local/hitchhiker.ts";
import { lsi, sspiral } from "./local/hybrid-mirrors.ts";
import { lrc, pyramid, xorbas } from "./local/lrc.ts";
import { pmds, sd } from "./local/sector-disk.ts";
import { cauchyRs } from "./matrix/cauchy-rs.ts";
import { mirror, pq, xor } from "./matrix/raid.ts";
import { rs, rsVandermonde } from "./matrix/rs.ts";
import { closest } from "./spelling.ts";

const CATALOG: readonly Family[] = [
  ...[rs, rsVandermonde, cauchyRs, pq, xor, mirror],
  ...[rdp, evenodd, rtp, rtpSymmetric, star, xCode, dCode, shortCode, sCode],
  ...[hCode, hdp, pCode, liberation, liber8tion, blaumRoth],
  ...[lrc, xorbas, pyramid, hitchhiker, sd, pmds, grid, lsi, sspiral],
];

const MAX_NAME_CHARACTERS = 100;
/** A few of the largest codes, or some hundreds of ordinary ones. */
const CACHED_TERMS = 1_000_000;
const TERMS_PER_ENTRY = 2_000;

const catalogued = new WeakSet<Code>();
const codes = new BoundedCache<string, Code>(
  CACHED_TERMS,
  (code) => TERMS_PER_ENTRY + countXors({ steps: code.equations }),
);

/** Every family that {@link parseCode} knows. */
export const codeFamilies: readonly CodeFamily[] = CATALOG.map((
  { name, summary, sizes, example },
) => ({
  name,
  summary,
  syntax: `${name}:${sizes.syntax}`,
  rule: sizes.rule,
  example,
}));

/**
 * The code of a name such as `rs:10+4` or `rdp:7,k=5`, in any case and with any spaces.
 * Anything else is an `InvalidInput` that names the nearest legal codes.
 */
export function parseCode(name: string): Code {
  if (typeof name !== "string" || name.length > MAX_NAME_CHARACTERS) {
    throw new InvalidInput(`A code's name looks like rs:10+4 or rdp:7, got ${show(name)}`);
  }
  const family = familyNamed(name);
  const text = name.toLowerCase().replace(/^[^:]*:?/, "");
  // A space inside a number stays, so that "rs:1 0+4" is refused and not guessed at.
  const size = legalSize(family, text.replace(/(?<![\d\s])\s+|\s+(?![\d\s])/g, ""), name);
  const canonical = spell(family, size);
  return codes.get(canonical, () => {
    const code = family.declare(...size).finish(canonical, family.tolerance(...size));
    catalogued.add(code);
    return code;
  });
}

/** The family that a name begins with, whatever size follows. */
export function familyOf(name: string): CodeFamily {
  return codeFamilies[CATALOG.indexOf(familyNamed(name))];
}

/** Whether a code came from {@link parseCode}, so that its name says all about it. */
export function isCatalogued(code: Code): boolean {
  return catalogued.has(code);
}

function familyNamed(name: string): Family {
  const text = name.slice(0, MAX_NAME_CHARACTERS).split(":")[0].trim().toLowerCase();
  const family = CATALOG.find((family) => family.name === text);
  if (family) return family;
  const likely = closest(text, CATALOG).map(({ example }) => example);
  const hint = likely.length > 0 ? ` Did you mean a code like ${likely.join(" or ")}?` : "";
  const known = CATALOG.map(({ name }) => name).join(", ");
  throw new InvalidInput(`Unknown code ${show(name)}.${hint} The families are ${known}`);
}

function legalSize(family: Family, text: string, name: string): number[] {
  const { sizes, example } = family;
  const form = `${family.name}:${sizes.syntax}`;
  const size = sizes.read(text);
  if (!size) {
    throw new InvalidInput(
      `Expected ${form} with ${sizes.rule}, such as ${example}, got ${show(name)}`,
    );
  }
  const nearest = sizes.nearest(size);
  if (nearest.some((legal) => legal.every((number, i) => number === size[i]))) return size;
  const names = nearest.map((legal) => spell(family, legal)).join(" or ");
  throw new InvalidInput(`${form} needs ${sizes.rule}, got ${show(name)}. Try ${names}`);
}

function spell(family: Family, size: readonly number[]): string {
  return `${family.name}:${family.sizes.spell(size)}`;
}
