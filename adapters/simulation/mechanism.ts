/** A read or a write of at least one byte, as far as timing goes. */
export interface Command {
  readonly isWrite: boolean;
  readonly offset: number;
  readonly bytes: number;
  readonly issuedMs: number;
}

/** What makes a simulated disk take time. It hands each command back when that time has passed. */
export interface Mechanism<C extends Command> {
  submit(command: C): void;
  positioningMs?(offset: number): number;
}
