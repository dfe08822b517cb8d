import type { Command } from "commander";
import { outputFile } from "../../adapters/files/output-file.ts";
import { cellOf, type Column, isNumeric, toCsv } from "../../bench/report/table.ts";
import { InvalidInput } from "../../core/errors.ts";
import type { Common } from "../command.ts";
import { printResult, table, writeOut } from "../output.ts";

/** With no file, `--csv` and `--html` print their form in place of the table. */
export interface ReportOptions extends Common {
  readonly csv?: string | true;
  readonly html?: string | true;
}

export interface Report<Row> {
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly before?: readonly string[];
  readonly after?: readonly string[];
  page(): Promise<string>;
}

export function withReportOptions(command: Command): Command {
  return command
    .option("--csv [file]", "write CSV to a file, or print it")
    .option("--html [file]", "write one page with charts to a file, or print it");
}

/** Opens the files before `measure` runs, so that a wrong path does not cost a long run. */
export async function printReport<Row>(
  options: ReportOptions,
  measure: () => Promise<Report<Row>>,
): Promise<void> {
  const { json, csv, html } = options;
  if ([json, csv, html].filter((it) => it === true).length > 1) {
    throw new InvalidInput(
      "Only one of --json, --csv and --html can be printed. Give the others a file.",
    );
  }
  const files = [];
  try {
    for (const path of [csv, html]) {
      files.push(typeof path === "string" ? await outputFile(path) : undefined);
    }
    const { columns, rows, before = [], after = [], page } = await measure();
    for (const [at, text] of [csv && toCsv(columns, rows), html && await page()].entries()) {
      const file = files[at];
      if (text && !file) await writeOut(text);
      await file?.write([new TextEncoder().encode(text)]);
      await file?.publish();
    }
    if (csv === true || html === true) return;
    const shown = columns.filter((column) => !column.isDetail);
    const cells = [
      shown.map(({ title }) => title),
      ...rows.map((row) => shown.map((it) => cellOf(it, row))),
    ];
    const right = [...shown.keys()].filter((at) => isNumeric(shown[at], rows));
    await printResult(options, rows, () => [...before, ...table(cells, right), ...after]);
  } finally {
    for (const file of files) await file?.close();
  }
}
