import process from "node:process";
import { SetRefused } from "../../../../core/errors.ts";
import type { OperationOptions } from "../../../archive/operation.ts";
import type { VolumeHealth } from "../../health.ts";
import type { VolumeSet } from "../volume-set.ts";
import type { Request } from "./protocol.ts";

/** Does what a command asks, in the command's own process or in the owner's. */
export async function answer(
  volume: VolumeSet,
  request: Request,
  { signal, onProgress }: OperationOptions,
): Promise<VolumeHealth> {
  if (volume.isReadOnly && ["repair", "grow", "settle"].includes(request.call)) {
    throw new SetRefused(`Process ${process.pid} has the volume open for reading only`);
  }
  switch (request.call) {
    case "scrub":
      return await volume.scrub({ pace: request.pace, signal, onProgress });
    case "repair":
      // The caller's set file may be a copy that the owner has not heard of.
      if (request.replace) await volume.attach(request.setFile);
      return await volume.repair({ ...request, signal, onProgress });
    case "grow":
      if (request.add !== undefined) await volume.attach(request.setFile);
      return await volume.grow({ ...request, signal });
    case "attach":
      await volume.attach(request.setFile, request);
      break;
    case "settle":
      await volume.settle();
  }
  return await volume.status();
}
