import type { OperatorFunction } from "rxjs";
import { InvalidInput, messageOf } from "../../errors.ts";
import { quote } from "../../names.ts";
import { make } from "../define.ts";
import {
  type Definition,
  descriptions,
  isRecord,
  mapValues,
  STEP_ROLES,
  Template,
} from "../description.ts";
import { chain } from "../flow.ts";
import type { Registry } from "../registry.ts";
import { Resource } from "../resource.ts";
import { checkWiring } from "../wiring.ts";
import { BROKEN, checkOptions } from "./check-options.ts";
import { type Mistake, nearest, type Path, shown, suggestion } from "./mistakes.ts";
import { expand, hasVariables, type Variables } from "./variables.ts";

/** Several times the depth of any real design, and far from the call stack's. */
export const MAX_DEPTH = 64;

/** Finding the nearest of many names is slow, and nobody reads further than this. */
const MAX_HINTS = 100;

/** How to load a printed graph. */
export interface LoadOptions {
  /** The values of `${VARIABLES}`. None by default. */
  readonly variables?: Variables;
  /** Leave variables as they are written. The graph can then be printed, but not run. */
  readonly keepVariables?: boolean;
}

type Written = Record<string, unknown>;
type Flow = OperatorFunction<unknown, unknown>;

/** Turns printed flows into real ones. It goes on after a mistake, so that all are found. */
export class Loader {
  readonly mistakes: Mistake[] = [];
  readonly #registry: Registry;
  readonly #options: LoadOptions;
  readonly #declarations: Written;
  /** Those worth suggesting. A hostile file may have thousands. */
  readonly #resourceNames: readonly string[];
  readonly #resources = new Map<string, Resource | Template>();
  /** The resources whose options are being loaded, outermost first. */
  readonly #needing: string[] = [];
  readonly #places = new Map<object, Path>();
  readonly #fromVariables = new Set<string>();
  /** Counts mistakes and kept variables. A part that holds either is described, but not made. */
  #gaps = 0;
  #depth = 0;

  constructor(registry: Registry, declarations: Written, options: LoadOptions) {
    this.#registry = registry;
    this.#declarations = declarations;
    this.#options = options;
    this.#resourceNames = Object.keys(declarations).slice(0, 60).map((it) => `$${it}`);
    for (const name of Object.keys(declarations)) this.#resource(name, ["resources", name]);
  }

  /** Loads a whole flow, and checks that its steps fit together. */
  topFlow(steps: unknown, path: Path, within: "pipeline" | "design"): Flow {
    const flow = this.#flow(steps, path);
    for (const { step, message } of Array.isArray(steps) ? checkWiring(flow, within) : []) {
      this.#note(this.#places.get(step) ?? path, message);
    }
    return flow;
  }

