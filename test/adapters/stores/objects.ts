import type { Store } from "../../../core/ports/store.ts";
import { bytesOf } from "../scratch.ts";

export async function put(store: Store, name: string, text: string): Promise<void> {
  const draft = await store.create(name, "me");
  await draft.write([bytesOf(text)]);
  await draft.publish();
}

export async function get(store: Store, name: string): Promise<string> {
  const into = new Uint8Array(100);
  return new TextDecoder().decode(into.subarray(0, await store.read(name, 0, [into])));
}
