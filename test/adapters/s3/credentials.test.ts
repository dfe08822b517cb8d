import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { findCredentials } from "../../../adapters/s3/credentials.ts";
import { scratch } from "../scratch.ts";

function sharedFile(): { AWS_SHARED_CREDENTIALS_FILE: string } {
  const path = `${scratch()}/credentials`;
  writeFileSync(
    path,
    "\ufeff[default]\r\naws_access_key_id = a\r\n# aws_access_key_id = old\r\n" +
      "aws_secret_access_key=b/+=\r\n\r\n[ work ]\r\nAWS_ACCESS_KEY_ID=c\r\n" +
      "aws_secret_access_key = d ; a comment\r\naws_session_token = e\r\n",
  );
  return { AWS_SHARED_CREDENTIALS_FILE: path };
}

describe("findCredentials", () => {
  it("takes the URL's profile, then the environment's keys, then its profile", async () => {
    const file = sharedFile();
    const keys = { ...file, AWS_ACCESS_KEY_ID: "x", AWS_SECRET_ACCESS_KEY: "y\n" };
    const work = { accessKeyId: "c", secretAccessKey: "d", sessionToken: "e" };
    expect(await findCredentials("work", keys)).toEqual(work);
    expect(await findCredentials(undefined, { ...keys, AWS_PROFILE: "work" }))
      .toEqual({ accessKeyId: "x", secretAccessKey: "y" });
    expect(await findCredentials(undefined, { ...file, AWS_PROFILE: "work" })).toEqual(work);
    expect(await findCredentials(undefined, file))
      .toEqual({ accessKeyId: "a", secretAccessKey: "b/+=" });
  });

  it("says where to put keys that it cannot find", async () => {
    await expect(findCredentials("home", sharedFile())).rejects.toThrow(/add the profile "home"/);
    await expect(findCredentials(undefined, { AWS_SHARED_CREDENTIALS_FILE: `${scratch()}/none` }))
      .rejects.toThrow(/set AWS_ACCESS_KEY_ID/);
  });
});
