/** Servers that misbehave. test/s3 has the tests against one that does not. */
import type { RequestListener } from "node:http";
import { describe, expect, it } from "vitest";
import { s3Store } from "../../../adapters/s3/s3-store.ts";
import { createArchive, openArchive } from "../../../pipelines/archive/open.ts";
import { scratch } from "../scratch.ts";
import { get, put } from "../stores/objects.ts";
import { DUMMY_KEYS, serve } from "./loopback.ts";

async function storeOn(listener: RequestListener, settings = "") {
  const requests: string[] = [];
  const { endpoint, stop } = await serve((request, response) => {
    requests.push(`${request.method} ${request.url}`);
    listener(request.resume(), response);
  });
  const credentials = { ...DUMMY_KEYS, sessionToken: "dummy-token" };
  const store = s3Store(`s3://abc/p?endpoint=${endpoint}${settings}`, { credentials });
  return { store, requests, stop };
}

const errorXml = (code: string, message = "") =>
  `<Error><Code>${code}</Code><Message>${message}</Message></Error>`;

describe("a bucket", () => {
  it("that never answers is asked once, and is an absent member", async () => {
    const members = ["a", "b", "c"].map((name) => `${scratch()}/${name}`);
    await (await createArchive({ members })).write("x", "kept");
    const { store, requests } = await storeOn(() => {}, "&timeout=2s");
    const warnings: string[] = [];
    const archive = await openArchive([members[0], store, members[2]], {
      onWarning: (message) => warnings.push(message),
    });
    expect(new TextDecoder().decode(await archive.read("x"))).toBe("kept");
    expect(warnings[0]).toBe(`"${store.location}" cannot be read (ETIMEDOUT)`);
    expect(new Set(requests)).toEqual(new Set(["GET /abc/p/label"]));
    expect(requests.length).toBeLessThanOrEqual(2);
  });

  it("that refuses connections fails, and is not taken for missing", async () => {
    const { store, stop } = await storeOn(() => {});
    await stop();
    await expect(store.list("")).rejects.toMatchObject({ _tag: "IoFailed", code: "ECONNREFUSED" });
  });

  it("that denies access is asked once, and its echo of a secret is hidden", async () => {
    const { store, requests } = await storeOn((request, response) => {
      const echo = `Bad ${request.headers["x-amz-security-token"]} &amp; \x1b`;
      response.writeHead(403).end(errorXml("AccessDenied", echo));
    });
    const url = store.location.replace("?", "/x?");
    await expect(get(store, "x")).rejects.toMatchObject({
      message: `Cannot read "${url}": Bad *** & \\x1b (AccessDenied)`,
    });
    expect(requests).toHaveLength(1);
  });

  it("that redirects is not followed, and names its region", async () => {
    const { store, requests } = await storeOn((_, response) => {
      response.writeHead(307, { location: "/elsewhere", "x-amz-bucket-region": "north" }).end();
    });
    await expect(get(store, "x")).rejects.toThrow(/the bucket is in region north/);
    expect(requests).toEqual(["GET /abc/p/x"]);
  });

  it.each([200, 404])("behind a web page with status %d has nothing believed", async (status) => {
    const page: RequestListener = (_, response) => response.writeHead(status).end("<html></html>");
    const failed = { _tag: "IoFailed" };
    await expect((await storeOn(page)).store.list("")).rejects.toMatchObject(failed);
    await expect(put((await storeOn(page)).store, "x", "a")).rejects.toMatchObject(failed);
    await expect((await storeOn(page)).store.read("x", 2, [new Uint8Array(2)]))
      .rejects.toMatchObject(failed);
  });

  it("whose listing goes round in a circle fails", async () => {
    const { store } = await storeOn((_, response) =>
      response.end(
        "<ListBucketResult><IsTruncated>true</IsTruncated>" +
          "<NextContinuationToken>t</NextContinuationToken></ListBucketResult>",
      )
    );
    await expect(store.list("f")).rejects.toMatchObject({ code: "EPROTO" });
  });

  it("that reports a failed upload with status 200 has not stored it", async () => {
    const { store } = await storeOn(({ method, url }, response) => {
      const started =
        "<InitiateMultipartUploadResult><UploadId>u</UploadId></InitiateMultipartUploadResult>";
      const answer = url!.includes("uploads") ? started : errorXml("InvalidPart");
      if (method === "POST") response.end(answer);
      else response.req.on("end", () => response.writeHead(200, { etag: '"e"' }).end());
    });
    const draft = await store.create("x", "me");
    await draft.write([new Uint8Array(6 << 20)]);
    await expect(draft.publish()).rejects.toMatchObject({ code: "InvalidPart" });
  });
});
