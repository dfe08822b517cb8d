/** `npm run trials` does the same on a file system that is really full. */
import { existsSync, statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { directoryStore } from "../../../adapters/stores/directory-store.ts";
import { IoFailed } from "../../../core/errors.ts";
import { KiB, MiB } from "../../../core/units.ts";
import { createArchive } from "../../../mod.ts";
import { scratch } from "../../adapters/scratch.ts";

/** Two members, of which the second has no room but its reserve once `disk.isFull` is set. */
async function mirror() {
  const cwd = scratch();
  const disk = { isFull: false, reserve: `${cwd}/b/reserve` };
  const store = directoryStore(`${cwd}/b`);
  const create = store.create.bind(store);
  store.create = (name, owner) =>
    disk.isFull && existsSync(disk.reserve)
      ? Promise.reject(new IoFailed("No space left", { code: "ENOSPC" }))
      : create(name, owner);
  return { disk, archive: await createArchive({ members: [`${cwd}/a`, store] }) };
}

describe("a member's reserve", () => {
  it("is at most a 64th of its data", async () => {
    const { disk, archive } = await mirror();
    await archive.write("small", new Uint8Array(900 * KiB));
    expect(existsSync(disk.reserve)).toBe(false);
    await archive.write("large", new Uint8Array(1200 * KiB));
    expect(statSync(disk.reserve).size).toBe(32 * KiB);
  });

  it.each(["remove", "reclaim"])(
    "is spent by %s on a full disk, and not by a write",
    async (by) => {
      const { disk, archive } = await mirror();
      for (const name of ["kept", "gone"]) await archive.write(name, new Uint8Array(MiB));
      if (by === "reclaim") await archive.remove("gone");
      disk.isFull = true;
      await expect(archive.write("more", "x")).rejects.toMatchObject({ code: "ENOSPC" });
      if (by === "remove") await archive.remove("gone");
      expect((await archive.reclaim()).freedBytes).toBeGreaterThan(2 * MiB);
      expect((await archive.list()).map((it) => it.name)).toEqual(["kept"]);
      expect(statSync(disk.reserve).size).toBe(16 * KiB);
    },
  );
});
