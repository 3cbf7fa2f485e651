// Pushes, pops and stack frames.

import { Register, SegmentNumber } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Place, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { FIXED_FLAGS, Flag, USER_SYSTEM_FLAGS } from '../emit/flags.js';
import { Shared, State } from '../layout.js';
import { iN, narrow, sized } from '../wasm/integer.js';
import { type Int, i32, type Value } from '../wasm/value.js';
import { truncate } from './widths.js';

const REGISTER_COUNT = 8;

/** The bytes that the instruction pushes or pops. */
export const stackBytes = (e: Emitter): number => Math.abs(e.form.stackChange);

/** Checks `size` bytes at a distance from ESP, and returns their physical address. */
export function stackArea(e: Emitter, distance: number, size: number, use: Use): Value {
  return e.locate(iN.add(e.register(Register.Esp).get(), distance), size, use, SegmentNumber.Ss);
}

export function stackSlot(e: Emitter, distance: number, size: number, use: Use): Place {
  return integerAt(e, stackArea(e, distance, size, use), size);
}

export function moveStack(e: Emitter, distance: Int): void {
  const esp = e.register(Register.Esp);
  esp.set(iN.add(esp.get(), distance));
}

export function push(e: Emitter, value: Value): void {
  const size = stackBytes(e);
  stackSlot(e, -size, size, Use.Write).set(value);
  moveStack(e, -size);
}

/** Loads the arithmetic flags and the given others. With TF or RF set, the host takes over after this instruction. */
export function loadFlags(e: Emitter, size: number, popped: Value, others = USER_SYSTEM_FLAGS): void {
  const value = narrow(popped);
  const changed = truncate(Math.min(size, 4), others);
  e.rarely(i32.and(value, i32.and(changed, Flag.Trap | Flag.Resume)), () => e.emit(i32.store(Shared.Attention, 1)));
  const kept = i32.and(i32.load(State.SystemFlags), i32.xor(changed, -1));
  e.emit(i32.store(State.SystemFlags, i32.or(kept, i32.and(value, changed))));
  e.flags.setAll(value);
}

export function allFlags(e: Emitter): Value {
  const system = i32.or(i32.and(i32.load(State.SystemFlags), USER_SYSTEM_FLAGS), FIXED_FLAGS);
  return e.temp(i32.or(e.flags.all(), system));
}

const pushFlags: Semantics = (e) => push(e, allFlags(e));

function popFlags(e: Emitter): void {
  const size = stackBytes(e);
  loadFlags(e, size, stackSlot(e, 0, size, Use.Read).get());
  moveStack(e, size);
}

const allRegisters =
  (pushing: boolean): Semantics =>
  (e) => {
    const total = stackBytes(e);
    const size = total / REGISTER_COUNT;
    const area = pushing ? stackArea(e, -total, total, Use.Write) : stackArea(e, 0, total, Use.Read);
    for (let register = Register.Eax; register <= Register.Edi; register++) {
      const slot = integerAt(e, area, size, total - size * (register + 1));
      if (pushing) slot.set(e.register(register, size).get());
      else if (register !== Register.Esp) e.register(register, size).set(slot.get());
    }
    moveStack(e, e.form.stackChange);
  };

/** An access that crosses pages works on a copy, so those that may overlap are made a byte at a time. */
function bytewise(e: Emitter, offset: Value, size: number, use: Use): Place {
  const bytes = Array.from({ length: size }, (_, i) =>
    integerAt(e, e.locate(iN.add(offset, i), 1, use, SegmentNumber.Ss), 1),
  );
  return {
    get: () => e.temp(bytes.map((byte, i) => iN.shl(sized(size, byte.get()), 8 * i)).reduce(iN.or)),
    set(value) {
      for (const [i, byte] of bytes.entries()) byte.set(iN.shrU(value, 8 * i));
    },
  };
}

function enter(e: Emitter): void {
  const size = stackBytes(e);
  const level = e.fixed(1) & 31;
  const ebp = e.register(Register.Ebp).get();
  const frame = e.temp(iN.sub(e.register(Register.Esp).get(), size));
  const top = e.temp(iN.sub(iN.sub(frame, size * level), e.read(0)));
  const outer = Array.from({ length: Math.max(0, level - 1) }, (_, i) => iN.sub(ebp, size * (i + 1)));
  const slots = Array.from({ length: level + 1 }, (_, i) =>
    level > 1 ? bytewise(e, iN.sub(frame, size * i), size, Use.Write) : stackSlot(e, -size * (i + 1), size, Use.Write),
  );
  const links = outer.map((offset) => bytewise(e, offset, size, Use.Read));
  // The processor also makes sure that the new top of the stack could be written.
  e.locate(top, 1, Use.Modify, SegmentNumber.Ss);
  slots[0].set(ebp);
  for (const [i, link] of links.entries()) slots[i + 1].set(link.get());
  if (level > 0) slots[level].set(frame);
  e.register(Register.Ebp, size).set(frame);
  e.register(Register.Esp).set(top);
}

const leave =
  (size: number): Semantics =>
  (e) => {
    const frame = e.register(Register.Ebp).get();
    const saved = integerAt(e, e.locate(frame, size, Use.Read, SegmentNumber.Ss), size).get();
    e.register(Register.Esp).set(iN.add(frame, size));
    e.register(Register.Ebp, size).set(saved);
  };

export const stackSemantics = (): SemanticsTable => ({
  push: (e) => push(e, e.read(0)),
  pop(e) {
    const size = stackBytes(e);
    const value = stackSlot(e, 0, size, Use.Read).get();
    const target = e.operand(0, Use.Write);
    moveStack(e, size);
    target.set(value);
  },
  pushf: pushFlags,
  pushfd: pushFlags,
  pushfq: pushFlags,
  popfq: popFlags,
  popf: popFlags,
  popfd: popFlags,
  pusha: allRegisters(true),
  pushad: allRegisters(true),
  popa: allRegisters(false),
  popad: allRegisters(false),
  enter,
  Leavew: leave(2),
  Leaved: leave(4),
  Leaveq: leave(8),
});
