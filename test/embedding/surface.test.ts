/** Whatever is exported is promised for ever, so each change to these lists is made on purpose. */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { definitions } from "../../core/graph/description.ts";
import * as library from "../../mod.ts";
import { operatorDocs } from "../../scripts/operator-docs.mjs";
import { readJson } from "../../scripts/project.mjs";
import { readSurface, surfaceText } from "../../scripts/surface.mjs";
import { ROOT } from "../support/package.ts";

const REMEDY = "If the change is meant, run: npm run generate";
const recorded = (path: string): string => readFileSync(`${ROOT}${path}`, "utf8");

describe("the public surface", () => {
  it("is the one on record", () => {
    expect(surfaceText(), REMEDY).toBe(recorded("test/embedding/surface.txt"));
  });

  it("has the operators and options that the reference gives", () => {
    expect(operatorDocs(library, definitions), REMEDY).toBe(recorded("docs/operators.md"));
  });

  it.each(readSurface().map((it) => [it.entry, it] as const))(
    "of %s is documented, and the same at run time and for Node",
    async (entry, { path, exports }) => {
      expect(exports.filter((it) => !it.isDocumented).map((it) => it.name)).toEqual([]);
      expect(Object.keys(await import(`${ROOT}${path.slice(2)}`)).sort())
        .toEqual(exports.filter((it) => !it.isType).map((it) => it.name));
      const built = `./dist/${path.slice(2, -3)}`;
      expect(readJson("package.json").exports[entry.replace("stripeline", ".")])
        .toEqual({ types: `${built}.d.ts`, default: `${built}.js` });
    },
  );
});
