// Near jumps, calls and returns.

import { Kind, Register } from '../decode/instruction.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { CONDITIONS, type Condition } from '../emit/flags.js';
import { Vector } from '../engine.js';
import { iN, isWide, nonzero } from '../wasm/integer.js';
import { i32, type Value } from '../wasm/value.js';
import { CANONICAL_END } from '../wide-address-space.js';
import { moveStack, push, stackBytes, stackSlot } from './stack.js';
import { addressRegister, wrapOffset } from './widths.js';

/** A target that is not canonical is the fault of the instruction that jumps there. */
export function checked(e: Emitter, target: Value): Value {
  if (!isWide(target)) return target;
  const upper = iN.shrS(target, Math.log2(CANONICAL_END));
  e.rarely(nonzero(upper), () => e.raiseIf(iN.ne(upper, -1), Vector.GeneralProtection));
  return target;
}

const destination = (e: Emitter): Value =>
  e.form.operands[0].kind === Kind.Immediate ? e.read(0) : checked(e, e.read(0));

const looping =
  (condition?: Condition): Semantics =>
  (e) => {
    const counter = addressRegister(e, Register.Ecx);
    const left = wrapOffset(e, iN.sub(counter.get(), 1));
    counter.set(left);
    e.jumpIf(condition ? i32.and(iN.ne(left, 0), e.flags.test(condition)) : nonzero(left), e.read(0));
  };

const jumpIfNoCount: Semantics = (e) => e.jumpIf(iN.eqz(addressRegister(e, Register.Ecx).get()), e.read(0));

const jumpIf =
  (condition: Condition): Semantics =>
  (e) =>
    e.jumpIf(e.flags.test(condition), e.read(0));

export const controlSemantics = (): SemanticsTable => ({
  ...Object.fromEntries(CONDITIONS.map((condition) => [`j${condition}`, jumpIf(condition)])),
  jmp: (e) => e.jump(destination(e)),
  call(e) {
    const target = destination(e);
    push(e, e.next);
    e.enter(target);
  },
  ret(e) {
    const size = stackBytes(e);
    const target = checked(e, stackSlot(e, 0, size, Use.Read).get());
    moveStack(e, e.form.operands.length > 0 ? i32.add(e.read(0), size) : size);
    e.leave(target);
  },
  loop: looping(),
  loope: looping('e'),
  loopne: looping('ne'),
  jcxz: jumpIfNoCount,
  jecxz: jumpIfNoCount,
  jrcxz: jumpIfNoCount,
});
