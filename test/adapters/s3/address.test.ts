import { describe, expect, it } from "vitest";
import { parseBucketUrl } from "../../../adapters/s3/address.ts";
import { checkApart } from "../../../pipelines/archive/enrol.ts";
import { storeAt } from "../../../pipelines/archive/set-file.ts";

const HERE = "endpoint=http://127.0.0.1:9000";

describe("a bucket's URL", () => {
  it.each([
    [`s3://abc/x/y/?${HERE}/`, "http://127.0.0.1:9000/abc", "x/y/"],
    ["s3://abc?endpoint=https%3A%2F%2Fs3.test&addressing=virtual", "https://abc.s3.test", ""],
    ["s3://abc/x?region=eu-west-1", "https://abc.s3.eu-west-1.amazonaws.com", "x/"],
    ["s3://a.b.c", "https://s3.us-east-1.amazonaws.com/a.b.c", ""],
  ])("%s is at %s", (url, bucketUrl, prefix) => {
    const address = parseBucketUrl(url, {});
    expect(address).toMatchObject({ bucketUrl, prefix });
    expect(parseBucketUrl(address.location, {})).toEqual(address);
  });

  it("records what the environment added, and overrules it", () => {
    const env = { AWS_ENDPOINT_URL: "http://127.0.0.1:1", AWS_REGION: "north" };
    expect(parseBucketUrl("s3://abc/x?profile=p", env).location)
      .toBe("s3://abc/x?endpoint=http://127.0.0.1:1&region=north&profile=p");
    expect(parseBucketUrl(`s3://abc?region=south&${HERE}`, env).location)
      .toBe(`s3://abc?${HERE}&region=south`);
  });

  it.each([
    ["s3://id:HUSH@abc/x", /must not hold a user or secret/],
    ["s3://id:HU/SH?HUSH@abc/x", /must not hold a user or secret/],
    ["s3://abc?endpoint=http://id:HUSH%40127.0.0.1", /must not hold a user or secret/],
    ["s3://abc?secret_key=HUSH", /takes only endpoint, .* got "secret_key"/],
    ["s3://abc?HUSH", /takes only endpoint/],
    ["s3://abc?endpoint=http://127.0.0.1/?token=HUSH", /no user, secret or query/],
    ["s3://abc?endpoint=127.0.0.1:9000", /endpoint is http/],
    ["s3://abc?region=a&region=b", /one region/],
    ["s3://abc?region=a/HUSH", /region must be/],
    ["s3://abc?timeout=0s", /timeout is/],
    [`s3://abc?${HERE}&addressing=virtual`, /addressing is/],
    ["s3://abc/../x", /s3:\/\/BUCKET\/PREFIX/],
    ["s3://", /s3:\/\/BUCKET\/PREFIX/],
    ["ftp://id:HUSH@abc", /must start with s3:/],
  ])("%s is refused, and not repeated", (url, problem) => {
    expect(() => storeAt(url)).toThrow(problem);
    expect(() => storeAt(url)).not.toThrow(/HUSH/);
  });

  it("is the same place as another only on the same server", () => {
    const apart = (...urls: string[]) => () => checkApart(urls.map((url) => storeAt(url)));
    expect(apart(`s3://abc/x?${HERE}`, `s3://abc/x/?profile=p&${HERE}`)).toThrow(/given twice/);
    expect(apart(`s3://abc?${HERE}`, `s3://abc/x?${HERE}`)).toThrow(/lie in one another/);
    expect(apart(`s3://abc/x?${HERE}`, `s3://abc/x?${HERE}/other`, `s3://abc/xy?${HERE}`)).not
      .toThrow();
  });
});
