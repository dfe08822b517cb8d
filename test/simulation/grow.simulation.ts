import { describe, expect } from "vitest";
import { cutEverywhere, logged, tiered } from "../pipelines/volume/grow/shelf.ts";
import { growAtRandom } from "../pipelines/volume/grow/story.ts";
import { exhaust } from "./simulate.ts";

const cases = [["autoraid", tiered(), 3, 1], ["lsa", logged({ code: "pq:2+2" }), 4, 2]];

describe("growing", () => {
  for (const [name, design, members, tolerance] of cases) {
    exhaust(`${name}, grown four times while full`, () => growAtRandom(design, members, 1));
    exhaust(`${name}, with a power cut at every request of grow`, async () => {
      expect(await cutEverywhere(design, members, { tolerance })).toEqual([
        `32256 bytes on ${members}`,
        `64512 bytes on ${members + 1}`,
      ]);
    });
  }
});
