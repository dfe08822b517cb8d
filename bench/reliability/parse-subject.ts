/** Subjects as people name them: `rs:10+4`, `mirror:2@chained:8`, `pq:4+2@shifted:12,spares=1`. */
import { parseCode } from "../../coding/codes/catalog.ts";
import { range } from "../../coding/codes/draft.ts";
import { nearlyRandom, shifted } from "../../coding/layouts/banded.ts";
import { blockDesign } from "../../coding/layouts/block-design.ts";
import { checkMembers, stackGroups } from "../../coding/layouts/groups.ts";
import type { LayoutPolicy } from "../../coding/layouts/layout.ts";
import { leftSymmetric } from "../../coding/layouts/left-symmetric.ts";
import { chained, groupRotate, interleaved } from "../../coding/layouts/mirrors.ts";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { codeSubject, layoutSubject, type Subject } from "./subject.ts";

interface Entry {
  readonly policy: (options: { spares?: number; cluster?: number }) => LayoutPolicy;
  readonly option?: "spares" | "cluster";
}

/** Arrays side by side, as in RAID 10, 50 and 60. */
const groups = (): LayoutPolicy => (code, members) => {
  const { columns } = code;
  checkMembers({ layout: "groups", code }, members, (count) => count % columns === 0);
  const arrays = range(0, members / columns).map((i) => range(i * columns, (i + 1) * columns));
  return stackGroups(code, arrays);
};

/** By the names that a volume's `layout` option has. */
const LAYOUTS = new Map<string, Entry>([
  ["groups", { policy: groups }],
  ["leftSymmetric", { policy: leftSymmetric, option: "spares" }],
  ["blockDesign", { policy: blockDesign, option: "spares" }],
  ["nearlyRandom", { policy: nearlyRandom, option: "spares" }],
  ["shifted", { policy: shifted, option: "spares" }],
  ["chained", { policy: chained }],
  ["groupRotate", { policy: groupRotate }],
  ["interleaved", { policy: interleaved, option: "cluster" }],
]);

/** Reads `CODE` or `CODE@LAYOUT:MEMBERS[,OPTION=N]`. */
export function parseSubject(text: string): Subject {
  const at = text.indexOf("@");
  if (at < 0) return codeSubject(parseCode(text));
  const code = parseCode(text.slice(0, at));
  const layout = text.slice(at + 1);
  const [, given, shape, members, option, value] =
    /^(.*?)(:(\d+)(?:,(\w+)=(\d+))?)$/.exec(layout.toLowerCase()) ?? [];
  const [name, entry] = [...LAYOUTS].find(([it]) => it.toLowerCase() === given) ?? [];
  if (!entry) {
    throw new InvalidInput(
      `Expected LAYOUT:MEMBERS after the @, as in mirror:2@chained:8, got ${quote(layout)}. ` +
        `The layouts are ${[...LAYOUTS.keys()].join(", ")}`,
    );
  }
  if (option && option !== entry.option) {
    const takes = entry.option ? `the option ${entry.option}` : "no option";
    throw new InvalidInput(`The ${name} layout takes ${takes}, got ${quote(option)}`);
  }
  const policy = entry.policy(option ? { [option]: Number(value) } : {});
  return layoutSubject(`${code.name}@${name}${shape}`, code, policy, Number(members));
}

/** The usual ways to use so many disks, from the most space to the least. */
export function usualSubjects(members: number): Subject[] {
  if (!Number.isInteger(members) || members < 2 || members > 64) {
    throw new InvalidInput(`The usual choices are known for 2 to 64 members, got ${members}`);
  }
  const half = members >> 1;
  const choices: [fits: boolean, name: string][] = [
    [members > 2, `xor:${members - 1}+1`],
    [members > 3, `pq:${members - 2}+2`],
    [members > 5, `rs:${members - 3}+3`],
    [members > 7, `rs:${members - 4}+4`],
    [members > 7 && members <= 34 && members % 2 === 0, `lrc:${members - 4}+2+2`],
    [members > 7 && members % 2 === 0, `pq:${half - 2}+2@groups:${members}`],
    [members > 9, `pq:${half - 2}+2@nearlyRandom:${members},spares=1`],
    [members % 2 === 0, `mirror:2@groups:${members}`],
    [members % 2 === 1, `mirror:2@chained:${members}`],
    [members % 3 === 0, `mirror:3@groups:${members}`],
  ];
  return choices.filter(([fits]) => fits).map(([, name]) => parseSubject(name))
    .sort((a, b) => b.usable! - a.usable!);
}
