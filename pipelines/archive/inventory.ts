import { assertMemberFault } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import type { StoredObject } from "../../core/ports/store.ts";
import { type Member, MEMBERS_AT_ONCE } from "./roster.ts";

/** The objects in one folder of each member, by name. `undefined` where it cannot be listed. */
export async function takeInventory(
  members: readonly Member[],
  folder: string,
): Promise<Map<Member, ReadonlyMap<string, StoredObject> | undefined>> {
  return new Map(
    await mapConcurrent(members, MEMBERS_AT_ONCE, async (member) => {
      try {
        const objects = await member.store.inventory(folder);
        return [member, new Map(objects.map((object) => [object.name, object]))] as const;
      } catch (error) {
        assertMemberFault(error);
        return [member, undefined] as const;
      }
    }),
  );
}
