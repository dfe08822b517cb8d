import { type Device, lengthOf } from "../../core/ports/device.ts";
import { RangeTurns } from "./range-turns.ts";
import { checkRange } from "./request.ts";

/** Takes requests of any alignment for a device that takes only whole blocks. */
export function inWholeBlocks(device: Device, blockBytes: number): Device {
  const turns = new RangeTurns();
  const down = (offset: number) => offset - offset % blockBytes;
  const up = (offset: number) => down(offset + blockBytes - 1);
  const whole: Device = {
    name: device.name,
    bytes: down(device.bytes),
    async read(offset, into, purpose) {
      const end = offset + lengthOf(into);
      checkRange(whole, "read", offset, lengthOf(into));
      const [head, tail] = [new Uint8Array(offset - down(offset)), new Uint8Array(up(end) - end)];
      await device.read(down(offset), [head, ...into, tail], purpose);
    },
    async write(offset, from, purpose) {
      const end = offset + lengthOf(from);
      checkRange(whole, "write", offset, lengthOf(from));
      if (end === offset) return;
      await turns.run(down(offset), up(end), async () => {
        const [head, tail] = [new Uint8Array(offset - down(offset)), new Uint8Array(up(end) - end)];
        if (head.length > 0) await whole.read(down(offset), [head], purpose);
        if (tail.length > 0) await whole.read(end, [tail], purpose);
        await device.write(down(offset), [head, ...from, tail], purpose);
      });
    },
    async zero(offset, bytes, purpose) {
      checkRange(whole, "zero", offset, bytes);
      const from = Math.min(up(offset), offset + bytes);
      const to = Math.max(down(offset + bytes), from);
      await whole.write(offset, [new Uint8Array(from - offset)], purpose);
      await whole.write(to, [new Uint8Array(offset + bytes - to)], purpose);
      if (from < to) await turns.run(from, to, () => device.zero(from, to - from, purpose));
    },
    flush: () => device.flush(),
    close: () => device.close(),
  };
  return whole;
}
