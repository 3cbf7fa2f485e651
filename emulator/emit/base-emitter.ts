// What the interpreter's emitter and the optimizer's have in common: operands, addresses and temporaries.

import { type Form, Kind, Register, SegmentNumber } from '../decode/instruction.js';
import { type Fault, Vector } from '../engine.js';
import { FLAT_END, Segment } from '../layout.js';
import type { Type } from '../wasm/encoder.js';
import { FunctionBuilder, type Local } from '../wasm/function-builder.js';
import { iN, narrow, operatorsFor, sized, wide } from '../wasm/integer.js';
import { type Int, i32, i64, OPERATORS, select, type Value } from '../wasm/value.js';
import { type BlockState, type Emitter, type Place, Use } from './emitter.js';
import { Flags } from './flags.js';
import { type Runtime, runtimeFor } from './services.js';
import { type Key, keyOf, tlbEntry } from './tlb-keys.js';

/** Where in the state a general register is. */
export const registerOffset = (register: Register): number =>
  register >= Register.Ah ? 8 * (register - Register.Ah) + 1 : 8 * register;

/** An integer of 1, 2, 4 or 8 bytes at a physical address. */
export function integerAt(e: FunctionBuilder, address: Int, size: number, offset = 0): Place {
  const load = size === 1 ? i32.load8 : size === 2 ? i32.load16 : operatorsFor(size).load;
  const store = size === 1 ? i32.store8 : size === 2 ? i32.store16 : operatorsFor(size).store;
  return {
    get: () => e.temp(load(address, offset)),
    set: (value) => e.emit(store(address, sized(size, value), offset)),
  };
}

export function valueAt(e: FunctionBuilder, address: Int, type: Type, offset = 0): Place {
  const { load, store } = OPERATORS[type];
  return { get: () => e.temp(load(address, offset)), set: (value) => e.emit(store(address, value, offset)) };
}

export abstract class BaseEmitter extends FunctionBuilder {
  readonly flags: Flags = new Flags(this as unknown as Emitter, () => this.nesting > 0);
  protected readonly blockStates = new Map<unknown, BlockState>();
  private readonly temporaries = new Map<Type, { locals: Local[]; used: number }>();

  abstract readonly form: Form;
  abstract value(operand: number): Value;
  abstract register(register: Register, size?: number): Place;
  abstract effectiveAddress(): Value;
  abstract locate(offset: Value, size: number, use: Use, segment?: SegmentNumber): Value;
  abstract raise(vector: Vector, detail?: Fault['detail']): void;
  abstract rarely(condition: Value, slow: () => void, usual?: () => void): void;
  protected abstract registerOperand(operand: number, size: number): Place;
  /** Where the state of a segment register is; by default, that of the memory operand. */
  protected abstract segmentState(segment?: SegmentNumber): Value;

  operand(operand: number, use: Use): Place {
    const { kind, size } = this.form.operands[operand];
    if (kind === Kind.General) return this.registerOperand(operand, size);
    return integerAt(this, this.memory(size, use), size);
  }

  read(operand: number): Value {
    if (this.form.operands[operand].kind === Kind.Immediate) return this.value(operand);
    return this.operand(operand, Use.Read).get();
  }

  selector(): Value {
    return i32.load(this.segmentState(), Segment.Selector);
  }

  memory(size: number, use: Use, alignment = 1): Value {
    const offset = this.effectiveAddress();
    // The base of every segment is taken to be aligned.
    if (alignment > 1) this.raiseIf(i32.and(narrow(offset), alignment - 1), Vector.GeneralProtection);
    return this.locate(offset, size, use);
  }

  peek(offset: Value, use: Use, segment?: SegmentNumber): Value {
    const key = this.keyOf(sized(this.form.pointerSize, offset));
    const entry = this.temp(select(this.isFlat(use, segment), tlbEntry(key, use), 0));
    return this.temp(select(entry, i32.add(i32.add(key.folded, entry), 1), 0));
  }

  raiseIf(condition: Value, vector: Vector, detail?: Fault['detail']): void {
    this.rarely(condition, () => this.raise(vector, detail));
  }

  blockState<T extends BlockState>(create: (e: Emitter) => T): T {
    const state = this.blockStates.get(create) ?? create(this as unknown as Emitter);
    this.blockStates.set(create, state);
    return state as T;
  }

  protected writeBackBlockStates(): void {
    for (const state of this.blockStates.values()) state.writeBack();
  }

  protected get long(): boolean {
    return this.form.pointerSize === 8;
  }

  protected get runtime(): Runtime {
    return runtimeFor(this.form.pointerSize);
  }

  protected keyOf(address: Value): Key {
    return keyOf(address, (value) => this.temp(value));
  }

  protected isFlat(use: Use, segment?: SegmentNumber): Value {
    if (this.long) return i64.eqz(i64.load(this.segmentState(segment), Segment.WideBase));
    return i64.eq(this.segmentEnd(use, segment), i64.const(FLAT_END));
  }

  /** Checks an offset against its segment, and adds the base. One that is not canonical will miss the TLB. */
  protected linear(offset: Value, size: number, use: Use, segment?: SegmentNumber): Value {
    if (this.long) return this.temp(iN.add(wide(offset), i64.load(this.segmentState(segment), Segment.WideBase)));
    const beyond = i64.gtU(i64.add(i64.extendU(offset), i64.const(size)), this.segmentEnd(use, segment));
    this.raiseIf(beyond, segment === SegmentNumber.Ss ? Vector.StackSegment : Vector.GeneralProtection);
    return this.temp(i32.add(offset, i32.load(this.segmentState(segment), Segment.Base)));
  }

  protected wrapAddress(sum: Value): Value {
    return this.temp(this.form.addressSize === 2 ? i32.and(sum, 0xffff) : sum);
  }

  protected override shortLived(type: Type): Local {
    const pool = this.temporaries.get(type) ?? { locals: [], used: 0 };
    this.temporaries.set(type, pool);
    if (pool.used === pool.locals.length) pool.locals.push(this.local(type));
    return pool.locals[pool.used++];
  }

  protected recycleTemporaries(): void {
    for (const pool of this.temporaries.values()) pool.used = 0;
  }

  private segmentEnd(use: Use, segment?: SegmentNumber): Value {
    return i64.load(this.segmentState(segment), use === Use.Read ? Segment.ReadEnd : Segment.WriteEnd);
  }
}
