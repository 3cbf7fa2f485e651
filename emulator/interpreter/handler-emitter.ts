// Makes the interpreter's handler for one form: a function that takes the operands from an instruction's record,
// works on the state in memory, and sets EIP last.
import { Flow, type Form, type Instruction, type Register, type SegmentNumber } from '../decode/instruction.js';
import { BaseEmitter, integerAt, registerOffset, straddles, tlbEntry, valueAt } from '../emit/base-emitter.js';
import type { Emitter, Place, Semantics, Use } from '../emit/emitter.js';
import { DETAILS, HANDLER, Outcome, RUNTIME } from '../emit/services.js';
import type { Fault, Vector } from '../engine.js';
import { Field, State, segmentState } from '../layout.js';
import type { Type } from '../wasm/encoder.js';
import type { ModuleBuilder } from '../wasm/module-builder.js';
import { type Int, i32, Pointer, type Value } from '../wasm/value.js';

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
    return i32.load(State.Eip);
  }

  get next(): Value {
    return i32.load(this.record, Field.Next);
  }

  get opcode(): Value {
    return i32.load(this.record, Field.Extra);
  }

  value(operand: number): Value {
    return i32.load(this.record, Field.Values + 4 * operand);
  }

  fixed(operand: number): number {
    this.fixedOperands.add(operand);
    return this.sample.values[operand];
  }

  register(register: Register, size = 4): Place {
    return integerAt(this, registerOffset(register), size);
  }

  protected registerOperand(operand: number, size: number): Place {
    return integerAt(this, this.value(operand), size);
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
    const register = (field: Field): Value => i32.load(i32.load8(this.record, field));
    const scaled = i32.shl(register(Field.Index), i32.load8(this.record, Field.Scale));
    return this.wrapAddress(i32.add(i32.add(register(Field.Base), scaled), i32.load(this.record, Field.Displacement)));
  }

  locate(offset: Value, size: number, use: Use, segment?: SegmentNumber): Value {
    const address = this.linear(this.temp(offset), size, use, segment);
    const entry = this.temp(tlbEntry(address, use));
    const before = this.variable(i32.add(address, entry));
    this.ifUnlikely(i32.or(i32.eqz(entry), straddles(address, size)), () =>
      this.set(before, i32.sub(this.call(RUNTIME.access, address, size, use)[0], 1)),
    );
    return new Pointer(before, () => 1);
  }

  raise(vector: Vector, detail?: Fault['detail']): void {
    this.writeBackBlockStates();
    this.call(RUNTIME.raise, vector, DETAILS.indexOf(detail));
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
    this.finish(target, direct ? this.temp(i32.leU(target, this.address)) : Outcome.PreemptionPoint);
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
    this.if(i32.ne(target, i32.load(this.record, Field.Extra)), () => {
      this.emit(i32.store(this.record, target, Field.Extra));
      this.call(RUNTIME.noteTarget, this.address, target);
    });
  }

  private finish(target: Value, outcome: Int): void {
    this.writeBackBlockStates();
    this.emit(i32.store(State.Eip, target));
    this.return(outcome);
  }
}
