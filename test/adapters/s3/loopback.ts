import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

export const DUMMY_KEYS = { accessKeyId: "dummy-id", secretAccessKey: "dummy-secret" };

/** Serves on loopback until `stop` or the end of the test. */
export async function serve(
  listener: RequestListener,
): Promise<{ endpoint: string; stop(): Promise<void> }> {
  const server = createServer(listener);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const stop = () =>
    new Promise<void>((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  onTestFinished(stop);
  return { endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, stop };
}
