// The software TLB: one table for reads and one for writes, both for the address space that ran last.
// A page is kept out of it whenever the host must see its accesses: if it is watched, or for writes if it holds code.
// So is the last page of each 4 GB of a 64-bit space, since the next one is not its neighbour when they are folded.

import { type AddressSpace, fold, highWord, PTE_FRAME, READY_TO_READ, READY_TO_WRITE } from '../address-space.js';
import { Use } from '../emit/emitter.js';
import { HOST, runtimeFor } from '../emit/services.js';
import { isForeign, type Key, keyOf, ownerIndex, tlbIndex } from '../emit/tlb-keys.js';
import {
  CODE_MAPS,
  FILLED_PAGES,
  HOME_MAP,
  MOST_FILLED_PAGES,
  OWNERS,
  READ_TLB,
  Shared,
  WRITE_TLB,
} from '../layout.js';
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, type PhysicalMemory } from '../physical-memory.js';
import type { FunctionBuilder } from '../wasm/function-builder.js';
import { narrow } from '../wasm/integer.js';
import { i32, select, type Value } from '../wasm/value.js';
import { AtHome, LAST_PAGE, pageTableEntry, revoke } from './home-map.js';
import type { Linker } from './linker.js';

/** One unaligned word of a code map covers at least this many bytes. */
const WIDEST_MAP_TEST = 24;
/** Emptying a fuller TLB once is cheaper than searching it each time. */
const LONGEST_SEARCH = 2048;

/** Empties the entries for a 64-bit address if they are another's. */
function claim(f: FunctionBuilder, key: Key, owner: Value): void {
  const { folded } = key;
  f.if(isForeign(key), () =>
    f.emit([
      i32.store(tlbIndex(folded), 0, READ_TLB),
      i32.store(tlbIndex(folded), 0, WRITE_TLB),
      i32.store8(i32.shrU(folded, PAGE_SHIFT), 0, HOME_MAP),
      i32.store16(ownerIndex(folded), owner, OWNERS),
    ]),
  );
}

/** Walks the page tables, and fills the TLB if it may. */
export function buildTryAccess(f: FunctionBuilder, pointerSize: number): void {
  const [address, size, use] = f.parameters;
  const key = keyOf(address, (value) => f.temp(value));
  const { folded, owner } = key;
  const giveUpIf = (condition: Value): void => f.if(condition, () => f.return(0));
  const directory = f.temp(i32.load(Shared.Directory));
  const inPage = f.temp(i32.and(folded, PAGE_MASK));
  const filled = f.temp(i32.load(Shared.FilledCount));
  giveUpIf(
    i32.or(i32.eqz(directory), i32.or(i32.gtU(i32.add(inPage, size), PAGE_SIZE), i32.eq(filled, MOST_FILLED_PAGES))),
  );

  const index = f.temp(tlbIndex(folded));
  const entry = pageTableEntry(f, directory, address);
  const lacking = f.temp(i32.xor(entry, -1));
  giveUpIf(i32.and(lacking, select(use, READY_TO_WRITE, READY_TO_READ)));
  const physical = f.temp(i32.or(i32.and(entry, PTE_FRAME), inPage));

  const codeMap = f.temp(i32.load(tlbIndex(physical), CODE_MAPS));
  f.if(i32.and(i32.ne(use, Use.Read), i32.ne(codeMap, 0)), () => {
    const code = i32.shrU(i32.load(i32.add(codeMap, i32.shrU(inPage, 3))), i32.and(inPage, 7));
    giveUpIf(i32.or(i32.gtU(size, WIDEST_MAP_TEST), i32.and(code, i32.sub(i32.shl(1, size), 1))));
    f.return(physical);
  });

  if (owner) {
    f.if(i32.eq(i32.shrU(narrow(address), PAGE_SHIFT), LAST_PAGE), () => f.return(physical));
    claim(f, key, owner);
  }
  const translation = f.temp(i32.sub(i32.sub(physical, folded), 1));
  f.if(i32.eqz(i32.load(index, READ_TLB)), () => {
    f.emit(i32.store(i32.shl(filled, 2), i32.shrU(folded, PAGE_SHIFT), FILLED_PAGES));
    f.emit(i32.store(Shared.FilledCount, i32.add(filled, 1)));
    f.emit(i32.store(index, translation, READ_TLB));
    f.emit(i32.store(Shared.Fills, i32.add(i32.load(Shared.Fills), 1)));
  });
  f.if(i32.eqz(i32.or(i32.and(lacking, READY_TO_WRITE), i32.or(codeMap, i32.load(index, WRITE_TLB)))), () => {
    f.emit(i32.store(index, translation, WRITE_TLB));
    f.emit(i32.store(Shared.Fills, i32.add(i32.load(Shared.Fills), 1)));
  });
  f.call(runtimeFor(pointerSize).markHome, address);
  f.return(physical);
}

