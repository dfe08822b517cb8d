import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { InvalidInput, IoFailed, messageOf } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Monitor } from "./monitor.ts";

/** Serves `/metrics` and `/health` at `[HOST:]PORT`. The host is loopback unless it is named. */
export async function serveMonitor(
  monitor: Monitor,
  address: number | string,
): Promise<{ url: string; close(): void }> {
  const [, named, port = "none"] = /^(?:\[?([^\s[\]]*?)\]?:)?(\d+)$/.exec(String(address)) ?? [];
  if (!(Number(port) < 65536)) {
    throw new InvalidInput(`Metrics are served at PORT or HOST:PORT, got ${quote(`${address}`)}`);
  }
  const host = named || "127.0.0.1";
  const server = createServer(({ url = "" }, response) => {
    const [path] = url.split("?");
    if (path === "/metrics") {
      return send(response, 200, "text/plain; version=0.0.4", monitor.metrics);
    }
    if (path !== "/health") return send(response, 404, "text/plain", "Try /metrics or /health\n");
    const { health } = monitor;
    const status = health.status === "stalled" ? 503 : 200;
    send(response, status, "application/json", `${JSON.stringify(health)}\n`);
  });
  await once(server.listen(Number(port), host), "listening").catch((cause) => {
    throw new IoFailed(`Cannot serve metrics: ${messageOf(cause)}`, { code: cause.code, cause });
  });
  const { port: bound } = server.address() as AddressInfo;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${bound}`,
    close: () => server.close().closeAllConnections(),
  };
}

function send(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { "content-type": type }).end(body);
}
