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

/** Bundled CommonJS libraries `require` Node's own modules. */
const DEFINE_REQUIRE = 'import { createRequire as __createRequire } from "node:module";' +
  "const require = __createRequire(import.meta.url);";

/** The licence and notice files of every package that has code in the bundle. */
function noticesOf(metafile) {
  const folders = Object.values(metafile.outputs)
    .flatMap((output) => Object.entries(output.inputs))
    .filter(([, input]) => input.bytesInOutput > 0)
    .flatMap(([path]) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = readJson(folder, "package.json");
    const texts = readdirSync(join(root, folder))
      .filter((file) => /^(licen[cs]e|notice|copying|copyright)/i.test(file))
      .map((file) => readFileSync(join(root, folder, file), "utf8").trim());
    if (texts.length === 0) throw new Error(`${name} is bundled, but has no licence file`);
    return [`======== ${name} ${version} (${license}) ========`, ...texts].join("\n\n");
  });
}

/** Writes `main.js`, a chunk for each `import()`, and the libraries' licences to `outdir`. */
export async function bundleCommand(outdir) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["cli/main.ts", "cli/script-hooks.ts"],
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20.20",
    // esbuild finds its binary beside its own files.
    external: ["esbuild", ...Object.keys(readJson("package.json").peerDependencies ?? {})],
    plugins: [rxjsAsModules],
    banner: { js: DEFINE_REQUIRE },
    // Names are kept, so that a stack trace in a bug report can be read.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: "eof",
    metafile: true,
    logLevel: "warning",
  });
  const notices = [
    "The files in this folder include code from these packages.",
    ...noticesOf(metafile),
  ];
  writeFileSync(join(outdir, "THIRD-PARTY-NOTICES.txt"), notices.join("\n\n") + "\n");
}
