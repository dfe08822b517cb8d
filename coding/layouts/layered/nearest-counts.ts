import { range } from "../../codes/draft.ts";
import { MAX_MEMBERS } from "../groups.ts";

/** The end of a refusal: the nearest numbers of members that fit, if any do. */
export function nearestCounts(members: number, fits: (members: number) => boolean): string {
  const near = [range(1, members).findLast(fits), range(members + 1, MAX_MEMBERS + 1).find(fits)]
    .filter((it) => it !== undefined);
  return near.length > 0 ? `. ${near.join(" or ")} members would do` : "";
}
