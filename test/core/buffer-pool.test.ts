import { describe, expect, it } from "vitest";
import { BufferPool } from "../../core/buffer-pool.ts";
import { Ticket } from "../../core/flow/ticket.ts";

const allocate = (bytes: number) => new Uint8Array(bytes);

describe("BufferPool", () => {
  it("lends a buffer again only once its ticket has settled, even by failing", () => {
    const pool = new BufferPool(allocate, 2 ** 20);
    const ticket = new Ticket();
    const buffer = pool.lease(5000, ticket.hold());
    ticket.fail(new Error("one holder failed"));
    expect(pool.lease(5000, new Ticket())).not.toBe(buffer);
    ticket.release();
    expect(pool.lease(5001, new Ticket())).toBe(buffer);
  });

  it.each([0, 1, 4097, 100_000, 2 ** 20 + 1])("gives little more than %i bytes", (bytes) => {
    const { length } = new BufferPool(allocate, 0).lease(bytes, new Ticket());
    expect(length).toBeGreaterThanOrEqual(bytes);
    expect(length).toBeLessThanOrEqual(bytes + Math.max(4096, bytes / 8));
  });

  it("keeps no more idle buffers than it may", () => {
    const pool = new BufferPool(allocate, 2 * 4096);
    const leaseMany = (ticket: Ticket) => Array.from({ length: 9 }, () => pool.lease(4096, ticket));
    const ticket = new Ticket();
    const first = leaseMany(ticket);
    ticket.release();
    expect(leaseMany(new Ticket()).filter((it) => first.includes(it)).length).toBeLessThan(3);
  });
});
