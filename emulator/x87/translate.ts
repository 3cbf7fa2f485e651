// Turns the definition of an x87 instruction into code: its fast path if it has one, and a call to the host.

import { Kind } from '../decode/instruction.js';
import { type Emitter, type Semantics, Use } from '../emit/emitter.js';
import type { Condition } from '../emit/flags.js';
import { type Helper, helper } from '../emit/helpers.js';
import { Type } from '../wasm/encoder.js';
import { narrow, upperWord, wide } from '../wasm/integer.js';
import { int, type Value } from '../wasm/value.js';
import { type Decline, withFallback } from './fallback.js';
import { type Fast, FastPath } from './fast/path.js';
import { unitOf } from './fast/unit.js';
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

/** Notes the instruction and its operand for `fnstenv`. */
function record(e: Emitter, operand: Value | undefined): void {
  const unit = unitOf(e);
  const noteAddress = (low: Field, high: Field, address: Value): void => {
    unit.note(low, narrow(address));
    if (e.form.pointerSize === 8) unit.note(high, upperWord(wide(address)));
  };
  noteAddress(Field.LastInstruction, Field.LastInstructionHigh, e.address);
  unit.note(Field.LastOpcode, e.opcode);
  if (!operand) return;
  noteAddress(Field.LastOperand, Field.LastOperandHigh, operand);
  unit.owe(Field.LastOperandSelector, e.selector());
}

function emit(e: Emitter, bytes: number, definition: Definition, host: Helper): void {
  const { fast, pops = 0, stores, setsFlags, condition } = definition;
  const unit = unitOf(e);
  unit.wait();
  const operand = bytes ? e.temp(e.effectiveAddress()) : undefined;
  let argument = int(0);
  if (bytes) argument = e.memory(bytes, stores ? Use.Write : Use.Read);
  if (condition) argument = e.temp(e.flags.test(condition));
  const result = e.variable(0);
  const onHost = (): void => {
    record(e, operand);
    unit.release();
    e.set(result, e.call(host, argument)[0]);
  };
  const attempt = (decline: Decline): void => {
    const path = new FastPath(e, unit, decline, argument, result);
    fast?.(path);
    for (let i = 0; i < pops; i++) unit.stack.pop();
    record(e, operand);
    if (path.roundUp !== undefined) unit.noteRoundUp(path.roundUp, path.witnesses);
    // In the interpreter this path meets the host's again.
    if (!e.optimizing) unit.release();
  };
  if (fast) withFallback(e, attempt, onHost);
  else onHost();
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