  #note(path: Path, message: string): Template {
    this.mistakes.push({ path, message });
    this.#gaps++;
    return BROKEN;
  }

  #flow(steps: unknown, path: Path): Flow {
    if (Array.isArray(steps)) return chain(steps.map((it, at) => this.#step(it, [...path, at])));
    this.#note(path, `Expected a list of steps, got ${shown(steps)}`);
    return chain([() => {}]);
  }

  #step(written: unknown, path: Path): object {
    const keys = isRecord(written) ? Object.keys(written) : [];
    const role = keys.find((key) => STEP_ROLES.some((it) => it === key)) as Definition["role"];
    if (role) {
      const part = this.#part(role, written as Written, path);
      return part === BROKEN ? () => {} : part;
    }
    const slip = keys.find((key) => nearest(key, STEP_ROLES));
    const word = typeof written === "string" ? written : keys[0];
    const named = STEP_ROLES.find((role) => word !== undefined && this.#registry.get(role, word));
    const hint = named ? `${named}: ${word}` : slip && nearest(slip, STEP_ROLES);
    this.#note(
      slip ? [...path, slip] : path,
      `A step needs "source", "operator" or "sink", got ${shown(slip ?? word ?? written)}` +
        (hint ? `. Did you mean ${quote(hint)}?` : ""),
    );
    return () => {};
  }

  /** Loads `{ [role]: NAME, ...options }`. */
  #use(role: Definition["role"], written: Written, path: Path): [Definition | undefined, Written] {
    const { [role]: name, ...rest } = written;
    const options = mapValues(rest, (value, key) => this.#value(value, [...path, key]));
    const definition = typeof name === "string" ? this.#registry.get(role, name) : undefined;
    if (!definition) {
      const other = STEP_ROLES.find((it) => this.#registry.get(it, String(name)));
      const names = this.#registry.list(role).map((it) => it.name);
      const hint = other ? `Did you mean "${other}: ${name}"?` : suggestion(String(name), names);
      this.#note([...path, role], `There is no ${role} ${shown(name)}. ${hint}`);
      return [undefined, options];
    }
    const isFromVariable = (inner: Path): boolean =>
      this.#fromVariables.has([...path, ...inner].join());
    const subject = `The ${role} ${quote(definition.name)}`;
    for (const it of checkOptions(definition.options, options, subject, isFromVariable)) {
      this.#note([...path, ...it.path], it.message);
    }
    return [definition, options];
  }

  #part(role: Definition["role"], written: Written, path: Path): object {
    const gaps = this.#gaps;
    const [definition, options] = this.#use(role, written, path);
    if (!definition) return BROKEN;
    let part: object = () => {
      throw new InvalidInput("A graph that was loaded with its variables kept cannot run");
    };
    try {
      if (this.#gaps === gaps) part = make(definition, options);
    } catch (error) {
      this.#note(path, messageOf(error));
    }
    descriptions.set(part, { definition, options });
    this.#places.set(part, path);
    return part;
  }

  #resource(name: string, path: Path): Resource | Template {
    const known = this.#resources.get(name);
    if (known === BROKEN) this.#gaps++;
    if (known) return known;
    if (this.#needing.includes(name)) {
      const cycle = [...this.#needing.slice(this.#needing.indexOf(name)), name].join(" -> ");
      return this.#note(path, `The resource ${quote(name)} needs itself: ${cycle}`);
    }
    if (!Object.hasOwn(this.#declarations, name)) {
      const hint = this.mistakes.length < MAX_HINTS
        ? suggestion(`$${name}`, this.#resourceNames)
        : "";
      return this.#note(path, `No resource ${shown(`$${name}`)} is declared. ${hint}`);
    }
    this.#needing.push(name);
    const resource = this.#declared(name, this.#declarations[name], ["resources", name]);
    this.#needing.pop();
    this.#resources.set(name, resource);
    return resource;
  }

  #declared(name: string, written: unknown, path: Path): Resource | Template {
    if (isRecord(written) && "resource" in written) {
      const [definition, options] = this.#use("resource", written, path);
      return definition ? new Resource(name, definition.kind!, { definition, options }) : BROKEN;
    }
    const keys = isRecord(written) ? Object.keys(written) : [];
    const { given } = Object(written) as Written;
    if (typeof given === "string" && keys.length === 1) return new Resource(name, given);
    const got = keys.length > 0
      ? `the keys ${keys.slice(0, 8).map(shown).join(", ")}`
      : shown(written);
    return this.#note(
      path,
      `Expected { resource: NAME, ...options } or { given: KIND }, got ${got}`,
    );
  }

  #value(value: unknown, path: Path): unknown {
    // Counted apart from the path, since resources nest by naming each other.
    if (this.#depth >= MAX_DEPTH) return this.#note(path, `Nested over ${MAX_DEPTH} deep`);
    this.#depth++;
    const loaded = typeof value === "string"
      ? this.#text(value, path)
      : this.#structure(value, path);
    this.#depth--;
    return loaded;
  }

  #structure(value: unknown, path: Path): unknown {
    if (Array.isArray(value)) return value.map((it, at) => this.#value(it, [...path, at]));
    if (!isRecord(value)) return value;
    if ("policy" in value) return this.#part("policy", value, path);
    if (!("flow" in value)) return mapValues(value, (it, key) => this.#value(it, [...path, key]));
    for (const key of Object.keys(value).filter((it) => it !== "flow")) {
      this.#note([...path, key], `Nothing can stand beside "flow", got ${shown(key)}`);
    }
    return this.#flow(value.flow, [...path, "flow"]);
  }

  #text(text: string, path: Path): unknown {
    if (/^\$[^${\d]/.test(text)) return this.#resource(text.slice(1), path);
    if (hasVariables(text)) {
      this.#fromVariables.add(path.join());
      if (this.#options.keepVariables) {
        this.#gaps++;
        return new Template(text);
      }
    }
    try {
      return expand(text, this.#options.variables ?? {});
    } catch (error) {
      return this.#note(path, messageOf(error));
    }
  }
}
