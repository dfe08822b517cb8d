// Each line that ends in a comment must fail to compile, with those words. No other line may.
import { filter, map } from "rxjs";
import {
  aggregateStripe,
  batch,
  codecResource,
  contents,
  discard,
  encode,
  fanOut,
  flow,
  fromAll,
  fromFile,
  fromFiles,
  fromItems,
  gzip,
  matches,
  route,
  select,
  stage,
  toArchive,
  toFile,
  toFunction,
  toMemory,
  toShards,
  toStream,
} from "../../../../mod.ts";

const [files, bytes] = [fromFiles("a"), fromFile("a")];
const codec = codecResource("codec", { code: "rs:4+2" });
const when = matches({ glob: "*" });
const kept: string[] = [];

files.pipe(select({ glob: "*" }), filter((it) => it.kind === "file")).to(toArchive("s"));
files.pipe(map((it) => it.name), stage((it) => Promise.resolve(it))).to(toMemory(kept));
files.to(route({ when, to: flow(contents(), gzip(), toFile("b")), otherwise: discard() }));
files.to(route({ when: (it) => it.name < "b", to: toArchive("s"), otherwise: toArchive("t") }));
files.to(fanOut(toArchive("s"), toFunction((it) => it.name), discard()));
fromAll(bytes, fromItems(["text"])).to(toFile("b"));
fromItems(new ReadableStream<Uint8Array>()).to(toStream(new WritableStream<Uint8Array>()));
bytes.pipe(aggregateStripe({ codec }), encode({ codec })).to(toShards({ directory: "d", codec }));

files.to(toFile("b")); // Type 'TreeItem' is not assignable to type 'string | Uint8Array
bytes.to(toArchive("s")); // is not assignable to type 'TreeItem'
files.pipe(gzip()); // Type 'TreeItem' is not assignable to type 'string | Uint8Array
bytes.pipe(encode({ codec })); // Stripe
bytes.pipe(batch({ count: 2 })).to(toFile("b")); // []' is not assignable
bytes.to(gzip()); // required in type 'EndOfPipeline'
bytes.pipe(toFile("b")).to(toFile("c")); // Type 'EndOfPipeline' is not assignable
bytes.to(fanOut(toFile("b"), toArchive("s"))); // Sink<TreeItem>
files.to(route({ when, to: toArchive("s"), otherwise: contents() })); // EndOfPipeline
fromAll(bytes, files).to(toFile("b")); // TreeItem
bytes.pipe(files); // Argument of type 'Source<TreeItem>'
bytes.run(); // Property 'run' does not exist on type 'Source
bytes.pipe(gzip({ levl: 1 })); // Did you mean to write 'level'?
