/** The references of operators, from the schemas in the registries. */
import * as z from "zod";

const SECTIONS = {
  source: "Sources",
  operator: "Operators",
  sink: "Sinks",
  policy: "Policies",
  resource: "Resources",
};
const GIVES = {
  same: "what it took",
  lists: "lists of what it took",
  branches: "what its flows give",
};

const NOTICE = `<!-- deno-fmt-ignore-file -->
<!-- Generated from the schemas by \`npm run generate\`. -->`;

const VOLUME_INTRODUCTION = `# Volume operator reference

All that a [volume design](volume-designs.md) can name. A script imports the general parts from
\`stripeline/volume\`, or from \`stripeline\` if archives use them too, and passes the same options. A
size is a number of bytes or text such as \`64KiB\`, and a time is a number of milliseconds or text
such as \`200ms\`.`;

const INTRODUCTION = `# Operator reference

All that a [pipeline file](pipeline-files.md) can name. A [script](pipelines.md) imports each from
\`stripeline\`, and passes the same options. A size is a number of bytes or text such as \`64KiB\`, and
a time is a number of milliseconds or text such as \`200ms\`.`;

/** `library` is the main entry, and `definitions` is the table of the same copy. */
export function operatorDocs(library, definitions) {
  return reference(INTRODUCTION, library, library.registry, definitions);
}

/** The same for the entry `stripeline/volume`, whose designs also use parts of the main entry. */
export function volumeOperatorDocs(library, volume, definitions) {
  const exported = { ...library, ...volume };
  return reference(VOLUME_INTRODUCTION, exported, volume.volumeRegistry, definitions);
}

function reference(introduction, library, registry, definitions) {
  const exportNames = new Map(
    Object.entries(library).map(([name, it]) => [definitions.get(it), name]),
  );
  const roles = Object.entries(SECTIONS).filter(([role]) => registry.list(role).length > 0);
  const sections = roles.flatMap(([role, title]) => [
    `## ${title}`,
    ...registry.list(role).sort((a, b) => a.name < b.name ? -1 : 1)
      .flatMap((definition) => entryOf(definition, exportNames.get(definition))),
  ]);
  return `${[NOTICE, introduction, ...sections].join("\n\n")}\n`;
}

function entryOf({ role, name, summary, kind, takes, gives, options }, exportName) {
  const facts = [
    takes && `Takes ${[takes].flat().join(" or ")}.`,
    gives && `Gives ${GIVES[gives] ?? gives}.`,
    kind && `Its kind is ${kind}.`,
    exportName && exportName !== name && `In a script: \`${exportName}\`.`,
    !exportName && "Only a file can name it.",
  ].filter(Boolean);
  const rows = Object.entries((options.in ?? options).shape).map(([key, it]) =>
    rowOf(name, key, it)
  );
  return [
    `### \`${role}: ${name}\``,
    [summary, ...facts].join(" "),
    ...rows.length > 0
      ? [["| Option | Type | Default | Meaning |", "| --- | --- | --- | --- |", ...rows].join("\n")]
      : [],
  ];
}

function rowOf(owner, key, schema) {
  const json = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  const meaning = schema.description ?? json.description;
  if (!meaning) throw new Error(`The option "${key}" of ${owner} needs a .describe()`);
  const unset = schema.safeParse(undefined);
  const unit = /Ms$/.test(key) ? "time" : /bytes$/i.test(key) ? "size" : undefined;
  const fallback = unset.success ? defaultOf(unset.data, unit) : "required";
  const cells = [`\`${key}\``, unit ?? typeOf(json), fallback, meaning];
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

function defaultOf(value, unit) {
  if (value === undefined) return "";
  const units = {
    size: { GiB: 2 ** 30, MiB: 2 ** 20, KiB: 2 ** 10 },
    time: { h: 3.6e6, s: 1000, ms: 1 },
  };
  const [suffix, scale] =
    Object.entries(units[unit] ?? {}).find(([, it]) => value > 0 && value % it === 0) ?? [];
  return `\`${suffix ? `${value / scale}${suffix}` : JSON.stringify(value)}\``;
}

function typeOf(json) {
  if (json.resource) return `resource (${json.resource})`;
  if (json.policy) return `policy (${json.policy})`;
  if (json.flow) return "flow";
  if (json.enum) return json.enum.map((it) => `\`${it}\``).join(", ");
  if (json.const !== undefined) return `\`${json.const}\``;
  const choices = json.anyOf ?? (Array.isArray(json.type) && json.type.map((type) => ({ type })));
  // A choice with no type is a live object, which only a script can give.
  if (choices) {
    return [...new Set(choices.map(typeOf))].filter((it) => it !== "object").join(" or ");
  }
  if (json.type === "array") return `list of ${typeOf(json.items ?? {})}`;
  return { string: "text", integer: "whole number", object: "map" }[json.type] ?? json.type ??
    "object";
}
