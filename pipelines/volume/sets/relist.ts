/** Where the members of an open volume are now, as `attach` is told. */
import { quote } from "../../../core/names.ts";
import { readHead } from "../format/head.ts";
import { type Opening, openMember } from "./member.ts";
import type { Address } from "./place.ts";
import { holds } from "./replacements.ts";
import type { Roster } from "./roster.ts";

/**
 * Gives a member that has moved its new place. One that the volume is doing without is listed, to
 * be taken up on the next opening.
 */
export async function relist(
  roster: Roster,
  places: readonly Address[],
  volume: { readonly set: string; readonly vacant: readonly number[] },
  terms: Opening & { readonly warn: (message: string) => void },
): Promise<void> {
  for (const place of places) {
    const held = roster.find((entry) => entry && holds(entry, place));
    if (held) {
      // It stays as it was opened.
      const { prefix, isDirect, intraDisk } = held.place as Address;
      held.place = { ...place, prefix, isDirect, intraDisk, name: `${prefix}${place.target}` };
      continue;
    }
    const member = await openMember(place, { ...terms, readOnly: true }).catch(() => undefined);
    const head = member && await readHead(member.device).catch(() => undefined);
    await member?.close();
    const position = head?.label.set === volume.set ? head.label.position : -1;
    if (volume.vacant.includes(position)) {
      const problem = "It is here, and is taken up on the next opening or by repair --replace";
      const former = roster[position];
      await former?.member?.close();
      roster[position] = { place, absence: { state: "missing", problem } };
    } else {terms.warn(
        `${quote(place.name)} is not a member that the volume lacks, and is left out`,
      );}
  }
}
