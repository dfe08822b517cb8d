/** Designs with two layers of parity. */
export {};
