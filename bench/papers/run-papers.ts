import { InvalidInput } from "../../core/errors.ts";
import { suggestion } from "../../core/graph/load/mistakes.ts";
import { quote } from "../../core/names.ts";
import { EXPERIMENTS } from "./all.ts";
import { type Experiment, type Figure, type Verdict, verdictOn } from "./experiment.ts";

/** One figure of one paper, judged. */
export interface Outcome extends Figure {
  readonly name: string;
  readonly title: string;
  readonly setup: string;
  readonly verdict: Verdict;
}

/** The named experiments, or with no names all. */
export function experimentsNamed(names: readonly string[]): readonly Experiment[] {
  if (names.length === 0) return EXPERIMENTS;
  return [...new Set(names)].map((name) => {
    const experiment = EXPERIMENTS.find((it) => it.name === name);
    if (experiment) return experiment;
    throw new InvalidInput(
      `There is no paper ${quote(name)}. ${suggestion(name, EXPERIMENTS.map((it) => it.name))}`,
    );
  });
}

export async function runExperiment(experiment: Experiment, isQuick: boolean): Promise<Outcome[]> {
  const { name, paper: title, setup } = experiment;
  const figures = await experiment.run({ isQuick });
  return figures.map((figure) => ({ name, title, setup, ...figure, verdict: verdictOn(figure) }));
}

/** How many figures got each verdict, in words. */
export function tally(outcomes: readonly Outcome[]): string {
  const verdicts: Verdict[] = ["reproduced", "same direction", "not reproduced"];
  return verdicts.map((verdict) =>
    `${outcomes.filter((it) => it.verdict === verdict).length} ${verdict}`
  ).join(", ");
}
