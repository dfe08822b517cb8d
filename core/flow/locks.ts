/** The positions from `from` up to `to` of whatever `key` stands for. */
export interface LockSpan {
  readonly key: number;
  readonly from: number;
  readonly to: number;
}

/** One request's place in the queues. */
export interface Hold {
  /** Set if earlier holds are in the way. Resolves when they have all gone. */
  readonly granted: Promise<void> | undefined;
  release(): void;
}

interface Holder {
  readonly isShared: boolean;
  readonly followers: Holder[];
  blockers: number;
  grant?: () => void;
}

interface Claim {
  readonly span: LockSpan;
  readonly holder: Holder;
}

/**
 * Shared and exclusive locks on ranges, granted in order of asking. A request joins the queues of
 * all its spans at once, so requests cannot wait for each other in a circle.
 */
export class Locks {
  readonly #queues = new Map<number, Claim[]>();

  acquire(spans: readonly LockSpan[], mode: "shared" | "exclusive"): Hold {
    const holder: Holder = { isShared: mode === "shared", followers: [], blockers: 0 };
    for (const span of spans) {
      let queue = this.#queues.get(span.key);
      if (!queue) this.#queues.set(span.key, queue = []);
      for (const { span: taken, holder: other } of queue) {
        if (taken.to <= span.from || span.to <= taken.from) continue;
        if (other === holder || (other.isShared && holder.isShared)) continue;
        other.followers.push(holder);
        holder.blockers++;
      }
      queue.push({ span, holder });
    }
    return {
      granted: holder.blockers > 0 ? new Promise((grant) => holder.grant = grant) : undefined,
      release: () => this.#release(holder, spans),
    };
  }

  /** Whether nobody holds or awaits any part of the spans. */
  isFree(spans: readonly LockSpan[]): boolean {
    return !spans.some(({ key, from, to }) =>
      this.#queues.get(key)?.some(({ span }) => span.from < to && from < span.to)
    );
  }

  /** How many hold or await some part of a span. */
  claimsOn({ key, from, to }: LockSpan): number {
    return this.#queues.get(key)?.filter(({ span }) => span.from < to && from < span.to).length ??
      0;
  }

  #release(holder: Holder, spans: readonly LockSpan[]): void {
    for (const { key } of spans) {
      const queue = this.#queues.get(key)!;
      if (queue.length === 1) this.#queues.delete(key);
      else queue.splice(queue.findIndex((claim) => claim.holder === holder), 1);
    }
    for (const follower of holder.followers) if (--follower.blockers === 0) follower.grant!();
  }
}
