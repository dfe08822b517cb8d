/** Designs that put parity off, or gather writes before they make it. */
export {};
