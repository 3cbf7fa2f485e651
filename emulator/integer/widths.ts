// Integers of 1, 2 and 4 bytes, held in an i32, and of 8, held in an i64.

import { Register } from '../decode/instruction.js';
import type { Emitter, Place } from '../emit/emitter.js';
import { iN, narrow, sized } from '../wasm/integer.js';
import { type Int, i32, i64, type Value } from '../wasm/value.js';

/** The size of the first operand. */
export const sizeOf = (e: Emitter): number => e.form.operands[0].size;
export const truncate = (size: number, value: Int): Value =>
  size >= 4 ? sized(size, value) : i32.and(narrow(value), -1 >>> (32 - 8 * size));
export const bit = (value: Int, position: Int): Value => i32.and(narrow(iN.shrU(value, position)), 1);
export const signBit = (size: number, value: Int): Value => bit(value, 8 * size - 1);

/** Fills the type that holds `to` bytes. */
export function signExtend(size: number, value: Int, to = size): Value {
  const extended = size >= 4 ? sized(size, value) : size === 2 ? i32.extend16(value) : i32.extend8(value);
  return size < 8 && to === 8 ? i64.extendS(extended) : extended;
}

/** Where the upper half of a product or a dividend is: AH, DX, EDX or RDX. */
export const upperHalf = (e: Emitter, size: number): Place => e.register(size === 1 ? Register.Ah : Register.Edx, size);

/** A register as an address or a count: only half of it after an address-size prefix. */
export const addressRegister = (e: Emitter, register: Register): Place => e.register(register, e.form.addressSize);
export const wrapOffset = (e: Emitter, offset: Int): Value => e.temp(truncate(e.form.addressSize, offset));
