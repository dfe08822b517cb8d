/**
 * Tools that protect files where they lie. They write only the parity, where `put` writes the data
 * too. Each gets as many bytes and as much parity, and chooses its own threads, as `put` does.
 */
import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { makeLargeFile } from "./samples.ts";

const SNAPRAID_MAX_PARITIES = 6;

interface Shape {
  readonly fileBytes: number;
  readonly dataShards: number;
  readonly parityShards: number;
}

export interface ParityTool {
  readonly name: string;
  /** Clears what the last run left, and gives the command to time. */
  prepare(): Promise<string[]>;
}

/** Cuts `file` into as many blocks as there are data shards. It writes under `home`. */
export function par2(file: string, home: string, { dataShards, parityShards }: Shape): ParityTool {
  return {
    name: "par2 create, parity only",
    async prepare(): Promise<string[]> {
      const index = join(await emptyOutput(home), "large.par2");
      const blocks = [`-b${dataShards}`, `-c${parityShards}`];
      return ["par2", "create", "-qq", ...blocks, `-B${dirname(file)}`, "--", index, file];
    },
  };
}

/** Each data disk is a folder under `home` with one file. Nothing if there are too many parities. */
export function snapraid(home: string, shape: Shape): ParityTool | undefined {
  const { fileBytes, dataShards, parityShards } = shape;
  if (parityShards > SNAPRAID_MAX_PARITIES) return undefined;
  return {
    name: "snapraid sync, parity only",
    async prepare(): Promise<string[]> {
      const output = await emptyOutput(home);
      const lines = [`content ${join(output, "content")}`];
      for (let level = 1; level <= parityShards; level++) {
        lines.push(`${level > 1 ? `${level}-` : ""}parity ${join(output, `parity${level}`)}`);
        lines.push(`content ${join(output, `content${level}`)}`);
      }
      for (let disk = 0; disk < dataShards; disk++) {
        const folder = join(home, `d${disk}`);
        lines.push(`data d${disk} ${folder}`);
        if (existsSync(folder)) continue;
        await mkdir(folder);
        await makeLargeFile(join(folder, "part"), Math.ceil(fileBytes / dataShards));
      }
      const settings = join(home, "snapraid.conf");
      await writeFile(settings, `${lines.join("\n")}\n`);
      // It would otherwise want a device for each folder, and test itself at each start.
      return ["snapraid", "--test-skip-device", "--test-skip-self", "-c", settings, "sync"];
    },
  };
}

async function emptyOutput(home: string): Promise<string> {
  const output = join(home, "output");
  await rm(output, { recursive: true, force: true });
  await mkdir(output, { recursive: true });
  return output;
}
