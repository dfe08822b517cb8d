import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { encodingOf } from "../files/read-text.ts";
import { standardInput } from "../files/standard-input.ts";
import { codeOf, notFoundOrFailed } from "../files/system-error.ts";
import { systemPath } from "../files/system-path.ts";

/** The longest line of a trace, in characters. */
const MAX_LINE = 8192;

/** Enough to see the mark of a tar file. */
const HEAD_BYTES = 262;

/** What people are likely to have in hand instead of text, by its first bytes in hexadecimal. */
const NOT_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^425a683.314159/, "is packed with bzip2; unpack it first"],
  [/^fd377a585a00/, "is packed with xz; unpack it first"],
  [/^28b52ffd/, "is packed with zstd; unpack it first"],
  [/^504b0304/, "is a zip file or a spreadsheet; unpack it, or save it as CSV"],
  [/^.{514}7573746172/, "is a tar file; unpack it first"],
  [/^(0.746165|6561740[67])/, "is binary blktrace output; turn it into text with blkparse"],
  [/^(fffe0000|0000feff)/, "is in UTF-32; save it as UTF-8"],
];

/**
 * The lines of a text file, some thousands at a time, without their ends. It may be gzipped, in
 * UTF-8 or UTF-16, and end its lines in any of the three ways. `-` is standard input.
 */
export async function* traceLines(path: string): AsyncGenerator<string[]> {
  let decoder: TextDecoder | undefined;
  let rest = "";
  let count = 0;
  const cut = (text: string): string[] => text.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
  for await (const chunk of unpacked(path)) {
    decoder ??= decoderFor(path, chunk);
    const text = rest + decoder.decode(chunk, { stream: true });
    // The other half of a CRLF may be in the next chunk.
    const held = text.endsWith("\r") ? "\r" : "";
    const lines = cut(held ? text.slice(0, -1) : text);
    const long = lines.findIndex((line) => line.length > MAX_LINE);
    if (long >= 0) {
      throw new InvalidInput(
        `${quote(path)}, line ${count + long + 1}: a line may have ${MAX_LINE} characters`,
      );
    }
    rest = lines.pop() + held;
    count += lines.length;
    yield lines;
  }
  yield cut(rest + (decoder?.decode() ?? ""));
}

function decoderFor(path: string, head: Uint8Array): TextDecoder {
  const hex = Buffer.from(head.subarray(0, HEAD_BYTES)).toString("hex");
  const mark = NOT_TEXT.find(([start]) => start.test(hex));
  if (mark) throw new InvalidInput(`${quote(path)} ${mark[1]}`);
  // Not fatal: a title may be in any code page, and a damaged number is refused as a number.
  return new TextDecoder(encodingOf(head));
}

async function* unpacked(path: string): AsyncGenerator<Uint8Array> {
  const file = path === "-" ? Readable.from(standardInput()) : createReadStream(systemPath(path));
  try {
    const chunks = withWholeHead(file);
    const first = await chunks.next();
    if (first.done) return;
    const all = async function* (): AsyncGenerator<Uint8Array> {
      yield first.value;
      yield* chunks;
    };
    if (first.value[0] !== 0x1f || first.value[1] !== 0x8b) return yield* all();
    // A failure at any stage comes out of the last one.
    yield* withWholeHead(pipeline(Readable.from(all()), createGunzip(), () => {}));
  } catch (error) {
    if (!codeOf(error)?.startsWith("Z_")) throw notFoundOrFailed("read", path, error);
    throw new InvalidInput(`${quote(path)} is a damaged gzip file: ${messageOf(error)}`);
  } finally {
    file.destroy();
  }
}

/** The same bytes, with a first chunk long enough to tell what they are, even from a slow pipe. */
async function* withWholeHead(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array();
  for await (const chunk of chunks) {
    if (!head) yield chunk;
    else if ((head = Buffer.concat([head, chunk])).length >= HEAD_BYTES) {
      yield head;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}
