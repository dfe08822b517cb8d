import { expect, it } from "vitest";
import { ioFailed, systemError } from "../../../adapters/files/system-error.ts";

it.each([
  ["Node", systemError("ENOSPC")],
  ["Deno", new Error("No space left on device (os error 28)")],
])("words a full disk as %s reports it", (_, cause) => {
  expect(ioFailed("write", "/a\n", cause)).toMatchObject({
    message: 'Cannot write "/a\\n": no space left on device (ENOSPC)',
    code: "ENOSPC",
    cause,
  });
});
