/** Designs that write blocks to new places. */
export {};
