// SSE4.2's string comparisons, on the host.

import { Register } from '../decode/instruction.js';
import type { Emitter, Semantics, SemanticsTable } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { helper } from '../emit/helpers.js';
import { Type } from '../wasm/encoder.js';
import { iN, narrow } from '../wasm/integer.js';
import { i32, type Value, v128 } from '../wasm/value.js';
import { FIRST, SECOND } from './host.js';
import { simd } from './operands.js';
import { VECTOR_SIZE } from './vector.js';

/** The immediate. */
const enum Control {
  Words = 0x01,
  Signed = 0x02,
  Aggregation = 0x0c,
  Negate = 0x10,
  OnlyValid = 0x20,
  /** For an index, the last match and not the first. For a mask, whole elements and not bits. */
  Alternative = 0x40,
  /** Ours: the strings end at a zero element. */
  Terminated = 0x100,
}

const enum Aggregation {
  EqualAny = 0x0,
  Ranges = 0x4,
  EqualEach = 0x8,
}

const INDEX_SHIFT = 16;
const capacity = (control: number): number => (control & Control.Words ? VECTOR_SIZE / 2 : VECTOR_SIZE);

function elements(view: DataView, address: number, length: number, control: number): number[] {
  const unused = control & Control.Words ? 16 : 24;
  const most = control & Control.Terminated ? VECTOR_SIZE : Math.abs(length);
  const result: number[] = [];
  for (let i = 0; i < Math.min(most, capacity(control)); i++) {
    const raised = view.getInt32(address + (control & Control.Words ? 2 * i : i), true) << unused;
    if (raised === 0 && control & Control.Terminated) break;
    result.push(control & Control.Signed ? raised >> unused : raised >>> unused);
  }
  return result;
}

/** Past the end of a string an element is undefined, which equals only its like. */
function matchesAt(pattern: number[], text: number[], at: number, control: number): boolean {
  switch (control & Control.Aggregation) {
    case Aggregation.EqualAny:
      return pattern.includes(text[at]);
    case Aggregation.Ranges:
      return pattern.some((least, i) => i % 2 === 0 && least <= text[at] && text[at] <= pattern[i + 1]);
    case Aggregation.EqualEach:
      return pattern[at] === text[at];
    default:
      return pattern.every((element, i) => at + i >= capacity(control) || element === text[at + i]);
  }
}

function writeMask(view: DataView, matches: number, control: number): void {
  for (let i = 0; i < VECTOR_SIZE; i++) {
    const element = control & Control.Words ? i >> 1 : i;
    view.setInt8(FIRST + i, control & Control.Alternative ? -((matches >> element) & 1) : 0);
  }
  if (!(control & Control.Alternative)) view.setUint16(FIRST, matches, true);
}

/** Leaves the mask in place of the first operand, and returns the flags with the index above them. */
function compareStrings(view: DataView, control: number, patternLength: number, textLength: number): number {
  const count = capacity(control);
  const pattern = elements(view, FIRST, patternLength, control);
  const text = elements(view, SECOND, textLength, control);
  let matches = 0;
  for (let i = 0; i < count; i++) if (matchesAt(pattern, text, i, control)) matches |= 1 << i;
  if (control & Control.Negate) matches ^= (1 << (control & Control.OnlyValid ? text.length : count)) - 1;
  writeMask(view, matches, control);
  const index = matches ? 31 - Math.clz32(control & Control.Alternative ? matches : matches & -matches) : count;
  return (
    (index << INDEX_SHIFT) |
    (matches ? Flag.Carry : 0) |
    (text.length < count ? Flag.Zero : 0) |
    (pattern.length < count ? Flag.Sign : 0) |
    (matches & 1 ? Flag.Overflow : 0)
  );
}

const host = helper([Type.I32, Type.I32, Type.I32], [Type.I32], ({ view }) => compareStrings.bind(undefined, view));

/** A length of 64 bits is cut down to one that means the same. */
function lengthIn(e: Emitter, register: Register, size: number): Value {
  const length = e.register(register, size).get();
  return size === 4
    ? length
    : narrow(iN.select(iN.leU(iN.add(length, VECTOR_SIZE), 2 * VECTOR_SIZE), length, VECTOR_SIZE));
}

function stringInstruction(terminated: boolean, result: 'index' | 'mask', lengthSize = 4): Semantics {
  return simd((x) => {
    const { e } = x;
    e.emit(v128.store(FIRST, x.get(0)));
    e.emit(v128.store(SECOND, x.get(1)));
    const lengths = [Register.Eax, Register.Edx].map((register) =>
      terminated ? 0 : lengthIn(e, register, lengthSize),
    );
    const [outcome] = e.call(host, x.immediate | (terminated ? Control.Terminated : 0), ...lengths);
    if (result === 'mask') x.xmm0.set(v128.load(FIRST));
    else e.register(Register.Ecx).set(i32.shrU(outcome, INDEX_SHIFT));
    e.flags.setAll(outcome);
  }, false);
}

export function stringSemantics(): SemanticsTable {
  return {
    pcmpestri: stringInstruction(false, 'index'),
    pcmpestrm: stringInstruction(false, 'mask'),
    pcmpestri64: stringInstruction(false, 'index', 8),
    pcmpestrm64: stringInstruction(false, 'mask', 8),
    pcmpistri: stringInstruction(true, 'index'),
    pcmpistrm: stringInstruction(true, 'mask'),
  };
}
