// A byte for each virtual page, which tells optimized code in one test that an access may go ahead at the address
// space's usual distance, its home, even if it runs over into the next page. It is a summary of the TLB, kept with it.

import {
  ENTRIES_PER_TABLE,
  PDE_SHIFT,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_RIGHTS,
  READY_TO_READ,
  READY_TO_WRITE,
} from '../address-space.js';
import { isForeign, keyOf, tlbIndex } from '../emit/tlb-keys.js';
import { CODE_MAPS, HOME_MAP, Shared } from '../layout.js';
import { PAGE_SHIFT, PAGE_SIZE } from '../physical-memory.js';
import type { FunctionBuilder } from '../wasm/function-builder.js';
import { iN, isWide, narrow } from '../wasm/integer.js';
import { i32, select, type Value } from '../wasm/value.js';
import { CACHED_SPANS, Cached } from '../wide-address-space.js';

export const enum AtHome {
  Read = 1,
  Write = 2,
  /** This page and the next. */
  ReadBoth = 4,
  WriteBoth = 8,
}

export const LAST_PAGE = 0xf_ffff;
const OWN = AtHome.Read | AtHome.Write;
const TO_BOTH = 2;
/** The upper four bits repeat ReadBoth and WriteBoth for the first two upper halves, which spares a look at the owner. */
const MARKED_OWNERS = 2;
/** Times a page's own rights, gives all the bits that depend on the next page too. */
const ALL_OF_BOTH = 0b0101_0100;

/** The bit which says that a page and the next have a right, and belong to this upper half. 0 if there is none. */
export const rightOfOwner = (right: AtHome, owner: number): number =>
  owner >>> 0 < MARKED_OWNERS ? right << (2 * TO_BOTH + 2 * owner) : 0;

/** A 64-bit address space has only some of its entries where this looks. Any other reads as 0. */
function directoryEntry(f: FunctionBuilder, directory: Value, address: Value): Value {
  if (!isWide(address)) return i32.load(i32.add(directory, i32.shl(i32.shrU(address, PDE_SHIFT), 2)));
  const span = f.temp(iN.shrU(address, PDE_SHIFT));
  const cached = f.temp(i32.add(directory, i32.mul(i32.remU(narrow(span), CACHED_SPANS), Cached.Size)));
  return select(iN.eq(i32.load(cached, Cached.Span), span), i32.load(cached, Cached.Entry), 0);
}

/** As `AddressSpace.entry`, in the current address space. */
export function pageTableEntry(f: FunctionBuilder, directory: Value, address: Value): Value {
  const table = f.temp(directoryEntry(f, directory, address));
  const slot = i32.add(i32.and(table, PTE_FRAME), i32.and(tlbIndex(narrow(address)), 4 * ENTRIES_PER_TABLE - 1));
  return f.temp(select(i32.and(table, PTE_PRESENT), i32.and(i32.load(slot), i32.or(table, ~PTE_RIGHTS)), 0));
}

function rightsAtHome(f: FunctionBuilder, directory: Value, page: Value): Value {
  const entry = pageTableEntry(f, directory, page);
  const frame = f.temp(i32.and(entry, PTE_FRAME));
  const expected = i32.or(i32.add(keyOf(page, (value) => value).folded, i32.load(Shared.Home)), READY_TO_READ);
  const isAtHome = i32.eq(i32.and(entry, PTE_FRAME | READY_TO_READ), expected);
  const isWritable = select(
    i32.load(tlbIndex(frame), CODE_MAPS),
    0,
    i32.eq(i32.and(entry, READY_TO_WRITE), READY_TO_WRITE),
  );
  return f.temp(select(isAtHome, select(isWritable, OWN, AtHome.Read), 0));
}

/** For a page that has just entered the TLB. */
export function buildMarkHome(f: FunctionBuilder): void {
  const directory = f.temp(i32.load(Shared.Directory));
  f.if(i32.eqz(directory), () => f.return());
  const page = f.temp(iN.and(f.parameters[0], -PAGE_SIZE));
  const { folded, owner } = keyOf(page, (value) => f.temp(value));
  const number = f.temp(i32.shrU(folded, PAGE_SHIFT));
  const own = rightsAtHome(f, directory, page);
  const next = rightsAtHome(f, directory, f.temp(iN.add(page, PAGE_SIZE)));
  const before = f.temp(i32.load8(number, HOME_MAP - 1));
  const marked = owner
    ? select(i32.ltU(owner, MARKED_OWNERS), i32.shl(rightOfOwner(AtHome.Read, 0), i32.shl(owner, 1)), 0)
    : 0;
  const toBoth = f.temp(i32.or(marked, 1 << TO_BOTH));
  f.emit(i32.store8(number, i32.or(own, i32.mul(i32.and(own, next), toBoth)), HOME_MAP));
  const shared = select(isForeign({ folded: i32.sub(folded, PAGE_SIZE), owner }), 0, i32.and(own, before));
  f.emit(i32.store8(number, i32.or(before, i32.mul(shared, toBoth)), HOME_MAP - 1));
}

/** Takes these of a page's rights away, also from the page before it. */
export function revoke(bytes: Uint8Array, page: number, rights: AtHome): void {
  bytes[HOME_MAP + page] &= ~(rights | (rights * ALL_OF_BOTH));
  bytes[HOME_MAP + ((page - 1) & LAST_PAGE)] &= ~(rights * ALL_OF_BOTH);
}
