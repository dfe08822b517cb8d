#!/usr/bin/env bash
# Installs Stripeline outside the checkout in each way a user might, and runs the demo from there.
# Needs a C compiler. The installs from git take the last commit, not the working tree.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# npm hands its settings, this project's prefix among them, to the scripts that it runs.
unset npm_config_prefix npm_config_local_prefix STRIPELINE_KERNEL
export npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false
export npm_config_loglevel=error

deno() { node "$root/node_modules/deno/bin.cjs" "$@"; }

# new_project TITLE: moves to an empty project.
new_project() {
  echo "--- $1"
  cd "$(mktemp -d "$work/project with spaces.XXXX")"
  echo '{ "private": true, "type": "module" }' >package.json
}

# expect_kernel PREFIX COMMAND...: the command succeeds, and its JSON names such a kernel.
expect_kernel() {
  local kernel
  kernel=$("${@:2}" | node -p 'JSON.parse(fs.readFileSync(0)).kernel')
  echo "$2 ran on $kernel"
  [[ $kernel == "$1"* ]] || { echo "Expected the $1 kernel" >&2 && exit 1; }
}

# expect_working PREFIX: the command and the library run on that kernel, on Node and Deno.
expect_working() {
  expect_kernel "$1" node_modules/.bin/stripeline demo --json
  expect_kernel "$1" deno run --allow-all npm:stripeline demo --json
  echo 'import { createCodec } from "stripeline";
    console.log(JSON.stringify({ kernel: createCodec("rs:10+4").kernel }));' >library.js
  expect_kernel "$1" node library.js
  expect_kernel "$1" deno run --allow-all library.js
}

# Every entry loads, and has types that are complete and not `any`.
expect_types() {
  node - >entries.ts <<'JS'
const { exports } = require("./node_modules/stripeline/package.json");
Object.keys(exports).filter((path) => exports[path].types).forEach((path, index) => {
  console.log(`export * as entry${index} from "stripeline${path.slice(1)}";`);
});
JS
  cp "$root/test/embedding/consumer.ts" .
  echo 'export * from "./entries.ts";' >>consumer.ts
  node "$root/node_modules/typescript/bin/tsc" --noEmit --strict --skipLibCheck false \
    --exactOptionalPropertyTypes --noUncheckedIndexedAccess --allowImportingTsExtensions \
    --module nodenext --target es2023 --lib es2023,esnext.disposable,dom,dom.asynciterable \
    --typeRoots "$root/node_modules/@types" --types node consumer.ts
  deno run --check=all --allow-all consumer.ts
  node --input-type=module <entries.ts
}

cd "$root"
npm pack --pack-destination "$work" >/dev/null
tarball=$(echo "$work"/stripeline-*.tgz)

mkdir "$work/unpacked"
tar -xzf "$tarball" -C "$work/unpacked"
rm "$work"/unpacked/package/build/*.node
tar -czf "$work/no-addon.tgz" -C "$work/unpacked" package

new_project "From the tarball"
npm install "$tarball"
expect_working native
expect_types

new_project "From the tarball, with install scripts off"
npm install --ignore-scripts "$tarball"
expect_working native

new_project "With no addon for this platform, and no compiler"
mkdir bin
for tool in node npm sh; do ln -s "$(command -v $tool)" bin/; done
env -u CC PATH="$PWD/bin" npm install "$work/no-addon.tgz"
expect_working wasm

new_project "With no addon for this platform, and a compiler"
npm install "$work/no-addon.tgz"
expect_working native

new_project "From git"
npm install "git+file://$root"
expect_working native
