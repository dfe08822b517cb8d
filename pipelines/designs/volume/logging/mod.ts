/** Designs that log parity's work for later. */
export {};
