import { describe, expect, it } from "vitest";
import { cutEverywhere, logged, tiered } from "../pipelines/volume/grow/shelf.ts";
import { growAtRandom } from "../pipelines/volume/grow/story.ts";

describe("a full volume that grows four times", () => {
  it("keeps its bytes as autoraid", () => growAtRandom(tiered(), 3, 1));
  it("keeps its bytes as lsa", () => growAtRandom(logged(), 3, 1));
});

describe("a power cut at every request of a growth", () => {
  it.each([
    ["autoraid", tiered(), 3, 1],
    ["lsa", logged({ code: "pq:2+2" }), 4, 2],
  ])("loses nothing of %s", async (_, design, members, tolerance) => {
    expect(await cutEverywhere(design, members, { tolerance })).toEqual([
      `32256 bytes on ${members}`,
      `64512 bytes on ${members + 1}`,
    ]);
  });
});
