/** Writes the files that follow from the source, and that tests hold to it. Needs dist/. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { definitions } from "../dist/core/graph/description.js";
import * as library from "../dist/mod.js";
import * as volume from "../dist/volume.js";
import { drawDesigns } from "./draw-designs.mjs";
import { operatorDocs, volumeOperatorDocs } from "./operator-docs.mjs";
import { root } from "./project.mjs";
import { surfaceText } from "./surface.mjs";

writeFileSync(join(root, "test/embedding/surface.txt"), surfaceText());
writeFileSync(join(root, "docs/operators.md"), operatorDocs(library, definitions));
writeFileSync(
  join(root, "docs/volume-operators.md"),
  volumeOperatorDocs(library, volume, definitions),
);
drawDesigns();
