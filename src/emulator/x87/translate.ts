// Turns the definition of an x87 instruction into code: its fast path if it has one, and a call to the host.
import { Kind } from '../decode/instruction.js';
import { type Emitter, type Semantics, Use } from '../emit/emitter.js';
import type { Condition } from '../emit/flags.js';
import { type Helper, helper } from '../emit/helpers.js';
import { Type } from '../wasm/encoder.js';
import { type Int, i32, int, type Value } from '../wasm/value.js';
import { withFallback } from './fallback.js';
import { type Fast, FastPath } from './fast/path.js';
import { stackOf } from './fast/stack.js';
import { type HostSemantics, Operation } from './host/operation.js';
import { Field } from './layout.js';
import { X87State } from './state.js';

export interface Definition {
  /** Right for all operands and modes. */
  readonly host: HostSemantics;
  readonly fast?: Fast;
  readonly pops?: number;
  /** The memory operand is written, not read. */
  readonly stores?: boolean;
  readonly setsFlags?: boolean;
  readonly condition?: Condition;
}

/** An instruction's explicit operands. */
export interface Operands {
  /** The numbers i of those that are ST(i). */
  readonly registers: readonly number[];
  /** The size of the one in memory, or 0. */
  readonly bytes: number;
}

function hostHelper({ host, pops = 0 }: Definition): Helper {
  return helper([Type.I32], [Type.I32], (physical) => {
    const state = new X87State(physical.view);
    return (argument: number): number => {
      const op = new Operation(state, argument);
      host(op);
      for (let i = 0; i < pops; i++) op.pop();
      op.finish();
      return op.result;
    };
  });
}

/** Notes the instruction and its operand for `fnstenv`, and C1 if that is given. */
function record(e: Emitter, operand: Value | undefined, roundUp?: Int): void {
  e.emit(i32.store(Field.LastInstruction, e.address));
  if (roundUp === undefined) e.emit(i32.store16(Field.LastOpcode, e.opcode));
  else e.emit(i32.store(Field.LastOpcode, i32.or(i32.shl(roundUp, 8 * (Field.RoundUp - Field.LastOpcode)), e.opcode)));
  if (!operand) return;
  e.emit(i32.store(Field.LastOperand, operand));
  e.emit(i32.store(Field.LastOperandSelector, e.selector()));
}

function emit(e: Emitter, bytes: number, definition: Definition, host: Helper): void {
  const { fast, pops = 0, stores, setsFlags, condition } = definition;
  const stack = stackOf(e);
  stack.wait();
  const operand = bytes ? e.temp(e.effectiveAddress()) : undefined;
  let argument = int(0);
  if (bytes) argument = e.memory(bytes, stores ? Use.Write : Use.Read);
  if (condition) argument = e.temp(e.flags.test(condition));
  const result = e.variable(0);
  const onHost = (): void => {
    record(e, operand);
    e.set(result, e.call(host, argument)[0]);
  };
  if (fast) {
    const attempt = (path: FastPath): void => {
      fast(path);
      for (let i = 0; i < pops; i++) stack.pop();
      record(e, operand, path.roundUp);
    };
    withFallback(e, (decline) => attempt(new FastPath(e, stack, decline, argument, result)), onHost);
  } else {
    onHost();
    stack.forget();
  }
  if (setsFlags) e.flags.setAll(result);
}

/** For any but the control instructions. */
export function instruction(define: (operands: Operands) => Definition): Semantics {
  const made = new Map<string, [Definition, Helper]>();
  return (e) => {
    const registers = e.form.operands.flatMap(({ kind }, i) => (kind === Kind.X87 ? [e.fixed(i)] : []));
    const bytes = e.form.operands.find(({ kind }) => kind === Kind.Memory)?.size ?? 0;
    const key = `${bytes} ${registers}`;
    let entry = made.get(key);
    if (!entry) {
      const definition = define({ registers, bytes });
      entry = [definition, hostHelper(definition)];
      made.set(key, entry);
    }
    emit(e, bytes, ...entry);
  };
}
