/** Getting from the command line's text to values. */
import { readFileSync } from "node:fs";
import process from "node:process";
import { InvalidArgumentError } from "commander";
import { messageOf } from "../core/errors.ts";
import { nameFromBytes } from "../core/names.ts";

/** The arguments, byte for byte. The runtime mangles those that are not UTF-8; Linux keeps them. */
export function rawArguments(): string[] {
  const decoded = process.argv.slice(2);
  if (!decoded.some((argument) => argument.includes("\ufffd"))) return decoded;
  try {
    return nameFromBytes(readFileSync("/proc/self/cmdline")).split("\0")
      .slice(-1 - decoded.length, -1);
  } catch {
    return decoded;
  }
}

/** Adapts a parser for an option, so that its failure is reported with the option's name. */
export function parsed<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

/** Parses a whole number of at least 1. */
export function count(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number of at least 1");
}

/** Parses a share of a whole, from 0 to 1. */
export function share(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError("Expected a share from 0 to 1, such as 0.25");
}

/** Gathers an option that may be given many times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
