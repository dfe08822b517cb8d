import { Subject } from "rxjs";
import { describe, expect, it } from "vitest";
import { logRedirect } from "../../operators/log-redirect.ts";

const turn = () => new Promise((resolve) => setTimeout(resolve));

describe("logRedirect", () => {
  it("has no more groups under way than it may, and ends after the last", async () => {
    const [groups, passed] = [[], []];
    const record = (items) => new Promise((end) => groups.push({ size: items.length, end }));
    const source = new Subject();
    source.pipe(logRedirect({ log: { record }, groups: 2 }))
      .subscribe({ next: ([it]) => passed.push(it), complete: () => passed.push("end") });
    for (const item of [1, 2, 3, 4]) {
      source.next(Uint8Array.of(item));
      await turn();
    }
    source.complete();
    expect(groups).toHaveLength(2);
    for (const at of [1, 2, 0]) {
      groups[at].end();
      await turn();
    }
    expect(groups.map(({ size }) => size)).toEqual([1, 1, 2]);
    expect(passed).toEqual([2, 3, 4, 1, "end"]);
  });
});
