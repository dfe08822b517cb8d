/** Does a command's work on a volume: through its owner if it has one, and otherwise here. */
import { Cancelled, type StripelineError } from "../../../core/errors.ts";
import type { VolumeHealth } from "../health.ts";
import { ownerOf, type Wanted } from "./claim.ts";
import { answer } from "./control/answer.ts";
import { ask, type Asking } from "./control/client.ts";
import type { Request } from "./control/protocol.ts";
import type { Busy } from "./member.ts";
import type { VolumeSet } from "./volume-set.ts";

/** Owners may come and go meanwhile. */
const MAX_TRIES = 20;

/** `open` may be of another copy of the library, so its errors are known by their tags. */
export async function reach(
  wanted: Wanted,
  request: Request,
  open: () => Promise<VolumeSet>,
  asking: Asking,
): Promise<VolumeHealth> {
  for (let tries = 1;; tries++) {
    const owner = await ownerOf(wanted);
    try {
      if (owner) return await ask(owner, request, asking) as VolumeHealth;
      const volume = await open();
      // Opening it has done that.
      const rest: Request = request.call === "attach" ? { call: "status" } : request;
      return await answer(volume, rest, asking).finally(() => volume.close());
    } catch (error) {
      const hasGone = owner && error instanceof Cancelled;
      const hasCome = (error as StripelineError)?._tag === "SetRefused" && (error as Busy).owner;
      if (tries === MAX_TRIES || !(hasGone || hasCome)) throw error;
      asking.signal?.throwIfAborted();
    }
  }
}
