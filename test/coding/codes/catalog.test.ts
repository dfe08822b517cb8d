import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { codeFamilies, InvalidInput, parseCode } from "../../../coding/mod.ts";
import { failureOf } from "../model.ts";

describe("parseCode", () => {
  it.each([
    [" RS : 10 + 4 ", "rs:10+4"],
    ["rs:010+4", "rs:10+4"],
    ["RDP:7, K = 5", "rdp:7,k=5"],
    ["rdp:p=7,k=6", "rdp:7"],
    ["liber8tion", "liber8tion:8"],
    ["cauchy-rs:4+2,w=8", "cauchy-rs:4+2"],
    ["grid:2+1 X 2+1", "grid:2+1x2+1"],
  ])("reads %j as %s", (text, name) => {
    expect(parseCode(text).name).toBe(name);
    expect(parseCode(text)).toBe(parseCode(name));
  });

  it.each([
    ["rdp:9", "Try rdp:7 or rdp:11"],
    ["rdp:9,k=4", "Try rdp:7,k=4 or rdp:11,k=4"],
    ["rdp:7,k=9", "Try rdp:7 or rdp:11,k=9"],
    ["rdp:7,k=0", "Try rdp:7,k=1"],
    ["rdp:257", "Try rdp:257,k=254"],
    [`rdp:${"9".repeat(90)}`, "Try rdp:257,k=254"],
    ["x-code:7,k=3", "Try x-code:7"],
    ["s-code:7,k=1", "Try s-code:7,k=4"],
    ["lsi:7", "Try lsi:6 or lsi:8"],
    ["rdp:6+2", "with a prime P from 3 to 257"],
    ["RS(10,4)", "like rs:10+4?"],
    ["short:7", "like short-code:7?"],
    ["rs:300+4", "Try rs:252+4"],
    ["rs:0+0", "Try rs:1+1"],
    ["pq:6+3", "Try pq:6+2"],
    ["sd:6+1,r=400", "Try sd:6+1,r=36"],
    ["cauchy-rs:10+4,w=3", "Try cauchy-rs:10+4,w=4"],
    ["rs:1 0+4", "such as rs:10+4"],
    ["rs:-1+4", "such as rs:10+4"],
    ["rs:10+4:1", "such as rs:10+4"],
    ["rs", "Expected rs:K+M"],
    ["xcode:7", "like x-code:7?"],
    ["raid6", "like pq:6+2?"],
    ["constructor:1", "The families are rs, "],
    ["\x1b[2J", '"\\x1b[2J"'],
    ["x".repeat(1e6), "looks like rs:10+4"],
  ])("refuses bad name %#", (text, words) => {
    const { _tag, message } = failureOf(() => parseCode(text));
    expect([_tag, message]).toEqual(["InvalidInput", expect.stringContaining(words)]);
    expect(message.length).toBeLessThan(500);
  });

  it.each(codeFamilies)("builds any size of $name, or suggests a legal one", ({ example }) => {
    expect(parseCode(example).name).toBe(example);
    const numbers = fc.array(fc.nat(14), { minLength: 4, maxLength: 4 });
    const property = fc.property(numbers, (size) => {
      let next = 0;
      let names = [example.replace(/(?<=:.*)\d+/g, () => String(size[next++]))];
      try {
        parseCode(names[0]);
      } catch (error) {
        if (!(error instanceof InvalidInput)) throw error;
        names = error.message.split("Try ")[1].split(" or ");
      }
      for (const name of names) expect(parseCode(name).dataCells.length).toBeGreaterThan(0);
    });
    fc.assert(property, { seed: 1, numRuns: 12 });
  });
});
