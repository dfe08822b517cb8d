import type { Outcome } from "../papers/run-papers.ts";
import { type Column, figure } from "./table.ts";

function theirs({ paper }: Outcome, show: (end: number) => string): string {
  const ends = [paper].flat();
  return ends[1] === Infinity ? `over ${show(ends[0])}` : ends.map((end) => show(end)).join(" to ");
}

export const PAPER_COLUMNS: readonly Column<Outcome>[] = [
  { key: "name", title: "Paper", value: (it) => it.name },
  { key: "metric", title: "Figure", value: (it) => it.metric },
  { key: "source", title: "Where", value: (it) => it.source, isDetail: true },
  {
    key: "paper",
    title: "Theirs",
    value: (it) => theirs(it, String),
    show: (it) => theirs(it, figure),
  },
  { key: "ours", title: "Ours", value: (it) => it.ours },
  { key: "inFullSafety", title: "Full safety", value: (it) => it.inFullSafety ?? null },
  { key: "verdict", title: "Verdict", value: (it) => it.verdict },
  { key: "reason", title: "Why", value: (it) => it.reason ?? "", isDetail: true },
];
