/** What a picture of a graph shows, whatever it is drawn with. All of its text is printable. */
import { isRecord, STEP_ROLES } from "../../core/graph/description.ts";
import type { Json, JsonRecord, PrintedDesign, PrintedPipeline } from "../../core/graph/print.ts";
import type { Registry } from "../../core/graph/registry.ts";
import { printable } from "../../core/names.ts";

/** One option of a step or resource. */
export interface Setting {
  readonly key: string;
  readonly text: string;
  /** Whether `text` is the name of a resource. */
  readonly isResource: boolean;
}

/** A step or a resource. */
export interface Box {
  readonly id: string;
  readonly role: typeof STEP_ROLES[number] | "resource";
  readonly name: string;
  readonly settings: readonly Setting[];
}

export interface Arrow {
  readonly from: string;
  readonly to: string;
  readonly label?: string;
  /** It leads to a flow that the step runs inside itself, and not to the next step. */
  readonly isInner?: boolean;
}

/** One flow with its sub-flows. A pipeline's only flow has no name. */
export interface Lane {
  readonly name?: string;
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

export interface Picture {
  readonly name: string;
  readonly summary: string;
  readonly lanes: readonly Lane[];
  readonly resources: readonly Box[];
}

type Steps = readonly JsonRecord[];
/** An arrow that waits for the next step. */
type Loose = Omit<Arrow, "to">;

/** Turns a printed graph into boxes and arrows. `registry` says which operators branch. */
export function pictureOf(graph: PrintedDesign | PrintedPipeline, registry: Registry): Picture {
  let ids = 0;

  function laneOf(steps: Steps, name?: string): Lane {
    const boxes: Box[] = [];
    const arrows: Arrow[] = [];

    function addStep(entering: readonly Loose[], step: JsonRecord): Loose[] {
      const role = STEP_ROLES.find((it) => it === Object.keys(step)[0]) ?? "operator";
      const { [role]: stepName, ...options } = step;
      const id = `n${ids++}`;
      boxes.push({ id, role, name: printable(String(stepName)), settings: settingsOf(options) });
      for (const loose of entering) arrows.push({ ...loose, to: id });

      const forks = registry.get(role, String(stepName))?.gives === "branches";
      const ends = subflowsIn(options, []).flatMap(({ path, steps }): Loose[] => {
        if (steps[0] && Object.keys(steps[0])[0] === "source") {
          for (const loose of steps.reduce(addStep, [])) arrows.push({ ...loose, to: id });
          return [];
        }
        const label = forks && /^\w+\.\d+$/.test(path) ? undefined : printable(path);
        return steps.reduce(addStep, [{ from: id, label, isInner: !forks }]);
      });
      return role === "sink" ? [] : forks && role === "operator" ? ends : [{ from: id }];
    }

    steps.reduce(addStep, []);
    return { name, boxes, arrows };
  }

  return {
    name: printable(graph.name),
    summary: printable(graph.summary),
    lanes: "pipeline" in graph
      ? [laneOf(graph.pipeline)]
      : Object.entries(graph.flows).map(([name, steps]) => laneOf(steps, printable(name))),
    resources: Object.entries(graph.resources).map(([name, declaration]) => ({
      id: `n${ids++}`,
      role: "resource",
      name: printable(name),
      settings: settingsOf(declaration),
    })),
  };
}

function subflowsIn(value: Json, path: readonly string[]): { path: string; steps: Steps }[] {
  if (typeof value !== "object" || value === null) return [];
  if (isRecord(value) && Array.isArray(value.flow)) {
    return [{ path: path.join("."), steps: value.flow }];
  }
  return Object.entries(value).flatMap(([key, inner]) => subflowsIn(inner, [...path, key]));
}

/** The options, without the sub-flows among them, which are drawn. */
function settingsOf(options: JsonRecord, prefix = ""): Setting[] {
  return Object.entries(options).flatMap(([key, value]) => {
    if (subflowsIn(value, []).length > 0) {
      const isFlow = isRecord(value) && Array.isArray(value.flow);
      return isFlow ? [] : settingsOf(value as JsonRecord, `${prefix}${key}.`);
    }
    const isResource = typeof value === "string" && /^\$[^${]/.test(value);
    const text = isResource ? value.slice(1) : textOf(value);
    return { key: printable(`${prefix}${key}`), text: printable(text), isResource };
  });
}

function textOf(value: Json): string {
  if (typeof value === "string") return value.replaceAll("$$", "$");
  if (Array.isArray(value)) return `[${value.map(textOf).join(", ")}]`;
  if (!isRecord(value)) return String(value);
  const { policy, ...options } = value as JsonRecord;
  const listed = Object.entries(options).map(([key, it]) => `${key}: ${textOf(it)}`).join(", ");
  return policy === undefined ? `{ ${listed} }` : `${textOf(policy)}(${listed})`;
}

/** Cuts text down to `most` characters. */
export function shorten(text: string, most = 40): string {
  const characters = Array.from(text.slice(0, 2 * most + 2));
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}
