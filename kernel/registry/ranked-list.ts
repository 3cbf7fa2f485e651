// A list kept in order, in short blocks, so that a program may add, remove and list entries in any mixture.

const LONGEST_BLOCK = 1024;

/** The first index at which `isPast` holds, or `length`. */
function bisect(length: number, isPast: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export class RankedList<T> {
  size = 0;
  /** None is empty. */
  private readonly blocks: T[][] = [];

  /** No two entries have the same rank. */
  constructor(private readonly rankOf: (entry: T) => string | number) {}

  at(index: number): T | undefined {
    let rest = index;
    for (const block of this.blocks) {
      if (rest < block.length) return block[rest];
      rest -= block.length;
    }
    return undefined;
  }

  all(): T[] {
    return this.blocks.flat() as T[];
  }

  add(entry: T): void {
    if (this.size++ === 0) return void this.blocks.push([entry]);
    const [outer, inner] = this.placeOf(entry);
    const block = this.blocks[outer];
    block.splice(inner, 0, entry);
    if (block.length > LONGEST_BLOCK) this.blocks.splice(outer + 1, 0, block.splice(LONGEST_BLOCK / 2));
  }

  /** It must be in the list. */
  remove(entry: T): void {
    const [outer, inner] = this.placeOf(entry);
    this.blocks[outer].splice(inner, 1);
    if (this.blocks[outer].length === 0) this.blocks.splice(outer, 1);
    this.size--;
  }

  private placeOf(entry: T): [block: number, index: number] {
    const { blocks, rankOf } = this;
    const rank = rankOf(entry);
    const outer = bisect(blocks.length - 1, (index) => rankOf(blocks[index + 1][0]) > rank);
    return [outer, bisect(blocks[outer].length, (index) => rankOf(blocks[outer][index]) >= rank)];
  }
}
