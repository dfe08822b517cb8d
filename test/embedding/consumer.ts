/** A user's program. scripts/check-package.sh compiles it strictly against the installed package. */
import * as Effect from "effect/Effect";
import { map } from "rxjs";
import {
  batch,
  createArchive,
  Credit,
  fromItems,
  NotFound,
  stage,
  toMemory,
  toStdout,
} from "stripeline";
import { createCodec } from "stripeline/coding";
import { type Failure, openArchive } from "stripeline/effect";
import { memoryStore } from "stripeline/testing";

const codec = createCodec("rs:10+4");
export const columns: readonly Uint8Array[] = codec.allocate(4096);
// @ts-expect-error: a kernel's name is no number
export const kernel: number = codec.kernel;

const members = ["a", "b", "c"].map((name) => memoryStore(name));
{
  await using archive = await createArchive({ members });
  await archive.write("x", "text", { signal: AbortSignal.timeout(60_000) });
  await archive.read("y").catch((error: unknown) => {
    if (!(error instanceof NotFound)) throw error;
  });
}

const pairs: string[][] = [];
await fromItems([1, 2, 3]).pipe(map(String), batch({ count: 2 })).to(toMemory(pairs)).run();
// @ts-expect-error: standard output takes no numbers
fromItems([1]).to(toStdout());
// @ts-expect-error: tickets are the library's own
new Credit(1).take(1);
fromItems([1]).pipe(stage((item) => item.toFixed()));

const read = Effect.scoped(Effect.flatMap(openArchive(members), (archive) => archive.read("x")));
await Effect.runPromise(read satisfies Effect.Effect<Uint8Array, Failure>);
// @ts-expect-error: the failures have not been handled
export const handled: Effect.Effect<Uint8Array> = read;
// @ts-expect-error: there is no such failure
read.pipe(Effect.catchTag("Mislaid", () => Effect.void));
