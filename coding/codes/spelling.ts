/** Names that people know codes by, and the family that they mean. */
const OTHER_NAMES = new Map([
  ["reedsolomon", "rs"],
  ["cauchy", "cauchy-rs"],
  ["crs", "cauchy-rs"],
  ["piggyback", "hitchhiker"],
  ["vandermonde", "rs-vandermonde"],
  ["raid1", "mirror"],
  ["raid4", "xor"],
  ["raid5", "xor"],
  ["raid6", "pq"],
  ["short", "short-code"],
  ["azure", "lrc"],
]);

/** The candidates whose names are nearest to a misspelt one. None, if all are far from it. */
export function closest<T extends { name: string }>(text: string, candidates: readonly T[]): T[] {
  const otherName = (name: string) => OTHER_NAMES.get(name.replace(/[\s_-]/g, ""));
  // The size may have been run into the name, as in "rs(10,4)".
  const stem = text.replace(/[^a-z]+$/, "");
  const meant = otherName(text) ?? otherName(stem) ?? stem;
  const distances = candidates.map(({ name }) => editDistance(meant, name));
  const least = Math.min(...distances, Math.ceil(meant.length / 3));
  return candidates.filter((_, index) => distances[index] === least);
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (from[i] === to[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[to.length];
}
