import * as z from "zod";
import { recipeNamed, VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import { Shape } from "../../pipelines/volume/plan.ts";
import { command, type Common } from "../command.ts";
import { printResult, table } from "../output.ts";

/** One thing that `--set` takes. */
interface Setting {
  readonly name: string;
  readonly values?: readonly unknown[];
  /** Missing where it depends on the members or on other options. */
  readonly default?: unknown;
  readonly meaning: string;
}

export default command("designs", "List the designs of volumes, or the options of some.", [
  "stripeline designs",
  "stripeline designs raid6 raid1",
])
  .argument("[design...]", "the designs to describe in full")
  .action(async (names: string[], options: Common) => {
    const designs = (names.length > 0 ? names.map(recipeNamed) : VOLUME_DESIGNS)
      .map(({ about }) => ({ ...about, options: settingsOf(about.options) }));
    const overview = () => [
      ...designs.flatMap(({ name, summary, survives, members }) => [
        `${name}: ${summary}`,
        `  ${members.least} or more members. Can lose ${survives}.`,
      ]),
      "",
      "For a design's options: stripeline designs NAME",
    ];
    const details = () => [
      ...designs.flatMap(({ name, summary, survives, members, options }) => [
        `${name}: ${summary}`,
        `  Members: ${members.least} or more, usually ${members.usual}`,
        `  Can lose: ${survives}`,
        ...options.length > 0 ? ["  Options for --set:", ...linesOf(options)] : [],
        "",
      ]),
      "Every volume also has:",
      ...linesOf(settingsOf(Shape.omit({ bytes: true }))),
    ];
    await printResult(options, designs, names.length > 0 ? details : overview);
  });

function settingsOf(schema: z.ZodType): Setting[] {
  const { shape = {} } = ("in" in schema ? schema.in : schema) as Partial<z.ZodObject>;
  return Object.entries(shape as Record<string, z.ZodType>).map(([name, option]) => {
    const json = z.toJSONSchema(option, { io: "input", unrepresentable: "any" });
    const meaning = option.description ?? json.description ?? "";
    return { name, values: json.enum, default: option.safeParse(undefined).data, meaning };
  });
}

function linesOf(settings: readonly Setting[]): string[] {
  const rows = settings.flatMap(({ name, values, default: fallback, meaning }) => [
    [fallback === undefined ? name : `${name}=${textOf(fallback)}`, meaning],
    ...values ? [["", `One of: ${values.join(", ")}`]] : [],
  ]);
  return table(rows).map((line) => `    ${line}`);
}

function textOf(value: unknown): string {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
