import { InvalidInput } from "../../errors.ts";
import { quote } from "../../names.ts";
import { shown } from "./mistakes.ts";

/** The values of `${VARIABLES}`. */
export type Variables = Readonly<Record<string, string | undefined>>;

const DOLLAR = /\$\$|\$\{([A-Za-z_]\w*)(?::-([^{}]*))?\}|\$\{/g;

/** Whether text names a variable. */
export function hasVariables(text: string): boolean {
  return text.replaceAll("$$", "").includes("${");
}

/**
 * Fills in `${NAME}` and `${NAME:-default}`, and makes `$$` one `$`. A variable that is empty
 * counts as not set, so that `${DIR}/data` never becomes `/data`.
 */
export function expand(text: string, variables: Variables): string {
  const unset: string[] = [];
  const expanded = text.replace(DOLLAR, (match, name?: string, fallback?: string) => {
    if (match === "$$") return "$";
    if (name === undefined) {
      throw new InvalidInput(
        `Expected \${NAME} or \${NAME:-default}, got ${shown(text)}. Write $$ for a plain $.`,
      );
    }
    const value = (Object.hasOwn(variables, name) && variables[name]) || fallback;
    if (value === undefined) unset.push(name);
    return value ?? "";
  });
  if (unset.length === 0) return expanded;
  const names = unset.map(quote).join(" and ");
  throw new InvalidInput(
    `${unset.length > 1 ? `The variables ${names} are` : `The variable ${names} is`} not set. ` +
      `Set it, or give a default: \${${unset[0]}:-value}`,
  );
}
