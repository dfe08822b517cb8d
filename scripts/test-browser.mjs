/** Runs test/browser/fingerprints.js in Chromium, on the built files as they are, with no bundler. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { isDeepStrictEqual } from "node:util";
import { fingerprints } from "../test/browser/fingerprints.js";
import { filesUnder, root } from "./project.mjs";

const PAGE = `<!doctype html>
<script type="importmap">{ "imports": { "stripeline/coding": "/dist/coding/mod.js" } }</script>
<script type="module">
  const outcome = await import("/test/browser/fingerprints.js")
    .then((it) => it.fingerprints())
    .catch((error) => ({ error: String(error.stack) }));
  await fetch("/outcome", { method: "POST", body: JSON.stringify(outcome) });
</script>`;
// No library is served, so the page fails if one is imported.
const served = ["dist/coding", "dist/core", "test/browser"]
  .flatMap((folder) => filesUnder(join(root, folder)).map((path) => `/${folder}/${path}`));

const server = createServer(async (request, response) => {
  if (request.url === "/outcome") {
    server.emit("outcome", JSON.parse((await request.setEncoding("utf8").toArray()).join("")));
  } else if (request.url === "/") {
    response.setHeader("content-type", "text/html").write(PAGE);
  } else if (served.includes(request.url)) {
    response.setHeader("content-type", "text/javascript");
    response.write(readFileSync(join(root, request.url)));
  } else response.statusCode = 404;
  response.end();
});
await once(server.listen(0, "127.0.0.1"), "listening");

const profile = mkdtempSync(join(tmpdir(), "stripeline-browser-"));
const browser = spawn(process.env.CHROMIUM ?? "chromium", [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  `--user-data-dir=${profile}`,
  // Chromium does not start as root with its sandbox.
  ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
  `http://127.0.0.1:${server.address().port}/`,
], { stdio: "ignore", timeout: 120_000, detached: true });
const ended = once(browser, "exit").then(
  () => [{ error: "Chromium ended before the page had run" }],
  (error) => [{ error: `${error.message}. Install Chromium, or set CHROMIUM to its path.` }],
);
const [outcome] = await Promise.race([once(server, "outcome"), ended]);
try {
  // With the processes that it started, which would go on writing to the profile.
  process.kill(-browser.pid, "SIGKILL");
} catch {
  // It has ended, or never began.
}
await ended;
server.close();
server.closeAllConnections();
rmSync(profile, { recursive: true, force: true, maxRetries: 10 });

const expected = { ...await fingerprints({ kernel: "plain" }), kernel: "wasm-simd" };
if (isDeepStrictEqual(outcome, expected)) {
  const count = Object.keys(outcome.codes).length;
  console.log(`In Chromium, ${count} codes on ${outcome.kernel} gave the plain kernel's bytes.`);
} else {
  console.error("Expected", expected, "but Chromium gave", outcome);
  process.exitCode = 1;
}
