// Moves, conversions, and the instructions that only set or copy flags.

import { Register } from '../decode/instruction.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { CONDITIONS, Flag } from '../emit/flags.js';
import { State } from '../layout.js';
import { iN, narrow, upperWord, wide } from '../wasm/integer.js';
import { i32, select, type Value } from '../wasm/value.js';
import { addressRegister, signExtend, sizeOf, upperHalf, wrapOffset } from './widths.js';

const ALWAYS_SET = 0x2;

function move(e: Emitter): void {
  const value = e.read(1);
  e.operand(0, Use.Write).set(value);
}

const moveSigned: Semantics = (e) =>
  e.operand(0, Use.Write).set(signExtend(e.form.operands[1].size, e.read(1), sizeOf(e)));

const swapBytes = (word: Value): Value =>
  i32.or(i32.rotl(i32.and(word, 0xff00_ff00), 8), i32.rotr(i32.and(word, 0x00ff_00ff), 8));

const extendAccumulator =
  (size: number): Semantics =>
  (e) =>
    e.register(Register.Eax, 2 * size).set(signExtend(size, e.register(Register.Eax, size).get(), 2 * size));

const spreadSign =
  (size: number): Semantics =>
  (e) =>
    upperHalf(e, size).set(iN.shrS(signExtend(size, e.register(Register.Eax, size).get()), size === 8 ? 63 : 31));

function setDirection(e: Emitter, down: boolean): void {
  const others = i32.and(i32.load(State.SystemFlags), ~Flag.Direction);
  e.emit(i32.store(State.SystemFlags, i32.or(others, down ? Flag.Direction : 0)));
}

function conditionalSemantics(): SemanticsTable {
  const table: SemanticsTable = {};
  for (const condition of CONDITIONS) {
    table[`set${condition}`] = (e) => e.operand(0, Use.Write).set(e.flags.test(condition));
    table[`cmov${condition}`] = (e) => {
      const source = e.read(1);
      const target = e.operand(0, Use.Modify);
      target.set(iN.select(e.flags.test(condition), source, target.get()));
    };
  }
  return table;
}

export const moveSemantics = (): SemanticsTable => ({
  ...conditionalSemantics(),
  mov: move,
  movzx: move,
  movnti: move,
  movsx: moveSigned,
  movsxd: moveSigned,
  lea: (e) => e.operand(0, Use.Write).set(e.effectiveAddress()),
  xchg(e) {
    const [first, second] = [e.operand(0, Use.Modify), e.operand(1, Use.Modify)];
    const [a, b] = [first.get(), second.get()];
    first.set(b);
    second.set(a);
  },
  bswap(e) {
    const target = e.operand(0, Use.Modify);
    const value = target.get();
    const swapped = swapBytes(narrow(value));
    if (sizeOf(e) === 8) return target.set(iN.or(iN.shl(wide(swapped), 32), swapBytes(upperWord(value))));
    // The manuals leave a 16-bit swap undefined. Processors give zero.
    target.set(sizeOf(e) === 2 ? 0 : swapped);
  },
  xlatb(e) {
    const al = e.register(Register.Eax, 1);
    al.set(i32.load8(e.locate(wrapOffset(e, iN.add(addressRegister(e, Register.Ebx).get(), al.get())), 1, Use.Read)));
  },
  cbw: extendAccumulator(1),
  cwde: extendAccumulator(2),
  cdqe: extendAccumulator(4),
  cwd: spreadSign(2),
  cdq: spreadSign(4),
  cqo: spreadSign(8),
  clc: (e) => e.flags.update({ [Flag.Carry]: 0 }),
  stc: (e) => e.flags.update({ [Flag.Carry]: 1 }),
  cmc: (e) => e.flags.update({ [Flag.Carry]: i32.eqz(e.flags.get(Flag.Carry)) }),
  cld: (e) => setDirection(e, false),
  std: (e) => setDirection(e, true),
  salc: (e) => e.register(Register.Eax, 1).set(i32.sub(0, e.flags.get(Flag.Carry))),
  lahf: (e) => e.register(Register.Ah, 1).set(i32.or(e.flags.all(), ALWAYS_SET)),
  sahf: (e) =>
    e.flags.setAll(i32.or(e.register(Register.Ah, 1).get(), select(e.flags.get(Flag.Overflow), Flag.Overflow, 0))),
});
