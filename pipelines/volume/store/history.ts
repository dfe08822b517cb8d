/** Works out from markers which member is newest, and whether any has writes that it lacks. */
import { Diverged } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Head } from "../format/head.ts";
import type { Marker, Parting } from "../format/marker.ts";

export type Marked = Head & { readonly marker: Marker };

/** For sorting, newest first. */
export function byAge(a: Marker | undefined, b: Marker | undefined): number {
  return (b?.changes ?? -1) - (a?.changes ?? -1) || (b?.sequence ?? -1) - (a?.sequence ?? -1);
}

/** Takes heads sorted by age. Throws `Diverged` if none has all that was acknowledged. */
export function newestOf(heads: readonly Marked[]): Marked {
  const rivals = heads.filter((head) => !heads.some((it) => supersedes(it, head)));
  // Members that were each opened alone supersede each other, and no more changes came of it.
  const newest = rivals[0] ?? heads[0];
  const other = heads.find((it) => hasDiverged(newest, it));
  if (!other) return newest;
  throw new Diverged(
    `${quote(newest.device.name)} and ${quote(other.device.name)} each took writes without the ` +
      "other, if only in background work such as a repair. Give attach the members of one side " +
      "to look at it with serve --read-only. Then replace the side to give up with repair --replace.",
  );
}

/** A member that leaves again before any marker has reached it still holds what was undone. */
export function partingAgain(before: Parting | undefined, now: Parting): Parting {
  return before?.undoneIn && before.changes === now.changes
    ? { ...now, undoneIn: before.undoneIn }
    : now;
}

/** When `other` left, if `head` went on without it and has not told it so since. */
function parting(head: Marked, other: Marked): Parting | undefined {
  const { position } = other.label;
  const left = head.marker.members[position]?.left;
  const known = other.marker.members[position]?.left;
  return left?.changes === known?.changes && left?.epoch === known?.epoch ? undefined : left;
}

/**
 * Whether a member has nothing from after it left, bar a commit that was never acknowledged. That
 * is one which counted on a witness, since the witness did not get it.
 */
function endsAt({ marker }: Marked, left: Parting): boolean {
  if (marker.changes <= left.changes) return true;
  const wasCountedOn = (member: number): boolean => {
    const standing = marker.members[member];
    return !standing?.isAway || standing.left?.changes === marker.changes;
  };
  return marker.changes === left.changes + 1 &&
    [left.epoch, left.undoneIn].includes(marker.changedIn) &&
    left.witnesses.some(wasCountedOn);
}

function supersedes(head: Marked, other: Marked): boolean {
  const left = parting(head, other);
  return left !== undefined && endsAt(other, left);
}

function hasDiverged(newest: Marked, other: Marked): boolean {
  const left = parting(newest, other);
  if (left) return !endsAt(other, left) && newest.marker.changes > left.changes;
  // It is an old copy, unless it has come further than the newest on its own.
  const theirs = parting(other, newest);
  return other.marker.changes > newest.marker.changes && !!theirs && !endsAt(newest, theirs);
}
