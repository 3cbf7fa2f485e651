// Moves, conversions, and the instructions that only set or copy flags.
import { Register } from '../decode/instruction.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { CONDITIONS, Flag } from '../emit/flags.js';
import { State } from '../layout.js';
import { i32, select } from '../wasm/value.js';
import { addressRegister, signExtend, sizeOf, upperHalf, wrapOffset } from './widths.js';

const ALWAYS_SET = 0x2;

function move(e: Emitter): void {
  const value = e.read(1);
  e.operand(0, Use.Write).set(value);
}

const extendAccumulator =
  (size: number): Semantics =>
  (e) =>
    e.register(Register.Eax, 2 * size).set(signExtend(size, e.register(Register.Eax, size).get()));

const spreadSign =
  (size: number): Semantics =>
  (e) =>
    upperHalf(e, size).set(i32.shrS(signExtend(size, e.register(Register.Eax, size).get()), 31));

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
      target.set(select(e.flags.test(condition), source, target.get()));
    };
  }
  return table;
}

export const moveSemantics = (): SemanticsTable => ({
  ...conditionalSemantics(),
  mov: move,
  movzx: move,
  movnti: move,
  movsx: (e) => e.operand(0, Use.Write).set(signExtend(e.form.operands[1].size, e.read(1))),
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
    const swapped = i32.or(i32.rotl(i32.and(value, 0xff00_ff00), 8), i32.rotr(i32.and(value, 0x00ff_00ff), 8));
    // The manuals leave a 16-bit swap undefined. Processors give zero.
    target.set(sizeOf(e) === 2 ? 0 : swapped);
  },
  xlatb(e) {
    const al = e.register(Register.Eax, 1);
    al.set(i32.load8(e.locate(wrapOffset(e, i32.add(addressRegister(e, Register.Ebx).get(), al.get())), 1, Use.Read)));
  },
  cbw: extendAccumulator(1),
  cwde: extendAccumulator(2),
  cwd: spreadSign(2),
  cdq: spreadSign(4),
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
