/** A volume whose design has the user's code is run by the copy of the library that it imports. */
import { existsSync } from "node:fs";
import type * as Stripeline from "../../mod.ts";
import { createVolume } from "../../pipelines/volume/sets/create.ts";
import { attachVolume, openVolume } from "../../pipelines/volume/sets/open.ts";
import { addressOf } from "../../pipelines/volume/sets/place.ts";
import { readListing } from "../../pipelines/volume/sets/set-file.ts";
import { usersLibrary } from "../graphs/library.ts";

export type Volumes = Pick<typeof Stripeline, "createVolume" | "openVolume" | "attachVolume">;

/** What a command was given. */
export interface Named {
  readonly setFile: string;
  readonly members?: readonly string[];
  readonly design?: string;
}

export async function volumesFor({ setFile, members = [], design }: Named): Promise<Volumes> {
  const inner = members.map((it) => addressOf(it)).filter(({ kind }) => kind === "volume");
  const hasCode = design !== undefined && existsSync(design) ||
    await anyHasModules([setFile, ...inner.map(({ target }) => target)]);
  return hasCode ? await usersLibrary() : { createVolume, openVolume, attachVolume };
}

async function anyHasModules(setFiles: readonly string[]): Promise<boolean> {
  const reached = new Set(setFiles);
  for (const setFile of reached) {
    const listing = await readListing(setFile).catch(() => undefined);
    if (listing?.modules.length) return true;
    for (const it of listing?.addresses ?? []) if (it?.kind === "volume") reached.add(it.target);
  }
  return false;
}
