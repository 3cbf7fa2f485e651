// The books of a heap: which ranges are in use, and the free ones by size (two-level segregated fit).
// They are kept on the host, where no overrun can reach them. Every operation takes constant time.
import { lowestBit } from '../../../kernel/rtl/bits.js';

export const GRANULE = 8;
export const NO_BLOCK = 0;
/** The `requested` size of a block that is not in use. */
const FREE = -1;
const SMALLEST_BLOCK = 2 * GRANULE;

const enum Field {
  Address,
  Size,
  Requested,
  Flags,
  Segment,
  Before,
  After,
  PreviousFree,
  NextFree,
  Count,
}

/** Each power of two is divided among 32 lists, so that one word says which of them have a block. */
const LIST_BITS = 5;
const LISTS = 1 << LIST_BITS;

const shiftOf = (granules: number): number => Math.max(31 - Math.clz32(granules) - LIST_BITS, 0);

function listOf(granules: number): number {
  const shift = shiftOf(granules);
  return (shift << LIST_BITS) + (granules >>> shift);
}

/** A block is known by a small number. Neighbouring free blocks are always merged. */
export class Blocks {
  private records = new Int32Array(64 * Field.Count);
  private used = 1;
  private spare = NO_BLOCK;
  private readonly heads = new Int32Array(LISTS * LISTS);
  private readonly listMaps = new Int32Array(LISTS);
  private levelMap = 0;

  address(block: number): number {
    return this.get(block, Field.Address);
  }

  size(block: number): number {
    return this.get(block, Field.Size);
  }

  requested(block: number): number {
    return this.get(block, Field.Requested);
  }

  /** Of a busy block. */
  flags(block: number): number {
    return this.get(block, Field.Flags);
  }

  setFlags(block: number, flags: number): void {
    this.set(block, Field.Flags, flags);
  }

  segment(block: number): number {
    return this.get(block, Field.Segment);
  }

  after(block: number): number {
    return this.get(block, Field.After);
  }

  /** `block` may be any number, here and in `isBusy`. */
  exists(block: number): boolean {
    return block > NO_BLOCK && block < this.used && this.size(block) !== 0;
  }

  isBusy(block: number): boolean {
    return this.exists(block) && !this.isFree(block);
  }

  isAlone(block: number): boolean {
    return this.get(block, Field.Before) === NO_BLOCK && this.after(block) === NO_BLOCK;
  }

  /** Adds a range as one free block. That number stays with the range's first block. */
  add(address: number, size: number, segment: number): number {
    const block = this.create(address, size, segment, NO_BLOCK, NO_BLOCK);
    this.enlist(block);
    return block;
  }

  /** Takes away a range that is one free block. */
  remove(block: number): void {
    this.delist(block);
    this.discard(block);
  }

  /** A free block of at least this size. */
  find(size: number): number {
    const granules = size / GRANULE;
    const list = listOf(granules);
    const first = this.heads[list];
    if (first !== NO_BLOCK && this.size(first) >= size) return first;
    let level = list >>> LIST_BITS;
    let lists = this.listMaps[level] & (-2 << (list % LISTS));
    if (lists === 0) {
      const levels = this.levelMap & (-2 << level);
      if (levels === 0) return NO_BLOCK;
      level = lowestBit(levels);
      lists = this.listMaps[level];
    }
    return this.heads[(level << LIST_BITS) + lowestBit(lists)];
  }

  /** The size that a busy block could have without moving. */
  room(block: number): number {
    const after = this.after(block);
    return this.size(block) + (this.isFree(after) ? this.size(after) : 0);
  }

  /** Makes a free block busy, or resizes a busy one within its room. What is beyond `size` is left free. */
  claim(block: number, size: number, requested: number): void {
    if (this.requested(block) === FREE) this.delist(block);
    else if (this.isFree(this.after(block))) this.absorbFree(block);
    this.set(block, Field.Requested, requested);
    const rest = this.size(block) - size;
    if (rest < SMALLEST_BLOCK) return;
    const tail = this.create(this.address(block) + size, rest, this.segment(block), block, this.after(block));
    this.set(this.after(block), Field.Before, tail);
    this.set(block, Field.After, tail);
    this.set(block, Field.Size, size);
    this.enlist(tail);
  }

  /** Returns the free block of which it has become a part. */
  release(block: number): number {
    if (this.isFree(this.after(block))) this.absorbFree(block);
    const before = this.get(block, Field.Before);
    const merged = this.isFree(before) ? before : block;
    if (merged === before) {
      this.delist(before);
      this.absorb(before);
    }
    this.set(merged, Field.Requested, FREE);
    this.enlist(merged);
    return merged;
  }

  private get(block: number, field: Field): number {
    return this.records[block * Field.Count + field];
  }

  /** Record 0 takes the writes that are meant for a neighbour that does not exist. */
  private set(block: number, field: Field, value: number): void {
    this.records[block * Field.Count + field] = value;
  }

  private isFree(block: number): boolean {
    return this.requested(block) === FREE;
  }

  private absorbFree(block: number): void {
    this.delist(this.after(block));
    this.absorb(block);
  }

  private absorb(block: number): void {
    const after = this.after(block);
    this.set(block, Field.Size, this.size(block) + this.size(after));
    this.set(block, Field.After, this.after(after));
    this.set(this.after(after), Field.Before, block);
    this.discard(after);
  }

  private create(address: number, size: number, segment: number, before: number, after: number): number {
    const block = this.spare || this.used++;
    if (this.spare) this.spare = this.get(block, Field.NextFree);
    else if (this.used * Field.Count > this.records.length) {
      const records = new Int32Array(2 * this.records.length);
      records.set(this.records);
      this.records = records;
    }
    this.set(block, Field.Address, address);
    this.set(block, Field.Size, size);
    this.set(block, Field.Requested, FREE);
    this.set(block, Field.Segment, segment);
    this.set(block, Field.Before, before);
    this.set(block, Field.After, after);
    return block;
  }

  private discard(block: number): void {
    this.set(block, Field.Size, 0);
    this.set(block, Field.NextFree, this.spare);
    this.spare = block;
  }

  private enlist(block: number): void {
    const list = listOf(this.size(block) / GRANULE);
    this.set(block, Field.PreviousFree, NO_BLOCK);
    this.set(block, Field.NextFree, this.heads[list]);
    this.set(this.heads[list], Field.PreviousFree, block);
    this.heads[list] = block;
    this.listMaps[list >>> LIST_BITS] |= 1 << (list % LISTS);
    this.levelMap |= 1 << (list >>> LIST_BITS);
  }

  private delist(block: number): void {
    const previous = this.get(block, Field.PreviousFree);
    const next = this.get(block, Field.NextFree);
    this.set(next, Field.PreviousFree, previous);
    if (previous !== NO_BLOCK) return this.set(previous, Field.NextFree, next);
    const list = listOf(this.size(block) / GRANULE);
    this.heads[list] = next;
    if (next !== NO_BLOCK) return;
    const level = list >>> LIST_BITS;
    this.listMaps[level] &= ~(1 << (list % LISTS));
    if (this.listMaps[level] === 0) this.levelMap &= ~(1 << level);
  }
}
