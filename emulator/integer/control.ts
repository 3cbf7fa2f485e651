// Near jumps, calls and returns.
import { Register } from '../decode/instruction.js';
import { type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { CONDITIONS, type Condition } from '../emit/flags.js';
import { i32 } from '../wasm/value.js';
import { moveStack, push, stackBytes, stackSlot } from './stack.js';
import { addressRegister, wrapOffset } from './widths.js';

const looping =
  (condition?: Condition): Semantics =>
  (e) => {
    const counter = addressRegister(e, Register.Ecx);
    const left = wrapOffset(e, i32.sub(counter.get(), 1));
    counter.set(left);
    e.jumpIf(condition ? i32.and(i32.ne(left, 0), e.flags.test(condition)) : left, e.read(0));
  };

const jumpIfNoCount: Semantics = (e) => e.jumpIf(i32.eqz(addressRegister(e, Register.Ecx).get()), e.read(0));

const jumpIf =
  (condition: Condition): Semantics =>
  (e) =>
    e.jumpIf(e.flags.test(condition), e.read(0));

export const controlSemantics = (): SemanticsTable => ({
  ...Object.fromEntries(CONDITIONS.map((condition) => [`j${condition}`, jumpIf(condition)])),
  jmp: (e) => e.jump(e.read(0)),
  call(e) {
    const target = e.read(0);
    push(e, e.next);
    e.enter(target);
  },
  ret(e) {
    const size = stackBytes(e);
    const target = stackSlot(e, 0, size, Use.Read).get();
    moveStack(e, e.form.operands.length > 0 ? i32.add(e.read(0), size) : size);
    e.leave(target);
  },
  loop: looping(),
  loope: looping('e'),
  loopne: looping('ne'),
  jcxz: jumpIfNoCount,
  jecxz: jumpIfNoCount,
});
