/**
 * An archive behind an Effect service. The layer opens it, and closes it when the program ends.
 *
 *   stripeline init notes.set a b c
 *   SET=notes.set stripeline run effect-service.ts
 */
import process from "node:process";
import * as Context from "effect/Context";
import * as Effect from "effect/Effect";
import * as Layer from "effect/Layer";
import * as Stream from "effect/Stream";
import { type Failure, openArchive } from "stripeline/effect";

class Notes extends Context.Service<Notes, {
  save(title: string, text: string): Effect.Effect<void, Failure>;
  find(title: string): Effect.Effect<string | undefined, Failure>;
}>()("example/Notes") {
  static layer(setFile: string): Layer.Layer<Notes, Failure> {
    return Layer.effect(
      Notes,
      Effect.map(openArchive(setFile), (archive) => ({
        // `Fenced` means that nothing was acknowledged, and that the write can be repeated.
        save: (title, text) =>
          archive.write(`notes/${title}`, text).pipe(
            Effect.retry({ times: 3, while: (error) => error._tag === "Fenced" }),
            Effect.asVoid,
          ),
        find: (title) =>
          archive.stream(`notes/${title}`).pipe(
            Stream.decodeText(),
            Stream.mkString,
            Effect.catchTag("NotFound", () => Effect.succeed(undefined)),
          ),
      })),
    );
  }
}

const program = Effect.gen(function* () {
  const notes = yield* Notes;
  yield* notes.save("shopping", "Two spare disks");
  for (const title of ["shopping", "travel"]) {
    console.log(`${title}: ${(yield* notes.find(title)) ?? "no such note"}`);
  }
});

await Effect.runPromise(Effect.provide(program, Notes.layer(process.env.SET ?? "notes.set")));
