// Lets translated code test each access against a bitmap of poisoned bytes, and ask the guard only about a hit.
// The host copies a page's bitmap as the page enters the TLB. Instructions that test have forms of their own, so a
// machine with no guard pays nothing.
import { type AddressSpace, fold } from '../address-space.js';
import {
  type Form,
  type Instruction,
  Register,
  SegmentNumber,
  touchesMemory,
  Variant,
  withVariant,
} from '../decode/instruction.js';
import { type Emitter, type Semantics, Use } from '../emit/emitter.js';
import { HOST } from '../emit/services.js';
import { keyOf, ownerIndex } from '../emit/tlb-keys.js';
import type { Guard } from '../engine.js';
import { POISON_MAPS, POISON_NUMBERS } from '../layout.js';
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, type PhysicalMemory, RAM_START } from '../physical-memory.js';
import { isWide, narrow, upperWord } from '../wasm/integer.js';
import { i32, int, select, type Value } from '../wasm/value.js';
import type { Tlb } from './tlb.js';

const BITMAP_SIZE = PAGE_SIZE / 8;
/** A word of ones follows each bitmap, so that the guard is asked about what reaches into the next page. */
const MAP_SIZE = BITMAP_SIZE + 4;
const MOST_MAPS = Math.floor((RAM_START - POISON_MAPS) / MAP_SIZE);
/** One unaligned word of a bitmap covers at least this many bytes. */
const WIDEST_TEST = 24;

export function testingPoison(instruction: Instruction): Instruction {
  const { form, base, segment } = instruction;
  if (!touchesMemory(form) || base === Register.Esp || segment >= SegmentNumber.Fs) return instruction;
  return withVariant(instruction, Variant.TestingPoison);
}

const numberOf = (folded: Value): Value => i32.load16(ownerIndex(folded), POISON_NUMBERS);

function mayBePoisoned(e: Emitter, address: Value, size: number): Value {
  if (size > WIDEST_TEST) return int(1);
  const { folded } = keyOf(address, (value) => e.temp(value));
  const place = i32.add(i32.mul(numberOf(folded), MAP_SIZE), i32.shrU(i32.and(folded, PAGE_MASK), 3));
  return i32.and(i32.shrU(i32.load(place, POISON_MAPS), i32.and(folded, 7)), 2 ** size - 1);
}

/** The same meaning, with two of the emitter's methods overridden while it is written. */
export function withPoisonTests({ id }: Form, semantics: Semantics): Semantics {
  if (!(id & Variant.TestingPoison)) return semantics;
  return (e) => {
    const { locate, peek } = e;
    e.locate = (offset, size, use, segment) => {
      const address = e.temp(offset);
      const physical = locate.call(e, address, size, use, segment);
      const halves = [narrow(address), isWide(address) ? upperWord(address) : 0];
      e.rarely(mayBePoisoned(e, address, size), () => e.call(HOST.guard, ...halves, size, Number(use !== Use.Read)));
      return physical;
    };
    e.peek = (offset, ...rest) => {
      const { folded } = keyOf(offset, (value) => e.temp(value));
      return e.temp(select(numberOf(folded), 0, peek.call(e, offset, ...rest)));
    };
    semantics(e);
    Object.assign(e, { locate, peek });
  };
}

/** The host's side. Map 0 serves all pages that have had no poison. */
export class Poison {
  private count = 1;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly tlb: Tlb,
    private readonly guard: Guard,
  ) {
    this.copy(0, undefined);
  }

  /** Asks the guard about an access, and brings the copy of its page's bitmap up to date. */
  check(space: AddressSpace, address: number, size: number, write: boolean): void {
    const { view } = this.physical;
    const bitmap = this.guard(space, address, size, write);
    const entry = POISON_NUMBERS + 2 * (fold(address) >>> PAGE_SHIFT);
    const number = view.getUint16(entry, true) || (bitmap ? this.allocate() : 0);
    if (number === 0) return;
    view.setUint16(entry, number, true);
    this.copy(number, bitmap);
  }

  private allocate(): number {
    if (this.count === MOST_MAPS) {
      this.tlb.flush();
      this.physical.bytes.fill(0, POISON_NUMBERS, POISON_MAPS);
      this.count = 1;
    }
    return this.count++;
  }

  private copy(number: number, bitmap: Uint8Array | undefined): void {
    const { bytes, words } = this.physical;
    const map = POISON_MAPS + number * MAP_SIZE;
    if (bitmap) bytes.set(bitmap, map);
    else bytes.fill(0, map, map + BITMAP_SIZE);
    words[(map + BITMAP_SIZE) / 4] = -1;
  }
}
