import { isRecord, mapValues } from "../../core/graph/description.ts";

const SECRET_KEY =
  /(password|passphrase|secret|secretAccessKey|sessionToken|key\.pem|jaas\.config)$/i;
const VARIABLE = /^\$\{\w+\}$/;

/**
 * Gives a printed graph with a `${VARIABLE}` in place of each secret, so that it can be shown to
 * anyone and still be loaded. `onHidden` hears of each variable.
 */
export function hideSecrets<Graph>(graph: Graph, onHidden: (variable: string) => void): Graph {
  function hide(value: unknown, key = ""): unknown {
    if (Array.isArray(value)) return value.map((it) => hide(it));
    if (isRecord(value)) return mapValues(value, hide);
    if (!SECRET_KEY.test(key) || typeof value === "boolean" || VARIABLE.test(String(value))) {
      return value;
    }
    const variable = key.replace(/\W|(?<=[a-z])(?=[A-Z])/g, "_").toUpperCase();
    onHidden(variable);
    return `\${${variable}}`;
  }
  return hide(graph) as Graph;
}
