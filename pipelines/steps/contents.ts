import * as z from "zod";
import { chunksOf } from "../../adapters/chunks.ts";
import { defineOperator } from "../../core/graph/define.ts";
import type { TreeItem } from "../../core/ports/tree.ts";
import { spread } from "../../operators/items/spread.ts";
import { asFile } from "./file-items.ts";

/** Reads files one after another, as `cat` does. Directories and links give nothing. */
export const contents = defineOperator({
  name: "contents",
  summary: "Reads files, one after another, into a stream of bytes.",
  takes: "files",
  gives: "bytes",
  options: z.strictObject({}),
}, () =>
  spread<TreeItem>(() => ({
    each(item) {
      const file = asFile(item, "contents");
      return file.kind === "file" ? chunksOf(file.open()) : [];
    },
  })));
