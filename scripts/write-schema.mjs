/** Writes the JSON Schema of pipeline files from the library in `folder`, which has been built. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export async function writeSchema(folder) {
  const { jsonSchemaOf, registry } = await import(pathToFileURL(join(folder, "mod.js")).href);
  const text = JSON.stringify(jsonSchemaOf(registry), undefined, 2);
  writeFileSync(join(folder, "pipeline.schema.json"), `${text}\n`);
}
