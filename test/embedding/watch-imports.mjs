/** Prints the calls to the outside that the package's own files make, on import and then on use. */
import childProcess from "node:child_process";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import net from "node:net";
import process from "node:process";
import workers from "node:worker_threads";

const dist = new URL("../../dist/", import.meta.url).href;
const calls = [];

function watch(owner, names = Object.keys(owner)) {
  for (const name of names) {
    if (typeof Object.getOwnPropertyDescriptor(owner, name)?.value !== "function") continue;
    const note = (forward) => (...args) => {
      if (new Error().stack.includes(dist)) calls.push(name);
      return forward(...args);
    };
    owner[name] = new Proxy(owner[name], {
      apply: note(Reflect.apply),
      construct: note(Reflect.construct),
    });
  }
}

Error.stackTraceLimit = Infinity;
for (const module of [fs, fs.promises, childProcess, net, workers, console]) watch(module);
watch(process, ["dlopen"]);
watch(globalThis, ["fetch", "setTimeout", "setInterval"]);
watch(WebAssembly, ["Module", "compile", "instantiate"]);
syncBuiltinESMExports();

const { exports } = JSON.parse(fs.readFileSync(new URL("../package.json", dist), "utf8"));
for (const path of Object.keys(exports).filter((path) => exports[path].types)) {
  await import(`stripeline${path.slice(1)}`);
}
const importing = calls.splice(0);
(await import("stripeline")).createCodec("xor:2+1", { kernel: "native" });
console.log(JSON.stringify({ importing, using: calls }));
