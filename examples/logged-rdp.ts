/**
 * RAID6L's log over RDP, with MSC-CT's gap filling for the writes that find the log full.
 *
 *   stripeline run logged-rdp.ts
 */
import { defineDesign, formatVolume, mountVolume, planVolume } from "stripeline";
import { memoryDevice } from "stripeline/testing";
import * as v from "stripeline/volume";

const { site, disks, locks } = v;
const shape = { code: "rdp:7", layout: v.leftSymmetric(), members: [0, 1, 2, 3, 4, 5, 6, 7] };
const array = v.stripeArray("array", { site, disks, ...shape });
const log = v.rowLog("log", { site, disks, locks, array, members: [8], holds: "values" });
const steps = { earmark: v.earmark({ log }), draft: v.draftValues(), when: [v.whenIdle()] };
const flows = v.loggedFlows({ array, log, ...steps, unlogged: v.fillGaps({ from: disks }) });
const design = defineDesign({ name: "logged-rdp", summary: "RDP behind a log.", flows });

const devices = planVolume(design, 9, { bytes: "8MiB" }).memberBytes.map((it) => memoryDevice(it));
const volume = await formatVolume(devices, { design, bytes: "8MiB" });
await volume.write(0, new TextEncoder().encode("Parity can wait."), { fua: true });
await volume.close();

await using survivors = await mountVolume(devices.slice(2), { readOnly: true });
console.log(new TextDecoder().decode(await survivors.read(0, 16)));
