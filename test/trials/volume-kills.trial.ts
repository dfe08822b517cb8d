/** SIGKILLs of `serve`, under writes over NBD, whole, degraded and rebuilding. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { seededRandom } from "../../adapters/seeded-random.ts";
import { MiB } from "../../core/units.ts";
import { createVolume, openVolume } from "../../mod.ts";
import { VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import { seeds, upTo } from "../support/sweep.ts";
import { contentOf, DiskModel } from "./disk-model.ts";
import { quiet, SEED, workplace } from "./tools.ts";

const BYTES = 4 * MiB;

const cases = seeds(1).flatMap((round) =>
  VOLUME_DESIGNS.map(({ about }, at) => [about.name, about.members.usual, round * 100 + at])
);

it.each(cases)("%s on %i members, killed 4 times", async (design, count, seed) => {
  const { at, serve, start } = workplace();
  const random = seededRandom(SEED * 1e6 + seed);
  const model = new DiskModel(BYTES, random);
  const members = upTo(count).map((it) => `m${it}`);
  const setFile = at("v.set");
  await (await createVolume({ setFile, members: members.map(at), design, bytes: BYTES })).close();

  async function killUnderWrites(meanwhile = async () => {}) {
    const server = await serve("v.set");
    model.check(await contentOf(server.disk));
    await server.disk.flush();
    const flushes = model.flushes;
    let failures;
    const working = model.work(server.disk).then((it) => failures = it);
    while (model.flushes === flushes && !failures) await sleep(10);
    await meanwhile();
    await sleep(random(400));
    expect(failures, server.stderr()).toBeUndefined();
    expect(await server.kill()).toBe(true);
    await working;
    await server.disk.close().catch(() => {});
  }

  async function opened(options, work) {
    const volume = await openVolume(setFile, { ...quiet, ...options });
    await work(volume).finally(() => volume.close());
  }

  await killUnderWrites();
  await killUnderWrites();
  if (design === "raid0") { for (const _ of upTo(2)) await killUnderWrites(); }
  else {
    // AFRAID does not promise to survive a loss until its parity is up to date.
    if (design === "afraid") await opened({}, (volume) => volume.settle());
    const lost = members[random(count)];
    rmSync(at(lost));
    await opened({ readOnly: true }, async (volume) => {
      model.check(await volume.read(0, BYTES), { isSettled: false });
    });
    await killUnderWrites();
    let repair;
    await killUnderWrites(async () => {
      repair = start(`repair v.set --replace ${lost}=new --rate 1MiB`);
      // Mostly once the new member has joined, and sometimes while it does.
      const isDue = random(4) === 0
        ? () => existsSync(at("new"))
        : () => !readFileSync(setFile, "utf8").includes(`${lost}"`);
      for (; !isDue(); await sleep(10)) expect(repair.child.exitCode).toBeNull();
    });
    repair.child.kill("SIGKILL");
    await repair.ended;
  }
  await opened({}, async (volume) => {
    // The kill may have come before the new member had joined.
    const gone = (await volume.status()).members.filter((it) =>
      it.state === "missing" && it.position !== null
    );
    await volume.repair({ replace: gone.map((it) => ({ old: it.position, with: at("new") })) });
    await volume.settle();
    model.check(await volume.read(0, BYTES));
    expect(await volume.scrub()).toMatchObject({ health: "healthy" });
  });
});
