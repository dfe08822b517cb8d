import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Server } from "node:net";
import { resolve } from "node:path";
import { BufferPool } from "../../core/buffer-pool.ts";
import { InvalidInput } from "../../core/errors.ts";
import { Credit } from "../../core/flow/credit.ts";
import { type Clock, systemClock } from "../../core/ports/clock.ts";
import { MiB } from "../../core/units.ts";
import { ioFailed, systemError } from "../files/system-error.ts";
import { listenOnSocket } from "./listen.ts";
import type { NbdTarget } from "./server/commands.ts";
import { Connection, type Service } from "./server/connection.ts";
import { Wire } from "./wire.ts";

export type { NbdTarget } from "./server/commands.ts";

/** Where and how to serve. Give either `socket` or `port`. */
export interface NbdServerOptions {
  /** The path of a Unix socket, which only this user can open. */
  readonly socket?: string;
  /** A TCP port, or 0 for any that is free. Whoever can reach it can read and write. */
  readonly port?: number;
  /** `127.0.0.1` by default. */
  readonly host?: string;
  readonly readOnly?: boolean;
  /** Told of each failure of the target and each client that is dropped. Serving goes on. */
  readonly onError?: (error: unknown) => void;
  /** Times how long clients stall. */
  readonly clock?: Clock;
}

/** A running NBD server. */
export interface NbdServer {
  /** What clients connect to: `nbd://127.0.0.1:10809` or `nbd+unix:///?socket=PATH`. */
  readonly address: string;
  /** Stops listening, and waits for the requests that have started. It does not flush. */
  close(): Promise<void>;
}

/** Three clients' shares. */
const IN_FLIGHT_BYTES = 96 * MiB;
const IDLE_BYTES = 48 * MiB;
const MAX_CLIENTS = 128;
const STALL_MS = 30_000;

/** Serves `target` over NBD, to any number of clients up to 128. */
export async function serveNbd(target: NbdTarget, options: NbdServerOptions): Promise<NbdServer> {
  const { readOnly = false, onError = () => {}, clock = systemClock } = options;
  const connections = new Set<Connection>();
  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true });
  let address = "";
  const service: Service = {
    target,
    readOnly,
    credit: new Credit(IN_FLIGHT_BYTES),
    pool: new BufferPool((bytes) => new Uint8Array(bytes), IDLE_BYTES),
    onTargetError: onError,
    onClientError: (error) => onError(ioFailed("serve a client of", address, error)),
  };
  server.on("connection", (socket) => {
    if (connections.size >= MAX_CLIENTS) {
      socket.destroy();
      return service.onClientError(systemError("EUSERS", `${MAX_CLIENTS} are connected already`));
    }
    const connection = new Connection(Wire.accept(socket), service);
    connections.add(connection);
    connection.done.then(() => connections.delete(connection));
  });
  address = await listen(server, options);
  server.on("error", service.onClientError);

  let stopWatching = clock.after(STALL_MS, function watch() {
    const isMemoryWanted = [...connections].some((connection) => connection.isWaitingForCredit);
    stopWatching = clock.after(STALL_MS, watch);
    for (const connection of connections) connection.dropIfStalled(isMemoryWanted);
  });
  const close = async () => {
    stopWatching();
    const closed = new Promise((resolve) => server.close(resolve));
    for (const connection of connections) connection.end();
    await Promise.all([closed, ...Array.from(connections, ({ done }) => done)]);
  };
  let closing: Promise<void> | undefined;
  return { address, close: () => closing ??= close() };
}

async function listen(server: Server, { socket, port, host }: NbdServerOptions): Promise<string> {
  if (socket !== undefined && port === undefined && host === undefined) {
    await listenOnSocket(server, socket);
    return `nbd+unix:///?socket=${encodeURIComponent(resolve(socket)).replaceAll("%2F", "/")}`;
  }
  if (socket !== undefined || port === undefined) {
    throw new InvalidInput("An NBD server needs either a socket, or a port and perhaps a host");
  }
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new InvalidInput(`A port must be a whole number up to 65535, got ${port}`);
  }
  // An empty host would mean every interface.
  host ||= "127.0.0.1";
  await once(server.listen({ port, host }), "listening").catch((error) => {
    throw ioFailed("listen on", `${host}:${port}`, error);
  });
  const bound = server.address() as AddressInfo;
  return `nbd://${isIPv6(bound.address) ? `[${bound.address}]` : bound.address}:${bound.port}`;
}
