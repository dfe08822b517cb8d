/** One of Deno's permissions. */
type Permission =
  | { readonly name: "ffi" | "read"; readonly path: string }
  | { readonly name: "env"; readonly variable: string }
  | { readonly name: "run" };

interface DenoGlobal {
  readonly permissions?: { querySync?(permission: Permission): { readonly state: string } };
}

/** Whether Deno would allow this without stopping to ask. Other runtimes do not ask. */
export function isPermitted(permission: Permission): boolean {
  const { Deno } = globalThis as { Deno?: DenoGlobal };
  return (Deno?.permissions?.querySync?.(permission).state ?? "granted") === "granted";
}
