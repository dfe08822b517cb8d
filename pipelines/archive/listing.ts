import { assertMemberFault, SetRefused } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { CHECKPOINTS, COMMITS, FENCES, RECORD_ID, splitName } from "./format/objects.ts";
import { describeStray, type Member, MEMBERS_AT_ONCE, type Roster, type Stray } from "./roster.ts";

/** The metadata objects on all members. A member that cannot list them counts as a stray. */
export interface Listing extends Roster {
  /** For each record and marker, by its full name, the members that have it. */
  readonly holders: ReadonlyMap<string, readonly Member[]>;
}

/**
 * Lists folder by folder, in an order that matters. A commit is deleted only after a checkpoint
 * covers it, so one that vanishes meanwhile is made up for by the next folder. A fence that could
 * void a record came before that record, so it is in the last folder.
 */
export async function listMetadata(roster: Roster): Promise<Listing> {
  const failed = new Map<Member, Stray>();
  const holders = new Map<string, Member[]>();
  for (const folder of [COMMITS, CHECKPOINTS, FENCES]) {
    const lists = await mapConcurrent(roster.members, MEMBERS_AT_ONCE, async (member) => {
      try {
        return await member.store.list(folder);
      } catch (error) {
        assertMemberFault(error);
        const detail = `cannot be listed (${error.message})`;
        failed.set(member, { store: member.store, state: "unreadable", detail });
        return [];
      }
    });
    lists.forEach((names, at) => {
      for (const name of names) {
        const object = `${folder}/${name}`;
        if (!holders.has(object) && isOurs(folder, name)) holders.set(object, []);
        holders.get(object)?.push(roster.members[at]);
      }
    });
  }
  const members = roster.members.filter((member) => !failed.has(member));
  const strays = [...roster.strays, ...failed.values()];
  if (members.length > 0) return { members, strays, holders };
  throw new SetRefused(`No member of the set can be read: ${strays.map(describeStray).join("; ")}`);
}

/** The names in one folder of a listing. */
export function namesIn({ holders }: Listing, folder: string): string[] {
  return [...holders.keys()]
    .filter((object) => object.startsWith(`${folder}/`))
    .map((object) => object.slice(folder.length + 1));
}

function isOurs(folder: string, name: string): boolean {
  if (folder !== FENCES) return RECORD_ID.test(name);
  return ["fence", "void"].includes(splitName(name)?.suffix ?? "");
}
