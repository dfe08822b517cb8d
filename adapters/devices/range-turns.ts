/** Work on ranges that overlap runs in the order of asking. All other work runs at once. */
export class RangeTurns {
  readonly #turns = new Set<{ start: number; end: number; done: Promise<unknown> }>();

  run(start: number, end: number, work: () => Promise<void>): Promise<void> {
    const earlier: Promise<unknown>[] = [];
    for (const turn of this.#turns) {
      if (turn.start < end && start < turn.end) earlier.push(turn.done);
    }
    const result = earlier.length > 0 ? Promise.all(earlier).then(work) : work();
    const leave = (): boolean => this.#turns.delete(turn);
    const turn = { start, end, done: result.then(leave, leave) };
    this.#turns.add(turn);
    return result;
  }
}
