import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { s3Store } from "../../adapters/s3/s3-store.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { DRAFTS, type Store } from "../../core/ports/store.ts";
import { MiB } from "../../core/units.ts";
import { DUMMY_KEYS } from "../adapters/s3/loopback.ts";
import { itKeepsTheContract } from "../adapters/stores/contract.ts";
import { get, put } from "../adapters/stores/objects.ts";
import { ENDPOINT, type Fault, faultyProxy, newBucket, uploadsIn } from "./server.ts";

const storeIn = (bucket: string, endpoint = ENDPOINT, settings = ""): Store =>
  s3Store(`s3://${bucket}/a/b?endpoint=${endpoint}${settings}`, { credentials: DUMMY_KEYS });

async function expectRoundTrip(store: Store, length: number): Promise<void> {
  const bytes = randomBytes(length);
  const draft = await store.create("f/big", "me");
  await draft.write([bytes.subarray(0, 70_001)]);
  await draft.write([bytes.subarray(70_001)]);
  await draft.publish();
  const copy = new Uint8Array(length);
  expect(await store.read("f/big", 1, [copy])).toBe(length - 1);
  expect(Buffer.compare(copy.subarray(0, -1), bytes.subarray(1))).toBe(0);
  expect([await store.list("f"), await store.list(DRAFTS)]).toEqual([["big"], []]);
}

describe("the bucket store", () => {
  itKeepsTheContract(() => storeIn(newBucket()), { keepsEmptyFolders: false });

  it.each([5 * MiB, 5 * MiB + 1, 10 * MiB])("stores %d bytes", async (length) => {
    const store = storeIn(newBucket(), ENDPOINT, "&region=eu-west-1");
    await store.prepare();
    await expectRoundTrip(store, length);
  });

  it("lists through all pages", async () => {
    let pages = 0;
    const bucket = newBucket();
    const store = storeIn(bucket);
    await store.prepare();
    const names = Array.from({ length: 30 }, (_, at) => `n${at}`).sort();
    await mapConcurrent(names, 4, (name) => put(store, `f/${name}`, ""));
    expect(await storeIn(bucket, await faultyProxy(() => void pages++)).list("f")).toEqual(names);
    expect(pages).toBeGreaterThan(1);
  });

  it("shows an abandoned upload to others, whose delete frees its parts", async () => {
    const bucket = newBucket();
    const [writer, reclaimer] = [storeIn(bucket), storeIn(bucket)];
    await writer.prepare();
    await put(writer, "f/x", "old");
    const draft = await writer.create("f/x", "me");
    await draft.write([new Uint8Array(11 * MiB)]);
    const drafts = await reclaimer.inventory(DRAFTS);
    expect(drafts).toMatchObject([{ name: expect.stringMatching(/^me\./), bytes: 10 * MiB }]);
    expect(await uploadsIn(bucket)).toEqual(["a/b/f/x"]);
    await reclaimer.delete(`${DRAFTS}/${drafts[0].name}`);
    expect([await uploadsIn(bucket), await reclaimer.list(DRAFTS)]).toEqual([[], []]);
    await expect(draft.publish()).rejects.toMatchObject({ _tag: "IoFailed" });
    expect(await get(reclaimer, "f/x")).toBe("old");
  });

  it("frees the parts of a discarded draft", async () => {
    const bucket = newBucket();
    const store = storeIn(bucket);
    await store.prepare();
    const draft = await store.create("x", "me");
    await draft.write([new Uint8Array(6 * MiB)]);
    await draft.discard();
    expect([await uploadsIn(bucket), await store.list("")]).toEqual([[], []]);
  });

  it.each<Fault>(["busy", "reset", "lost", "cut"])("gets past %s answers", async (fault) => {
    const bucket = newBucket();
    await storeIn(bucket).prepare();
    let requests = 0;
    const proxy = await faultyProxy(() => requests++ % 2 === 0 ? fault : undefined);
    await expectRoundTrip(storeIn(bucket, proxy), 6 * MiB);
  });

  it("gets past a request that stalls", async () => {
    const faults: (Fault | undefined)[] = [undefined, "stalled"];
    const bucket = newBucket();
    await storeIn(bucket).prepare();
    const store = storeIn(bucket, await faultyProxy(() => faults.shift()), "&timeout=4s");
    await put(store, "x", "kept");
    expect([await get(store, "x"), faults]).toEqual(["kept", []]);
  });

  it("knows its own upload when the server has forgotten completing it", async () => {
    const proxy = await faultyProxy(({ method, url }) =>
      method === "POST" && url!.includes("uploadId") ? "forgotten" : undefined
    );
    const store = storeIn(newBucket(), proxy);
    await store.prepare();
    await expectRoundTrip(store, 6 * MiB);
  });
});
