import { describe, expect, it } from "vitest";
import { divide, inverse, multiply, power } from "../../coding/field.ts";

const elements = Array.from({ length: 256 }, (_, element) => element);
const units = elements.slice(1);

/** Long multiplication of polynomials, then long division by 0x11d. */
function schoolProduct(a: number, b: number): number {
  let product = 0;
  for (let bit = 0; bit < 8; bit++) if (b >> bit & 1) product ^= a << bit;
  for (let bit = 14; bit >= 8; bit--) if (product >> bit & 1) product ^= 0x11d << (bit - 8);
  return product;
}

describe("GF(2^8)", () => {
  it("multiplies every pair as polynomials do", () => {
    expect(elements.filter((a) => elements.some((b) => multiply(a, b) !== schoolProduct(a, b))))
      .toEqual([]);
  });

  it("undoes every product by division", () => {
    expect(elements.filter((a) => units.some((b) => divide(multiply(a, b), b) !== a))).toEqual([]);
    expect(units.filter((a) => multiply(a, inverse(a)) !== 1)).toEqual([]);
  });

  it("raises to powers by repeated multiplication", () => {
    const wrong = elements.filter((base) => {
      for (let exponent = 0, expected = 1; exponent < 600; exponent++) {
        if (power(base, exponent) !== expected) return true;
        if (base !== 0 && multiply(power(base, -exponent), expected) !== 1) return true;
        expected = schoolProduct(expected, base);
      }
      return false;
    });
    expect(wrong).toEqual([]);
  });

  it("never divides by zero", () => {
    expect(() => divide(1, 0)).toThrow("not zero");
    expect(() => inverse(0)).toThrow("not zero");
    expect(() => power(0, -1)).toThrow("not zero");
  });
});
