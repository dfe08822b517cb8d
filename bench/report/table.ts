/** Results as rows and columns, from which the terminal, CSV and HTML forms are all made. */

export interface Column<Row> {
  /** Names it in CSV. */
  readonly key: string;
  readonly title: string;
  value(row: Row): string | number | null;
  /** How people read it. By default to three figures. */
  show?(row: Row): string;
  /** Set for what is too much for a terminal. */
  readonly isDetail?: boolean;
}

/** Three significant figures, without an exponent for everyday sizes. */
export function figure(value: number | null): string {
  if (value === null || Number.isNaN(value)) return "-";
  if (!Number.isFinite(value)) return "never";
  if (value !== 0 && (Math.abs(value) >= 1e7 || Math.abs(value) < 1e-3)) {
    return value.toExponential(1).replace("e+", "e");
  }
  return Math.abs(value) >= 100
    ? Math.round(value).toLocaleString("en-US")
    : `${Number(value.toPrecision(3))}`;
}

export function cellOf<Row>(column: Column<Row>, row: Row): string {
  const value = column.value(row);
  return column.show?.(row) ?? (typeof value === "string" ? value : figure(value));
}

/** Whether a column is set flush right. */
export function isNumeric<Row>(column: Column<Row>, rows: readonly Row[]): boolean {
  return rows.every((row) => typeof column.value(row) !== "string");
}

/** RFC 4180, with numbers in full. Text that a spreadsheet would take for a formula stays text. */
export function toCsv<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  const field = (value: string | number | null): string => {
    if (typeof value !== "string") return `${value ?? ""}`;
    const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [
    columns.map(({ key }) => key),
    ...rows.map((row) => columns.map((it) => it.value(row))),
  ];
  return lines.map((line) => `${line.map(field).join(",")}\r\n`).join("");
}
