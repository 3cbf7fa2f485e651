// The adjustments for binary-coded decimal arithmetic.
import { Register } from '../decode/instruction.js';
import type { Emitter, SemanticsTable } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { Vector } from '../engine.js';
import { i32, select, type Value } from '../wasm/value.js';

type Operator = typeof i32.add;

const lowDigitCarries = (e: Emitter, al: Value): Value =>
  e.temp(i32.or(i32.gtU(i32.and(al, 0xf), 9), e.flags.get(Flag.Adjust)));

function adjustPacked(e: Emitter, operator: Operator): void {
  const accumulator = e.register(Register.Eax, 1);
  const al = accumulator.get();
  const low = lowDigitCarries(e, al);
  const high = e.temp(i32.or(i32.gtU(al, 0x99), e.flags.get(Flag.Carry)));
  const first = e.temp(operator(al, select(low, 6, 0)));
  const result = e.temp(operator(first, select(high, 0x60, 0)));
  accumulator.set(result);
  e.flags.setResult(1, result, { [Flag.Adjust]: low, [Flag.Carry]: i32.or(high, i32.gtU(first, 0xff)) });
}

function adjustUnpacked(e: Emitter, operator: Operator): void {
  const accumulator = e.register(Register.Eax, 2);
  const ax = accumulator.get();
  const carries = lowDigitCarries(e, ax);
  const result = e.temp(i32.and(operator(ax, select(carries, 0x106, 0)), 0xff0f));
  accumulator.set(result);
  e.flags.setResult(1, result, { [Flag.Adjust]: carries, [Flag.Carry]: carries });
}

export const decimalSemantics = (): SemanticsTable => ({
  daa: (e) => adjustPacked(e, i32.add),
  das: (e) => adjustPacked(e, i32.sub),
  aaa: (e) => adjustUnpacked(e, i32.add),
  aas: (e) => adjustUnpacked(e, i32.sub),
  aam(e) {
    const base = e.read(0);
    e.raiseIf(i32.eqz(base), Vector.DivideError);
    const al = e.register(Register.Eax, 1).get();
    const digit = e.temp(i32.remU(al, base));
    e.register(Register.Eax, 2).set(i32.or(i32.shl(i32.divU(al, base), 8), digit));
    e.flags.setResult(1, digit);
  },
  aad(e) {
    const tens = e.temp(i32.mul(e.register(Register.Ah, 1).get(), e.read(0)));
    const sum = e.temp(i32.and(i32.add(e.register(Register.Eax, 1).get(), tens), 0xff));
    e.register(Register.Eax, 2).set(sum);
    e.flags.setAddition(1, sum, tens);
  },
});
