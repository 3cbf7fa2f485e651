/** The position of the lowest bit that is set, or -1. */
export const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);
