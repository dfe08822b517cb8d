import { checkNumber, checkWhole, type Draw } from "./draw.ts";

/** Makes what gives each request's first block, below `blocks`, from its length in blocks. */
export type Addresses = (blocks: number, draw: Draw) => (length: number) => number;

/** Every place is as likely. */
export function uniform(): Addresses {
  return (blocks, draw) => (length) => Math.floor(draw() * (blocks - length + 1));
}

/** `requestShare` of the requests go to the first `blockShare` of the blocks: by default, 90-10. */
export function hotSpot({ requestShare = 0.9, blockShare = 0.1 } = {}): Addresses {
  checkNumber("requestShare", requestShare, 0, 1);
  checkNumber("blockShare", blockShare, 0, 1);
  return (blocks, draw) => {
    const hot = Math.max(1, Math.round(blocks * blockShare));
    return () =>
      draw() < requestShare || hot === blocks
        ? Math.floor(draw() * hot)
        : hot + Math.floor(draw() * (blocks - hot));
  };
}

/**
 * Block i, counted from 1, has the weight 1 / i^skew. Rejection-inversion (Hörmann and Derflinger,
 * 1996) needs no table: draw under the curve x^-skew, round, and keep the draw if it falls in the
 * part of that block's area that equals its weight.
 */
export function zipf({ skew = 1 } = {}): Addresses {
  checkNumber("skew", skew, 0, 10);
  const power = 1 - skew;
  const area = (x: number): number =>
    power === 0 ? Math.log(x) : Math.expm1(power * Math.log(x)) / power;
  const inverse = (a: number): number => Math.exp(power === 0 ? a : Math.log1p(power * a) / power);
  return (blocks, draw) => {
    const [least, most] = [area(1.5) - 1, area(blocks + 0.5)];
    return () => {
      for (;;) {
        const a = least + draw() * (most - least);
        const rank = Math.min(Math.max(Math.round(inverse(a)), 1), blocks);
        if (a >= area(rank + 0.5) - rank ** -skew) return rank - 1;
      }
    };
  };
}

/** Each request starts `stride` of its own lengths after the last one, and wraps round at the end. */
export function strided({ stride = 2 } = {}): Addresses {
  checkWhole("stride", stride, 1);
  return (blocks) => {
    let next = 0;
    return (length) => {
      const first = next + length > blocks ? 0 : next;
      next = first + stride * length;
      return first;
    };
  };
}

/** Each request starts where the last one ended. */
export function sequential(): Addresses {
  return strided({ stride: 1 });
}

/** The same popularity, with the popular blocks strewn over the volume instead of at its start. */
export function scattered(addresses: Addresses): Addresses {
  return (blocks, draw) => {
    const next = addresses(blocks, draw);
    const count = BigInt(blocks);
    // A step with no factor in common visits every block, and the golden ratio spreads them best.
    let step = BigInt(Math.ceil(blocks * (Math.sqrt(5) - 1) / 2));
    while (!areCoprime(step, count)) step++;
    return (length) => Number(BigInt(next(length)) * step % count);
  };
}

function areCoprime(a: bigint, b: bigint): boolean {
  return b === 0n ? a === 1n : areCoprime(b, a % b);
}
