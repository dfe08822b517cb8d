import process from "node:process";
import { Command, CommanderError } from "commander";
import { printable } from "../core/names.ts";
import manifest from "../package.json" with { type: "json" };
import { EXIT } from "./command.ts";
import { reportFailure } from "./failure.ts";
import { writeOut } from "./output.ts";

/** Each is loaded only when it is needed, which keeps small commands quick. */
const COMMANDS: Record<string, () => Promise<{ default: Command }>> = {
  init: () => import("./commands/init.ts"),
  attach: () => import("./commands/attach.ts"),
  put: () => import("./commands/put.ts"),
  get: () => import("./commands/get.ts"),
  cat: () => import("./commands/cat.ts"),
  ls: () => import("./commands/ls.ts"),
  rm: () => import("./commands/rm.ts"),
  status: () => import("./commands/status.ts"),
  scrub: () => import("./commands/scrub.ts"),
  repair: () => import("./commands/repair.ts"),
  reclaim: () => import("./commands/reclaim.ts"),
  grow: () => import("./commands/grow.ts"),
  serve: () => import("./commands/serve.ts"),
  ingest: () => import("./commands/ingest.ts"),
  replay: () => import("./commands/replay.ts"),
  graph: () => import("./commands/graph.ts"),
  run: () => import("./commands/run.ts"),
  check: () => import("./commands/check.ts"),
  codes: () => import("./commands/codes.ts"),
  designs: () => import("./commands/designs.ts"),
  plan: () => import("./commands/plan.ts"),
  bench: () => import("./commands/bench/mod.ts"),
  demo: () => import("./commands/demo.ts"),
};

const AFTERWORD = `
Examples:
  stripeline init photos.set /mnt/a/photos /mnt/b/photos /mnt/c/photos /mnt/d/photos
  stripeline put photos.set ~/Pictures
  stripeline get photos.set --to restored
  stripeline init disk.set /mnt/{a,b,c,d}/disk.img --design raid6 --size 100GiB
  stripeline serve disk.set --socket disk.sock

Exit status:
  0  done
  1  failed
  2  wrong usage
  3  done, but redundancy is reduced
  4  data is lost`;

/** Runs one command line, and gives its exit status. */
export async function runProgram(args: readonly string[]): Promise<number> {
  const program = new Command("stripeline")
    .description("Keeps data alive on storage that fails.")
    .version(manifest.version)
    .enablePositionalOptions()
    .addHelpText("after", AFTERWORD);
  try {
    const needed = Object.hasOwn(COMMANDS, args[0]) ? [COMMANDS[args[0]]] : Object.values(COMMANDS);
    for (const load of needed) program.addCommand((await load()).default);
    await tame(program).parseAsync(args, { from: "user" });
    return Number(process.exitCode ?? EXIT.done);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    return reportFailure(error, { json: args.includes("--json") });
  }
}

/** Makes commander throw instead of exiting, and keeps what it echoes from acting on a terminal. */
function tame(command: Command): Command {
  command.commands.forEach(tame);
  return command.exitOverride()
    .showHelpAfterError("Run it with --help for usage and examples.")
    .configureOutput({
      writeOut: (text) => void writeOut(text).catch(() => {}),
      outputError: (text, write) => write(text.split("\n").map(printable).join("\n")),
    });
}
