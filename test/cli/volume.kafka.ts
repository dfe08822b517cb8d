/** The example that applies a topic to a volume, against a real broker. */
import { cpSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { folder } from "../pipelines/volume/sets/folder.ts";
import { stripeline } from "../support/command.ts";
import { kcat, unique } from "../support/kafka/real-kafka.ts";
import { makeProject, ROOT } from "../support/package.ts";

describe("the example kafka-to-volume", () => {
  it("applies each record, and goes on from its group's offsets", async () => {
    const [{ cwd, at, create, open }, topic] = [folder(), unique()];
    cpSync(`${ROOT}examples/kafka-to-volume.ts`, `${makeProject(cwd)}/apply.ts`);
    await (await create()).close();
    const apply = async (lines: string) => {
      await kcat(["-P", "-t", topic, "-p", "0", "-K:"], lines);
      const env = { TOPIC: topic, SET: at("v.set"), UNTIL_END: "1" };
      const { status, stderr } = await stripeline(["run", "apply.ts"], { cwd, env });
      expect(status, stderr).toBe(0);
      return await open();
    };
    const first = await apply("0:Hello, world\n7:there\n");
    await first.write(0, new TextEncoder().encode("J"));
    await first.close();
    const second = await apply("12:!\n");
    expect(new TextDecoder().decode(await second.read(0, 13))).toBe("Jello, there!");
  });
});
