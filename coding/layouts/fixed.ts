import { range } from "../codes/draft.ts";
import { checkMembers, stackGroups } from "./groups.ts";
import type { LayoutPolicy } from "./layout.ts";

/** Each column always lies on the member of the same number, as in RAID 0 and RAID 4. */
export function fixed(): LayoutPolicy {
  return (code, members) => {
    checkMembers({ layout: "fixed", code }, members, (count) => count === code.columns);
    return stackGroups(code, [range(0, members)]);
  };
}
