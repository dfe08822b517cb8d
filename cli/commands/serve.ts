import { once } from "node:events";
import process from "node:process";
import { InvalidArgumentError, Option } from "commander";
import { type NbdTarget, serveNbd } from "../../adapters/nbd/serve-nbd.ts";
import { PLANNER_NAMES, type PlannerName } from "../../coding/planners/mod.ts";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import { validate } from "../../core/schema.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import { Pacing } from "../../operators/volume/pace.ts";
import type { VolumeSet } from "../../pipelines/volume/sets/volume-set.ts";
import { type Common, setCommand } from "../command.ts";
import { naturalize } from "../graphs/library.ts";
import { interruption } from "../interrupt.ts";
import { printResult, say, warn } from "../output.ts";
import { volumesFor } from "../volumes/library.ts";
import { paceOf, type PaceOptions, withPaceOptions } from "../volumes/pace.ts";

interface Options extends Common, PaceOptions {
  readonly socket?: string;
  readonly port?: number;
  readonly host?: string;
  readonly readOnly?: boolean;
  readonly direct?: boolean;
  readonly planner?: PlannerName;
  readonly resume: boolean;
  readonly redirect: boolean;
  readonly piggyback?: boolean;
}

/** A failing disk can fail every request, so only so many failures a minute are printed. */
const WARNINGS_PER_MINUTE = 10;

export default withPaceOptions(
  setCommand(
    "serve",
    "Serve a volume over NBD. Ctrl-C or SIGTERM ends the requests under way, and flushes.",
    [
      "stripeline serve disk.set --socket disk.sock    then: nbdinfo 'nbd+unix:///?socket=disk.sock'",
      "stripeline serve disk.set --port 10809 --read-only",
    ],
  )
    .option("--socket <path>", "listen on a Unix socket, which only this user can open")
    .option("--port <number>", "listen on TCP, without TLS or a password; 0 picks a port", port)
    .option("--host <address>", "for --port (default: 127.0.0.1)")
    .option("--read-only", "write nothing, and open however many members are gone")
    .option("--direct", "bypass the page cache")
    .addOption(
      new Option("--planner <planner>", "choose what a rebuild reads").choices(PLANNER_NAMES),
    )
    .option("--no-resume", "leave stale members and unfinished rebuilds for repair")
    .option("--no-redirect", "do not read from a member until it is rebuilt")
    .option("--piggyback", "give a member under rebuild what reads have decoded"),
  "rebuild",
).action((setFile: string, options: Options) =>
  serve(setFile, options).catch((error) => Promise.reject(naturalize(error)))
);

async function serve(setFile: string, options: Options): Promise<void> {
  const { socket, port, host, readOnly, direct, planner, resume, redirect, piggyback } = options;
  if ((socket === undefined) === (port === undefined) || socket !== undefined && host) {
    throw new InvalidInput("Give either --socket PATH, or --port N and perhaps --host");
  }
  const pace = validate(Pacing.optional(), paceOf(options), "serve");
  const rebuild = { planner, pace, resume, redirect, piggyback };
  // Clients' data matters more than a log that nobody reads any longer.
  process.stderr.on("error", () => {});
  const signal = interruption();
  const stopped = once(signal, "abort");
  const { openVolume } = await volumesFor({ setFile });
  const volume = await openVolume(setFile, { readOnly, direct, rebuild, onWarning: warn });
  try {
    const onError = sparingly();
    const server = await serveNbd(targetOf(volume), { socket, port, host, readOnly, onError });
    try {
      const { address } = server;
      if (port !== undefined && !/^nbd:\/\/(127\.|\[::1\])/.test(address)) {
        warn("Whoever can reach this port can use the volume");
      }
      const { health, design, bytes } = await volume.status();
      say(`Serving ${formatSize(bytes)} of ${design}, ${health}${readOnly ? ", read-only" : ""}.`);
      await printResult(options, { address, bytes, design, health }, () => [address]);
      await stopped;
    } finally {
      await server.close();
    }
  } finally {
    await volume.close();
  }
}

function targetOf(volume: VolumeSet): NbdTarget {
  const fail = (error: unknown): Promise<never> => Promise.reject(naturalize(error));
  return {
    get bytes() {
      return volume.bytes;
    },
    read: (offset, into) => volume.read(offset, into).then(() => {}, fail),
    write: (offset, bytes, options) => volume.write(offset, bytes, options).catch(fail),
    flush: () => volume.flush().catch(fail),
    trim: (offset, bytes) => volume.trim(offset, bytes).catch(fail),
  };
}

function sparingly(): (error: unknown) => void {
  let [sinceMs, count] = [-Infinity, 0];
  return (error) => {
    if (performance.now() - sinceMs > 60_000) {
      const unsaid = count - WARNINGS_PER_MINUTE;
      if (unsaid > 0) warn(`There were ${formatCount(unsaid, "more failure")}`);
      [sinceMs, count] = [performance.now(), 0];
    }
    if (++count <= WARNINGS_PER_MINUTE) warn(messageOf(error));
  };
}

function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("Expected a whole number up to 65535");
}
