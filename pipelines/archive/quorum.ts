import {
  assertMemberFault,
  Fenced,
  IoFailed,
  type NotFound,
  Unprotected,
} from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import type { Draft } from "../../core/ports/store.ts";
import { formatCount } from "../../core/units.ts";
import { LABEL } from "./format/objects.ts";
import type { MemberSet } from "./member-set.ts";
import { type Member, MEMBERS_AT_ONCE } from "./roster.ts";

/** How many members a piece of work cannot do without. */
export type Requirement =
  /** So many that the new data could lose one more. */
  | "protected"
  /** So many that the new data can be read. */
  | "decodable"
  /** Every one that it started with. */
  | "all"
  /** Whichever work. */
  | "none";

/** The members that one operation writes to. One that fails is left out from then on. */
export class Quorum {
  readonly #set: MemberSet;
  readonly #requirement: Requirement;
  #members: readonly Member[];
  /** Why each member that was left out failed. */
  readonly failures: Map<Member, IoFailed | NotFound> = new Map();
  #fatal: Error | undefined;

  constructor(set: MemberSet, members: readonly Member[], requirement: Requirement) {
    this.#set = set;
    this.#members = members;
    this.#requirement = requirement;
    this.#fatal = this.#shortfall();
    this.check();
  }

  get members(): readonly Member[] {
    return this.#members;
  }

  get hasFailed(): boolean {
    return this.#fatal !== undefined;
  }

  /** Throws if the work cannot go on. */
  check(): void {
    if (this.#fatal) throw this.#fatal;
  }

  /** Runs `task` on each member that is left, and throws if too few are left after it. */
  async each(task: (member: Member) => Promise<unknown> | undefined): Promise<void> {
    this.check();
    const failed: [Member, IoFailed | NotFound][] = [];
    await mapConcurrent(this.#members, MEMBERS_AT_ONCE, async (member) => {
      try {
        await task(member);
      } catch (error) {
        assertMemberFault(error);
        if (await isSweptAway(member, error)) throw new Fenced();
        failed.push([member, error]);
      }
    }).catch((error: Error) => this.#fatal ??= error);
    if (failed.length > 0) this.#drop(failed);
    this.check();
  }

  /** Stores one object on all members. None shows it until all have found room for it. */
  async publish(name: string, bytes: Uint8Array): Promise<void> {
    const drafts = new Map<Member, Draft>();
    try {
      await this.each(async (member) => {
        const draft = await member.store.create(name, this.#set.writer.id);
        drafts.set(member, draft);
        await draft.write([bytes]);
      });
      await this.each((member) => drafts.get(member)?.publish());
    } finally {
      await Promise.all([...drafts.values()].map((draft) => draft.discard()));
    }
  }

  #drop(failed: readonly [Member, IoFailed | NotFound][]): void {
    const fresh = failed.filter(([member]) => !this.failures.has(member));
    for (const [member, error] of fresh) this.failures.set(member, error);
    this.#members = this.#members.filter((member) => !this.failures.has(member));
    // A full disk is not a broken one: going on would quietly wear away the redundancy.
    const full = fresh.find(([, error]) => isFull(error));
    if (this.#requirement !== "none" && full) this.#fatal ??= withRemedy(...full);
    else if (this.#requirement === "all" || this.#shortfall()) this.#fatal ??= failed[0][1];
    else {
      for (const [member, error] of fresh) {
        this.#set.warn(`Going on without member ${member.position}. ${error.message}`);
      }
    }
  }

  #shortfall(): Unprotected | undefined {
    if (this.#requirement === "none" || this.#requirement === "all") return undefined;
    const { code } = this.#set;
    const present = this.#members.map((member) => member.position);
    const absent = [...Array(code.columns).keys()].filter((it) => !present.includes(it));
    const away = `${formatCount(absent.length, "member")} of ${code.columns} away`;
    const remedy = "Bring members back, or replace them with repair --replace";
    if (!this.#set.survives(absent)) {
      return new Unprotected(`With ${away}, ${code.name} cannot store anything. ${remedy}.`);
    }
    const isProtected = (): boolean => present.every((it) => this.#set.survives([...absent, it]));
    if (this.#requirement === "decodable" || isProtected()) return undefined;
    return new Unprotected(
      `With ${away}, new data would not survive another loss. ${remedy}, ` +
        "or write anyway with --allow-unprotected.",
    );
  }
}

/** Whether a draft has vanished from a member that is still there, which only a reclaim does. */
async function isSweptAway({ store }: Member, error: unknown): Promise<boolean> {
  if (!(error instanceof IoFailed) || error.code !== "ENOENT") return false;
  return await store.read(LABEL, 0, [new Uint8Array(1)]).then(() => true, () => false);
}

/** Whether a member failed for want of room. */
export function isFull(error: unknown): boolean {
  return error instanceof IoFailed && ["ENOSPC", "EDQUOT", "EFBIG"].includes(error.code ?? "");
}

function withRemedy({ position }: Member, cause: IoFailed | NotFound): IoFailed {
  const remedy = `Make room there, or move that member with repair --replace ${position}=NEW.`;
  return new IoFailed(`${cause.message}. ${remedy}`, { code: (cause as IoFailed).code, cause });
}