export function buildAccess(f: FunctionBuilder, pointerSize: number): void {
  const access = f.parameters.slice(0, 3);
  const [physical] = f.call(runtimeFor(pointerSize).tryAccess, ...access);
  f.if(physical, () => f.return(physical));
  f.return(...(pointerSize === 8 ? f.call(HOST.accessWide, ...f.parameters) : f.call(HOST.access, ...access)));
}

/** The host's side. */
export class Tlb {
  private readonly words: Int32Array;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly linker: Linker,
  ) {
    this.words = physical.words;
  }

  /** After an access that has just succeeded. */
  fill({ pointerSize }: AddressSpace, address: number, physical: number, write: boolean): void {
    const { words } = this;
    const folded = fold(address);
    const page = folded >>> PAGE_SHIFT;
    if (pointerSize === 8 && !this.claim(address, page)) return;
    const writable = write && this.physical.watched[physical >>> PAGE_SHIFT] === 0;
    if (words[(writable ? WRITE_TLB : READ_TLB) / 4 + page] !== 0) return;
    if (words[Shared.FilledCount / 4] === MOST_FILLED_PAGES) this.flush();
    if (words[READ_TLB / 4 + page] === 0) words[FILLED_PAGES / 4 + words[Shared.FilledCount / 4]++] = page;
    words[Shared.Fills / 4]++;
    words[READ_TLB / 4 + page] = physical - folded - 1;
    if (writable) words[WRITE_TLB / 4 + page] = physical - folded - 1;
    this.linker.provided(runtimeFor(pointerSize).markHome)((pointerSize === 8 ? BigInt(address) : address) as number);
  }

  /** Says whether the address may enter. */
  private claim(address: number, page: number): boolean {
    const { view } = this.physical;
    if (address >>> PAGE_SHIFT === LAST_PAGE) return false;
    if (view.getUint16(OWNERS + 2 * page, true) !== highWord(address)) this.forget(page);
    view.setUint16(OWNERS + 2 * page, highWord(address), true);
    return true;
  }

  forget(page: number): void {
    this.words[READ_TLB / 4 + page] = 0;
    this.words[WRITE_TLB / 4 + page] = 0;
    revoke(this.physical.bytes, page, AtHome.Read | AtHome.Write);
  }

  /** Makes every write to a frame miss, by whatever address. */
  protect(frame: number): void {
    const { words } = this;
    if (words[Shared.FilledCount / 4] > LONGEST_SEARCH) this.flush();
    revoke(this.physical.bytes, (frame * PAGE_SIZE - words[Shared.Home / 4]) >>> PAGE_SHIFT, AtHome.Write);
    for (let i = words[Shared.FilledCount / 4] - 1; i >= 0; i--) {
      const page = words[FILLED_PAGES / 4 + i];
      if (((page << PAGE_SHIFT) + words[WRITE_TLB / 4 + page] + 1) >>> PAGE_SHIFT === frame)
        words[WRITE_TLB / 4 + page] = 0;
    }
  }

  flush(): void {
    const { words } = this;
    for (let i = words[Shared.FilledCount / 4] - 1; i >= 0; i--) this.forget(words[FILLED_PAGES / 4 + i]);
    words[Shared.FilledCount / 4] = 0;
  }
}
