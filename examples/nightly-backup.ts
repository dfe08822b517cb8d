/**
 * Stores a directory under today's date, and keeps the last few nights.
 *
 *   stripeline init backup.set /mnt/{a,b,c,d}/backup
 *   SET=backup.set FROM=~/Documents KEEP=7 stripeline run nightly-backup.ts
 */
import process from "node:process";
import { fromFiles, openArchive, rename, select, toArchive } from "stripeline";

const { SET = "backup.set", FROM = "Documents", KEEP = "7" } = process.env;
if (!/^[1-9]\d*$/.test(KEEP)) throw new Error(`KEEP must be 1 or more, got "${KEEP}"`);
const today = new Date().toISOString().slice(0, 10);

await using archive = await openArchive(SET);
const { isStopped } = await fromFiles(FROM)
  .pipe(select({ exclude: ["node_modules", "*.tmp"] }), rename({ prefix: `${today}/` }))
  .to(toArchive({ set: archive }))
  .run();

// Old nights go only after a whole new one: a run that fails throws, and Ctrl-C stops it short.
if (!isStopped) {
  const tops = new Set((await archive.list()).map(({ name }) => name.split("/")[0]));
  const nights = [...tops].filter((name) => /^\d{4}-\d\d-\d\d$/.test(name)).sort();
  const expired = nights.slice(0, -Number(KEEP));
  if (expired.length > 0) await archive.remove(expired);
  await archive.reclaim();
  console.log(`Stored ${today}. Removed: ${expired.join(", ") || "none"}.`);
}
