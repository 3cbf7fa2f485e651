// How generated code finds an address in the TLB, whose tables have an entry for each page of 4 GB.
// A 64-bit address is folded into those, and a further table says whose page each entry now describes.
import { FOLD_FACTOR, fold, highWord } from '../address-space.js';
import { OWNERS, READ_TLB, WRITE_TLB } from '../layout.js';
import { PAGE_SHIFT, PAGE_SIZE } from '../physical-memory.js';
import { isWide, narrow, upperWord } from '../wasm/integer.js';
import { type Int, i32, int, select, type Value } from '../wasm/value.js';
import { Use } from './emitter.js';

export interface Key {
  /** As `fold` has it. The TLB's entries, and the home, are distances from this. */
  readonly folded: Value;
  /** The upper half of a 64-bit address. */
  readonly owner?: Value;
}

/** `pin` is called for the owner, and then for the folded address. */
export function keyOf(address: Value, pin: (value: Value) => Value): Key {
  if (!isWide(address)) return { folded: address };
  const { constant } = address;
  if (constant !== undefined) return { folded: int(fold(constant)), owner: int(highWord(constant)) };
  const owner = pin(upperWord(address));
  return { folded: pin(i32.add(narrow(address), i32.mul(owner, FOLD_FACTOR))), owner };
}

export const tlbIndex = (address: Int): Value => i32.shl(i32.shrU(address, PAGE_SHIFT), 2);
export const ownerIndex = (folded: Int): Value => i32.shl(i32.shrU(folded, PAGE_SHIFT), 1);

/** Whether the entries for the key's page describe another. */
export const isForeign = ({ folded, owner }: Key): Value =>
  owner ? i32.ne(i32.load16(ownerIndex(folded), OWNERS), owner) : int(0);

export function tlbEntry(key: Key, use: Use): Value {
  return select(isForeign(key), 0, i32.load(tlbIndex(key.folded), use === Use.Read ? READ_TLB : WRITE_TLB));
}

/** Whether `size` bytes from the key's address reach into the next page. */
export function straddles({ folded }: Key, size: number): Value {
  const toTop = 32 - PAGE_SHIFT;
  if (folded.constant !== undefined) return int(Number((folded.constant & (PAGE_SIZE - 1)) > PAGE_SIZE - size));
  return size === 1 ? int(0) : i32.gtU(i32.shl(folded, toTop), (PAGE_SIZE - size) << toTop);
}
