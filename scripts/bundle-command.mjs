/** Bundles the command with its libraries: loading them file by file would take most of a run. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { readJson, root } from "./project.mjs";

/** RxJS offers Node only its CommonJS build, from which no unused operator can be dropped. */
const rxjsAsModules = {
  name: "rxjs-as-modules",
  setup(bundler) {
    bundler.onResolve({ filter: /^rxjs(\/operators|\/testing)?$/ }, ({ path }) => ({
      path: join(root, "node_modules/rxjs/dist/esm", path.slice("rxjs".length), "index.js"),
      sideEffects: false,
    }));
  },
};

/** Code from V8's cache cannot call `import()`, so what is not bundled is loaded by the caller. */
const importsByCaller = {
  name: "imports-by-caller",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: readFileSync(path, "utf8").replace(/\bimport\((?=\s*[\w`])/g, "__import("),
    }));
  },
};

/** Leaves out the other commands, and what only a volume or a user's design needs. */
const statusAlone = {
  name: "status-alone",
  setup(bundler) {
    const unneeded = /\/(commands\/(?!status)|volumes\/upkeep|graphs\/with-design)/;
    bundler.onResolve(
      { filter: /\.ts$/ },
      ({ path, kind }) =>
        kind === "dynamic-import" && unneeded.test(path) ? { path, external: true } : undefined,
    );
  },
};

/** Deno's way in. Node's is stripeline.cjs, which keeps the compiled code. */
const MAIN = `import { createRequire } from "node:module";
createRequire(import.meta.url)("./command.cjs")(import.meta, (url) => import(url));
`;

/** The licence and notice files of every package that has code in the bundle. */
function noticesOf(metafile) {
  const folders = Object.values(metafile.outputs)
    .flatMap((output) => Object.entries(output.inputs))
    .filter(([, input]) => input.bytesInOutput > 0)
    .flatMap(([path]) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = readJson(folder, "package.json");
    const texts = readdirSync(join(root, folder), { withFileTypes: true })
      .filter((entry) => /^(licen[cs]e|notice|copying|copyright)/i.test(entry.name))
      .flatMap((entry) => {
        const path = join(root, folder, entry.name);
        return entry.isDirectory() ? readdirSync(path).map((file) => join(path, file)) : path;
      })
      .map((path) => readFileSync(path, "utf8").trim());
    if (texts.length === 0) throw new Error(`${name} is bundled, but has no licence file`);
    return [`======== ${name} ${version} (${license}) ========`, ...texts].join("\n\n");
  });
}

/**
 * Writes the command, its module hooks and the libraries' licences to `outdir`. The command is one
 * function in one script, in which a module is evaluated only when it is first imported.
 */
export async function bundleCommand(outdir) {
  const common = {
    absWorkingDir: root,
    outdir,
    bundle: true,
    platform: "node",
    target: "node20.20",
    // esbuild finds its binary beside its own files.
    external: ["esbuild", ...Object.keys(readJson("package.json").peerDependencies ?? {})],
    logLevel: "warning",
  };
  await build({ ...common, entryPoints: ["cli/script-hooks.ts"], format: "esm" });
  const script = {
    ...common,
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    plugins: [rxjsAsModules, importsByCaller],
    supported: { "dynamic-import": false },
    define: { "import.meta": "__meta" },
    banner: { js: 'module.exports = function (__meta, __import) { "use strict";' },
    footer: { js: "return module.exports; };" },
    // Names are kept, so that a stack trace in a bug report can be read.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: "eof",
  };
  const plugins = [statusAlone, ...script.plugins];
  await build({ ...script, entryPoints: { status: "cli/status-main.ts" }, plugins });
  const { metafile } = await build({
    ...script,
    entryPoints: { command: "cli/main.ts" },
    metafile: true,
  });
  writeFileSync(join(outdir, "main.js"), MAIN);
  const notices = [
    "The files in this folder include code from these packages.",
    ...noticesOf(metafile),
  ];
  writeFileSync(join(outdir, "THIRD-PARTY-NOTICES.txt"), notices.join("\n\n") + "\n");
}
