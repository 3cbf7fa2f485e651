// Makes the interpreter's handler for one form: a function that takes the operands from an instruction's record,
// works on the state in memory, and sets EIP last.

import {
  Flow,
  type Form,
  type Instruction,
  Kind,
  memoryOperand,
  type Register,
  type SegmentNumber,
} from '../decode/instruction.js';
import { BaseEmitter, integerAt, registerOffset, valueAt } from '../emit/base-emitter.js';
import type { Emitter, Place, Semantics, Use } from '../emit/emitter.js';
import { DETAILS, HANDLER, Outcome } from '../emit/services.js';
import { type Key, straddles, tlbEntry } from '../emit/tlb-keys.js';
import type { Fault, Vector } from '../engine.js';
import { Field, HOME_MAP, State, segmentState } from '../layout.js';
import { PAGE_SHIFT } from '../physical-memory.js';
import type { Type } from '../wasm/encoder.js';
import { iN, narrow, operatorsFor, wide } from '../wasm/integer.js';
import type { ModuleBuilder } from '../wasm/module-builder.js';
import { type Int, i32, i64, Pointer, select, type Value } from '../wasm/value.js';

export class HandlerEmitter extends BaseEmitter implements Emitter {
  readonly optimizing = false;
  readonly form: Form;
  /** The operands whose values were built into the handler. */
  readonly fixedOperands = new Set<number>();
  private readonly record = this.parameters[0];

  constructor(
    module: ModuleBuilder,
    private readonly sample: Instruction,
  ) {
    super(module, HANDLER);
    this.form = sample.form;
  }

  build(semantics: Semantics): void {
    semantics(this);
    this.finish(this.next, Outcome.Done);
  }

  get address(): Value {
    return operatorsFor(this.form.pointerSize).load(State.Eip);
  }

  get next(): Value {
    const next = i32.load(this.record, Field.Next);
    return this.long ? iN.add(this.address, i32.sub(next, narrow(this.address))) : next;
  }

  get opcode(): Value {
    return i32.load16(this.record, Field.Extra);
  }

  value(operand: number): Value {
    const field = Field.Values + 4 * operand;
    const form = this.form.operands[operand];
    if (form?.kind !== Kind.Immediate || form.size < 8) return i32.load(this.record, field);
    return operand < 2 ? i64.load(this.record, field) : i64.extendS(i32.load(this.record, field));
  }

  fixed(operand: number): number {
    this.fixedOperands.add(operand);
    return this.sample.values[operand];
  }

  register(register: Register, size = this.form.pointerSize): Place {
    return this.registerAt(registerOffset(register), size);
  }

  protected registerOperand(operand: number, size: number): Place {
    return this.registerAt(this.value(operand), size);
  }

  private registerAt(offset: Int, size: number): Place {
    const place = integerAt(this, offset, size);
    if (size !== 4 || !this.long) return place;
    return { get: place.get, set: (value) => this.emit(i64.store(offset, wide(narrow(value)))) };
  }

  cell(offset: number, type: Type): Place {
    return valueAt(this, offset, type);
  }

  bank(operand: number, first: number, stride: number, type: Type): Place {
    return valueAt(this, i32.mul(this.value(operand), stride), type, first);
  }

  guess(): undefined {
    return undefined;
  }

  protected segmentState(segment?: SegmentNumber): Value {
    if (segment !== undefined) return i32.const(segmentState(segment));
    return new Pointer(i32.load8(this.record, Field.Segment), () => State.Segments);
  }

  effectiveAddress(): Value {
    const register = (field: Field): Value => operatorsFor(this.form.addressSize).load(i32.load8(this.record, field));
    const scaled = iN.shl(register(Field.Index), i32.load8(this.record, Field.Scale));
    const low = i32.load(this.record, Field.Displacement);
    const displacement =
      this.form.addressSize === 8 ? iN.or(iN.shl(wide(this.value(memoryOperand(this.form))), 32), low) : low;
    return this.wrapAddress(iN.add(iN.add(register(Field.Base), scaled), displacement));
  }

  locate(offset: Value, size: number, use: Use, segment?: SegmentNumber): Value {
    const address = this.linear(this.temp(offset), size, use, segment);
    const key = this.keyOf(address);
    const entry = this.temp(tlbEntry(key, use));
    const before = this.variable(i32.add(key.folded, entry));
    this.ifUnlikely(i32.or(i32.eqz(entry), straddles(key, size)), () =>
      this.set(before, i32.sub(this.call(this.runtime.access, address, size, use, this.segmentState(segment))[0], 1)),
    );
    this.noteHabit(key);
    return new Pointer(before, () => 1);
  }

  /** Tells the optimizer where an access goes. One that moves on from an upper half other than 0 has no habit. */
  private noteHabit({ folded, owner }: Key): void {
    const { record } = this;
    const lack = (bits: Int): void =>
      this.emit(i32.store8(record, i32.or(i32.load8(record, Field.Lacks), bits), Field.Lacks));
    lack(i32.xor(i32.load8(i32.shrU(folded, PAGE_SHIFT), HOME_MAP), -1));
    if (!owner) return;
    this.ifUnlikely(i32.ne(owner, i32.load8(record, Field.Upper)), () => {
      lack(select(i32.load8(record, Field.Upper), -1, 0));
      this.emit(i32.store8(record, owner, Field.Upper));
    });
  }

  raise(vector: Vector, detail?: Fault['detail']): void {
    this.writeBackBlockStates();
    this.call(this.runtime.raise, vector, DETAILS.indexOf(detail));
  }

  rarely(condition: Value, slow: () => void, usual?: () => void): void {
    this.if(condition, slow, usual);
  }

  interpretOnly(body: () => void): void {
    body();
  }

  jump(target: Value): void {
    const { flow } = this.form;
    if (flow === Flow.IndirectJump) this.profile(target);
    const direct = flow === Flow.Jump || flow === Flow.Branch;
    this.finish(target, direct ? this.temp(iN.leU(target, this.address)) : Outcome.PreemptionPoint);
  }

  jumpIf(condition: Value, target: Value): void {
    this.if(condition, () => this.jump(target));
  }

  enter(target: Value): void {
    if (this.form.flow === Flow.IndirectCall) this.profile(target);
    this.finish(target, Outcome.PreemptionPoint);
  }

  leave(target: Value): void {
    this.finish(target, Outcome.PreemptionPoint);
  }

  systemCall(): void {
    this.finish(this.next, Outcome.SystemCall);
  }

  fuel(): Value {
    return this.temp(i32.load(State.Fuel));
  }

  retire(count: Value): void {
    this.emit(i32.store(State.Fuel, i32.sub(i32.load(State.Fuel), count)));
  }

  /** Tells the optimizer where an indirect jump goes. */
  private profile(target: Value): void {
    this.if(i32.ne(i32.and(narrow(target), 0xffff), i32.load16(this.record, Field.Extra)), () => {
      this.emit(i32.store16(this.record, narrow(target), Field.Extra));
      this.call(this.runtime.noteTarget, this.address, target);
    });
  }

  private finish(target: Value, outcome: Int): void {
    this.writeBackBlockStates();
    integerAt(this, State.Eip, this.form.pointerSize).set(target);
    this.return(outcome);
  }
}
