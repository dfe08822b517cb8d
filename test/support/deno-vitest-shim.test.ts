// These tests pass under vitest too, which is what shows that the shim means the same by them.
import {
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
  test,
} from "vitest";

describe("hooks", () => {
  const calls: string[] = [];
  const note = (call: string) => async (): Promise<void> => {
    await new Promise((resolve) => setTimeout(resolve));
    calls.push(call);
  };

  describe("outer", () => {
    beforeAll(note("outer beforeAll"));
    beforeEach(note("outer beforeEach"));
    afterEach(note("outer afterEach"));
    afterAll(note("outer afterAll"));

    describe("inner", () => {
      it("run from the outside in before a test, wherever they are declared", () => {
        expect(calls.splice(0)).toEqual([
          "outer beforeAll",
          "outer beforeEach",
          "inner beforeEach",
        ]);
        onTestFinished(note("finished 1"));
        onTestFinished(note("finished 2"));
      });
      beforeEach(async () => {
        await note("inner beforeEach")();
        return note("clean-up");
      });
      afterEach(note("inner afterEach"));
      afterAll(note("inner afterAll"));
    });
  });

  it("run in reverse after it", () => {
    expect(calls).toEqual([
      "inner afterEach",
      "outer afterEach",
      "clean-up",
      "finished 2",
      "finished 1",
      "inner afterAll",
      "outer afterAll",
    ]);
  });
});

describe.each([2, 3])("a table for %i", (factor) => {
  it.each([[1, 2], [4, 8]])("spreads the row %i, %i", (single, double) => {
    expect(single * 2 * factor).toBe(double * factor);
  });

  test.each([{ text: "ab", length: 2 }])("passes the object $text whole", ({ text, length }) => {
    expect(text).toHaveLength(length);
  });
});

describe("expect", () => {
  it("matches, and throws on a mismatch", () => {
    expect(new Map([[1, Uint8Array.of(2)]])).toEqual(new Map([[1, Uint8Array.of(2)]]));
    expect(() => expect(new Set([1])).toEqual(new Set([2]))).toThrow(/to deeply equal/);
    expect(() => expect(1, "the reason").not.toBe(1)).toThrow(/the reason/);
  });

  it("waits for promises", async () => {
    await expect(Promise.resolve(1)).resolves.toBe(1);
    await expect(Promise.reject(new RangeError("far"))).rejects.toThrow(RangeError);
    await expect(expect(Promise.resolve(1)).rejects.toThrow()).rejects.toThrow(/resolved/);
  });

  it("takes asymmetric matchers", () => {
    const shape = { size: expect.any(Number), name: expect.not.stringContaining("x") };
    expect({ size: 1, name: "a", more: true }).toEqual(expect.objectContaining(shape));
    expect({ size: 1, name: "x" }).not.toMatchObject(shape);
  });
});
