import { createCodec } from "../../../../../coding/codec.ts";

/** What a map needs to run on no devices. Another site may open the same `tables`. */
export function bareSite(members, blocks, tables = {}) {
  const codecs = {};
  const site = {
    members,
    blockBytes: 4096,
    blocks,
    codec: (name) => codecs[name] ??= createCodec(name),
    claim: () => 0,
    allowGrowth: () => {},
    add: () => 0,
    report: (_, facts) => site.facts = facts,
    table(name, length) {
      const words = new Uint32Array(length);
      words.set(tables[name] ?? []);
      tables[name] = words;
      function nextSet(at) {
        while (at < length && words[at] === 0) at++;
        return at < length ? at : -1;
      }
      return { get: (at) => words[at], set: (at, word) => words[at] = word, nextSet };
    },
  };
  return site;
}

export function bareDisks(queueOf = () => 0) {
  return { watch() {}, isPaper: true, isPresent: () => true, isSound: () => true, queueOf };
}

/** Does to a map what the write flow would, for units that need not wait. */
export function store(map, kind, units, tier) {
  const writes = units.map((unit) => ({ unit, bytes: true }));
  if (map.allocate({ kind, units: writes }, tier)) throw new Error("A write had to wait");
  for (const write of writes) map.stored(write);
}

/** Does to a map what the background flow would, until it has no work. */
export function catchUp(map) {
  while (map.hasWork) {
    const round = map.nextRound();
    if (round.units) {
      store(map, "move", round.units, round.to);
      continue;
    }
    const patch = { bands: [], discards: [], effects: [] };
    round.prepare(patch);
    for (const effect of patch.effects) effect();
    round.end();
  }
}

export function write(map, unit) {
  store(map, "write", [unit], "mirrors");
  catchUp(map);
}
