// The operands of an MMX or SSE instruction. Each reads as a vector, with zeros beyond its own size.

import { Kind } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Place, type Semantics, Use } from '../emit/emitter.js';
import { Type } from '../wasm/encoder.js';
import { i32, i64, int, type Value, v128 } from '../wasm/value.js';
import { enterMmx } from '../x87/control.js';
import { unitOf } from '../x87/fast/unit.js';
import { Field } from '../x87/layout.js';
import { Slot } from '../x87/registers.js';
import { bits, i32x4, i64x2, VECTOR_SIZE, zeros } from './vector.js';

const MMX_SIZE = 8;
/** What writing an MMX register leaves in the rest of the x87 register. */
const MMX_SIGN_AND_EXPONENT = 0xffff;

export class Operands {
  /** Of the first operand, if that is a vector register. */
  readonly size: number;
  private readonly address: Value = int(0);

  /** Does all that may fault. */
  constructor(
    readonly e: Emitter,
    aligned: boolean,
  ) {
    const { operands } = e.form;
    const mmx = operands.some(({ kind }) => kind === Kind.Mmx);
    if (mmx) unitOf(e).wait();
    const memory = operands.findIndex(({ kind }) => kind === Kind.Memory);
    if (memory >= 0) {
      const { size } = operands[memory];
      this.address = e.memory(
        size,
        memory === 0 ? Use.Write : Use.Read,
        aligned && size === VECTOR_SIZE ? size : undefined,
      );
    }
    if (mmx) enterMmx(e);
    this.size = operands[0].kind === Kind.Mmx ? MMX_SIZE : VECTOR_SIZE;
  }

  isMemory(operand: number): boolean {
    return this.e.form.operands[operand].kind === Kind.Memory;
  }

  /** Pinned. */
  get(operand: number): Value {
    const { kind, size } = this.e.form.operands[operand];
    if (kind === Kind.Xmm) return this.xmm(operand).get();
    if (kind === Kind.Mmx) return this.e.temp(bits.load64(i32.add(this.mmxSlot(operand), Field.Registers)));
    if (kind === Kind.General && size === 8) return this.e.temp(i64x2.replace(zeros(), 0, this.getInteger(operand)));
    if (kind !== Kind.Memory || size < 4) return this.e.temp(i32x4.replace(zeros(), 0, this.getInteger(operand)));
    return this.e.temp((size === 4 ? bits.load32 : size === 8 ? bits.load64 : v128.load)(this.address));
  }

  set(operand: number, value: Value): void {
    const { e } = this;
    const { kind, size } = e.form.operands[operand];
    if (kind === Kind.Xmm) this.xmm(operand).set(value);
    else if (kind === Kind.Mmx) {
      e.emit(i64.store(this.mmxSlot(operand), i64x2.extract(value, 0), Field.Registers + Slot.Significand));
      e.emit(i32.store16(this.mmxSlot(operand), MMX_SIGN_AND_EXPONENT, Field.Registers + Slot.SignAndExponent));
    } else if (size === VECTOR_SIZE) e.emit(v128.store(this.address, value));
    else this.setInteger(operand, (size === 8 ? i64x2 : i32x4).extract(value, 0));
  }

  /** A general register, an immediate, or up to 8 bytes of memory. */
  getInteger(operand: number): Value {
    return this.isMemory(operand) ? this.inMemory(operand).get() : this.e.read(operand);
  }

  setInteger(operand: number, value: Value): void {
    (this.isMemory(operand) ? this.inMemory(operand) : this.e.operand(operand, Use.Write)).set(value);
  }

  /** The 8-bit immediate, which comes last. */
  get immediate(): number {
    return this.e.fixed(this.e.form.operands.length - 1) & 0xff;
  }

  get xmm0(): Place {
    return this.e.cell(Field.Xmm, Type.V128);
  }

  private inMemory(operand: number): Place {
    return integerAt(this.e, this.address, this.e.form.operands[operand].size);
  }

  private xmm(operand: number): Place {
    return this.e.bank(operand, Field.Xmm, VECTOR_SIZE, Type.V128);
  }

  private mmxSlot(operand: number): Value {
    return i32.mul(this.e.value(operand), Slot.Size);
  }
}

/** A memory operand of 16 bytes must be aligned, unless said otherwise. */
export function simd(body: (x: Operands) => void, aligned = true): Semantics {
  return (e) => body(new Operands(e, aligned));
}

/** The usual shape: the first operand becomes a function of the first two. */
export function combine(operation: (a: Value, b: Value, x: Operands) => Value): Semantics {
  return simd((x) => x.set(0, operation(x.get(0), x.get(1), x)));
}

/** The first operand becomes a function of the second. */
export function transform(operation: (b: Value, x: Operands) => Value, aligned = true): Semantics {
  return simd((x) => x.set(0, operation(x.get(1), x)), aligned);
}
