/** Expected values are from Thomasian (2023), sections 2 and 12 to 18, with its misprints corrected. */
import { describe, expect, it } from "vitest";
import {
  degradedLoad,
  exponentialForkJoinMs,
  responseMs,
  vacationing,
} from "../../../bench/reliability/queues/formulas.ts";
import { studyQueues } from "../../../bench/reliability/queues/study.ts";
import { expectCovers, expectNear } from "./near.ts";

describe("the queueing estimates", () => {
  it("allow 50 requests a second at 10 ms of service and 20 ms of response", () => {
    // These two times have the mean and the mean square of an exponential.
    expectNear(responseMs([0, 20], 0.05), 20, 1e-12);
    expect(responseMs([0, 20], 0.11)).toBe(Infinity);
  });

  it("double the reads of survivors, and add less to writes", () => {
    expect(degradedLoad(10, 1)).toBe(2);
    expectNear(degradedLoad(10, 0), 1.167);
  });

  it("give the slowest of several queues", () => {
    expectNear(exponentialForkJoinMs(1, 0.5, 2), 2.875);
    expectNear(exponentialForkJoinMs(1, 0.5, 7), 4.589);
  });

  it("give the wait and the pace of a rebuild", () => {
    const rebuild = vacationing({ service: [10], firstUnit: [12], nextUnit: [8] }, 0.05);
    expectNear(rebuild.unitsPerIdle, 2.6647, 5e-5);
    expectNear(rebuild.responseMs - 10, 9.948, 1e-4);
    expectNear(rebuild.unitMs, 19.002, 5e-5);
  });

  it("agree with simulated disks", async () => {
    const options = { disk: "ibm-0661", members: 4, load: 0.2, unitBytes: "24KiB", runs: 2000 };
    const { rows } = await studyQueues(options);
    const derived = rows.filter(({ figure }) => !figure.includes("rule of thumb"));
    expect(derived.length).toBe(6);
    for (const { simulated, estimated } of derived) expectCovers(simulated, estimated);
  });

  it("refuse flash, and a load that a failure would make too much", async () => {
    await expect(studyQueues({ disk: "nvme-ssd" })).rejects.toThrow("is flash");
    await expect(studyQueues({ load: 0.5 })).rejects.toThrow("got 0.5");
  });
});
