/** Designs that keep hot blocks mirrored and cold ones under parity. */
export {};
