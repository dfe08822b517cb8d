/** Volumes on files in a folder of the test's. */
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { relative } from "node:path";
import { onTestFinished } from "vitest";
import { MiB } from "../../../../core/units.ts";
import { createVolume, openVolume, type VolumeHealth, type VolumeSet } from "../../../../mod.ts";
import { scratch } from "../../../adapters/scratch.ts";

export const DATA = new Uint8Array(randomBytes(MiB));

export function folder() {
  const cwd = scratch();
  const at = (name: string) => name.replace(/[^:]*$/, `${cwd}/$&`);
  const warnings: string[] = [];
  const onWarning = (message: string) => void warnings.push(message);
  const kept = async (opening: Promise<VolumeSet>) => {
    const volume = await opening;
    onTestFinished(() => volume.close().catch(() => {}));
    return volume;
  };
  const create = (members = ["a", "b", "c"], options = {}, setFile = "v.set") =>
    kept(createVolume({
      ...{ design: "raid5", bytes: DATA.length, onWarning, ...options },
      setFile: at(setFile),
      members: members.map(at),
    }));
  return {
    cwd,
    at,
    warnings,
    onWarning,
    kept,
    create,
    /** Makes a volume that holds `DATA`, and closes it. */
    async filled(...args: Parameters<typeof create>) {
      const volume = await create(...args);
      await volume.write(0, DATA);
      await volume.close();
    },
    open: (setFile = "v.set", options = {}) =>
      kept(openVolume(at(setFile), { onWarning, ...options })),
    files: () => readdirSync(cwd).sort(),
    listed: (setFile = "v.set"): string[] =>
      JSON.parse(readFileSync(at(setFile), "utf8")).members.map((it) => it?.replace(`${cwd}/`, "")),
    states: ({ members }: VolumeHealth) =>
      members.map((it) =>
        `${it.position} ${it.location && relative(cwd, it.location)} ${it.state}`
      ),
  };
}
