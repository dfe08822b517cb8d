/** Runs the built command as a user would, on the runtime that runs the tests. */
import { Buffer } from "node:buffer";
import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";

export interface CommandOptions {
  /** All of stdin. */
  readonly input?: string | Uint8Array;
  /** Added to the tests' own environment. `undefined` removes a variable. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly cwd?: string;
}

export interface CommandResult {
  /** Null if a signal ended the command. */
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
  /** Stdout, undecoded. */
  readonly bytes: Buffer;
}

const onDeno = "Deno" in globalThis;
const runtimeArgs = onDeno
  ? ["run", "--allow-all", "--no-config", "--node-modules-dir=manual", "--quiet"]
  : [];
let built = false;

function script(name: string): string {
  return fileURLToPath(new URL(`../../scripts/${name}`, import.meta.url));
}

/**
 * Starts the command, building it first if the source has changed. The child is the command
 * itself, so a signal reaches it. Without `input`, stdin stays open for the caller to write and end.
 */
export function startStripeline(
  args: readonly string[],
  { input, env, cwd }: CommandOptions = {},
): ChildProcessWithoutNullStreams {
  if (!built) execFileSync(onDeno ? "node" : process.execPath, [script("build.mjs")]);
  built = true;

  const variables = Object.entries({ ...process.env, ...env });
  const child = spawn(process.execPath, [...runtimeArgs, script("stripeline.cjs"), ...args], {
    cwd,
    env: Object.fromEntries(variables.filter(([, value]) => value !== undefined)),
  });
  // A command may end without reading all of its input; its status tells the test so.
  child.stdin.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  return child;
}

/** Runs the command to its end. Stdin is empty unless `input` is given. */
export async function stripeline(
  args: readonly string[],
  options: CommandOptions = {},
): Promise<CommandResult> {
  const child = startStripeline(args, { ...options, input: options.input ?? "" });
  const [status, bytes, stderr] = await Promise.all([
    new Promise<number | null>((resolve, reject) => child.on("close", resolve).on("error", reject)),
    child.stdout.toArray().then((chunks) => Buffer.concat(chunks)),
    child.stderr.toArray().then((chunks) => Buffer.concat(chunks).toString()),
  ]);
  return { status, stdout: bytes.toString(), stderr, bytes };
}
