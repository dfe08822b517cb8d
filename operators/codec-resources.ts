/** What a pipeline declares in order to encode, where no set gives it. */
import * as z from "zod";
import { type Codec, createCodec } from "../coding/codec.ts";
import { parseCode } from "../coding/codes/catalog.ts";
import { BufferPool } from "../core/buffer-pool.ts";
import { messageOf } from "../core/errors.ts";
import { defineResource } from "../core/graph/define.ts";
import { uses } from "../core/graph/resource.ts";
import { size } from "../core/schema.ts";
import { MiB } from "../core/units.ts";
import { codecKind, poolKind } from "./resources.ts";

const CodeName = z.string().check(({ value, issues }) => {
  try {
    parseCode(value);
  } catch (error) {
    issues.push({ code: "custom", message: messageOf(error), input: value });
  }
});

/** Declares a codec by its code's name. */
export const codecResource = defineResource({
  name: "codec",
  summary: "A code on the fastest kernel.",
  kind: codecKind,
  options: z.strictObject({ code: CodeName.describe("Such as `rs:10+4` or `rdp:7`.") }),
}, ({ code }): Codec => createCodec(code));

/** Declares memory that stripes reuse. Nothing may keep such a stripe after it has settled. */
export const bufferPool = defineResource({
  name: "bufferPool",
  summary: "Memory that stripes reuse, which is faster than fresh memory.",
  kind: poolKind,
  options: z.strictObject({
    codec: uses(codecKind).describe("The codec whose kernel the memory is aligned for."),
    keepBytes: size().default(64 * MiB).describe("The most idle memory to keep."),
  }),
}, ({ codec, keepBytes }): BufferPool => new BufferPool((bytes) => codec.memory(bytes), keepBytes));
