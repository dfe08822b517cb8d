import { assertMemberFault, Diverged, NotFound } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { shardObject } from "./format/objects.ts";
import type { Listing } from "./listing.ts";
import type { StoredRecord } from "./records.ts";
import type { Member } from "./roster.ts";

interface Side {
  readonly record: StoredRecord;
  readonly holders: readonly Member[];
}

/**
 * Looks for two groups of members that each have a record the other never saw.
 *
 * Writers first copy every record they see to all their members, so such a pair means that the
 * groups went on apart, or that two commits were cut short. Shards tell which: they come first, so
 * a member that missed a commit only by a crash has its shards. Groups that went on apart have no
 * member that both commits were meant for.
 */
export async function findDivergence(
  listing: Listing,
  records: readonly StoredRecord[],
): Promise<Diverged | undefined> {
  const sides = new Map<string, Side>();
  for (const record of records) {
    const holders = listing.holders.get(record.object)!;
    const key = `${holders.map((it) => it.position)}/${record.members}/${!record.segments.length}`;
    if (holders.length < listing.members.length) sides.set(key, { record, holders });
  }
  const partial = [...sides.values()];
  for (const [at, a] of partial.entries()) {
    for (const b of partial.slice(at + 1)) {
      if (a.holders.some((member) => b.holders.includes(member))) continue;
      if (await shareMember(a, b, listing.members)) continue;
      const names = (side: Side): string =>
        side.holders.map(({ store }) => quote(store.location)).join(", ");
      return new Diverged(
        `The histories have diverged: ${names(a)} and ${names(b)} each took writes without the ` +
          "other. Attach each side to a set file of its own, copy what you need from one to the " +
          "other, and give the side you keep empty members with repair --replace.",
      );
    }
  }
}

async function shareMember(a: Side, b: Side, members: readonly Member[]): Promise<boolean> {
  for (const member of members) {
    if (await wasMeantFor(a, member) && await wasMeantFor(b, member)) return true;
  }
  return false;
}

async function wasMeantFor({ record, holders }: Side, member: Member): Promise<boolean> {
  if (holders.includes(member)) return true;
  if (!record.members.includes(member.position)) return false;
  if (record.segments.length === 0) return true;
  const shard = shardObject(record.segments[0].id, member.position);
  try {
    await member.store.read(shard, 0, [new Uint8Array(1)]);
    return true;
  } catch (error) {
    assertMemberFault(error);
    return !(error instanceof NotFound);
  }
}
