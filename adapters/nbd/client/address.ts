import { Buffer } from "node:buffer";
import { InvalidInput } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { DEFAULT_PORT } from "../protocol.ts";

const MAX_NAME_BYTES = 4096;

export interface NbdAddress {
  readonly endpoint: { readonly path: string } | { readonly host: string; readonly port: number };
  readonly exportName: string;
}

/** Whether a member's address is meant as an NBD export, valid or not, and not as a path. */
export function isNbdAddress(text: string): boolean {
  return /^nbds?(\+\w+)?:\/\//i.test(text);
}

export function parseNbdAddress(text: string): NbdAddress {
  const address = read(text);
  if (address && Buffer.byteLength(address.exportName) <= MAX_NAME_BYTES) return address;
  throw new InvalidInput(
    `Expected nbd://HOST[:PORT][/EXPORT] or nbd+unix:///[EXPORT]?socket=PATH, got ${quote(text)}`,
  );
}

function read(text: string): NbdAddress | undefined {
  try {
    const { protocol, hostname, port, pathname, search, hash, username } = new URL(text);
    const exportName = decodeURIComponent(pathname.slice(1));
    if (!isNbdAddress(text) || hash || username) return undefined;
    if (protocol === "nbd:" && hostname && !search) {
      const host = hostname.replace(/^\[(.*)\]$/, "$1");
      return { endpoint: { host, port: port ? Number(port) : DEFAULT_PORT }, exportName };
    }
    // Not `searchParams`, which takes a plus sign for a space.
    const path = /^\?socket=([^&]+)$/.exec(search)?.[1];
    if (protocol !== "nbd+unix:" || hostname || !path) return undefined;
    return { endpoint: { path: decodeURIComponent(path) }, exportName };
  } catch {
    return undefined;
  }
}
