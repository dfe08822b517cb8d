import type * as z from "zod";
import { quote } from "../../names.ts";
import { descriptions, Template } from "../description.ts";
import { Resource } from "../resource.ts";
import { type Mistake, nearest, type Path, shown, suggestion } from "./mistakes.ts";

/** Stands for a value whose mistake has been reported, so that it causes no second one. */
export const BROKEN: Template = new Template("");

type Options = Record<string, unknown>;

/**
 * All that `schema` refuses in `options`, with paths from there. Text that came from a variable is
 * turned in place into the number or boolean that the schema wants.
 */
export function checkOptions(
  schema: z.ZodType,
  options: Options,
  subject: string,
  isFromVariable: (path: Path) => boolean = () => false,
): Mistake[] {
  const issuesNow = (): z.core.$ZodIssue[] => schema.safeParse(options).error?.issues ?? [];
  let issues = issuesNow();
  const converted = issues.filter((it) => isFromVariable(it.path as Path) && convert(options, it));
  if (converted.length > 0) issues = issuesNow();

  /** Options that are missing only because they were misspelt. */
  const meant = new Set<string>();
  const unknown = issues.flatMap((issue) => {
    if (issue.code !== "unrecognized_keys") return [];
    const path = issue.path as Path;
    const known = keysAt(schema, path);
    return issue.keys.map((key) => {
      meant.add([...path, nearest(key, known)].join());
      const message = `${subject} has no option ${shown(key)}. ${suggestion(key, known)}`;
      return { path: [...path, key], message };
    });
  });
  const wrong = issues.flatMap((issue) => {
    const path = issue.path as Path;
    const value = valueAt(options, path);
    if (issue.code === "unrecognized_keys" || holdsTemplate(value, path.length > 0)) return [];
    // A rule on the options as a whole may fail only because one of them is misspelt.
    if (path.length === 0) {
      return unknown.length > 0 ? [] : [{ path, message: `${subject}: ${issue.message}` }];
    }
    const option = quote(path.join("."));
    if (value !== undefined) {
      return [{ path, message: `${subject}, option ${option}: ${explain(issue, value)}` }];
    }
    return meant.has(path.join())
      ? []
      : [{ path, message: `${subject} needs the option ${option}` }];
  });
  return [...unknown, ...wrong];
}

function explain(issue: z.core.$ZodIssue, value: unknown): string {
  if (issue.code === "invalid_value") {
    return `there is no ${found(value)}. ${suggestion(String(value), issue.values.map(String))}`;
  }
  if (issue.code === "invalid_type") {
    const words: Record<string, string> = {
      int: "a whole number",
      string: "text",
      boolean: "true or false",
      array: "a list",
      object: "a mapping",
      record: "a mapping",
    };
    return `Expected ${words[issue.expected] ?? `a ${issue.expected}`}, got ${found(value)}`;
  }
  return issue.message.includes("got ") || issue.message.includes(found(value))
    ? issue.message
    : `${issue.message}, got ${found(value)}`;
}

function found(value: unknown): string {
  if (value instanceof Resource) return `${quote(`$${value.name}`)}, a ${value.kind}`;
  if (typeof value !== "function") return shown(value);
  const definition = descriptions.get(value)?.definition;
  return definition ? `the ${definition.role} ${quote(definition.name)}` : "a flow";
}

function holdsTemplate(value: unknown, looksInside: boolean): boolean {
  return value instanceof Template ||
    (looksInside && Array.isArray(value) && value.some((it) => it instanceof Template));
}

function valueAt(options: unknown, path: Path): unknown {
  return path.reduce((value, key) => (value as Options | undefined)?.[key], options);
}

function convert(options: Options, issue: z.core.$ZodIssue): boolean {
  const path = issue.path as Path;
  const text = valueAt(options, path);
  if (typeof text !== "string" || !/^(?:true|false|-?\d+(?:\.\d+)?)$/.test(text)) return false;
  const value = text === "true" ? true : text === "false" ? false : Number(text);
  (valueAt(options, path.slice(0, -1)) as Options)[path.at(-1)!] = value;
  return true;
}

/** The keys of the object that `schema` expects at `path`. */
function keysAt(schema: z.ZodType | undefined, path: Path): string[] {
  const def = schema?.def as Record<string, z.ZodType | undefined> | undefined;
  if (!def) return [];
  const inner = def.innerType ?? def.in;
  if (inner) return keysAt(inner, path);
  const shape = def.shape as Record<string, z.ZodType> | undefined;
  if (path.length === 0) return Object.keys(shape ?? {});
  return keysAt(shape?.[path[0]] ?? def.element ?? def.valueType, path.slice(1));
}
