// Integers of 1, 2 and 4 bytes, held in an i32.
import { Register } from '../decode/instruction.js';
import type { Emitter, Place } from '../emit/emitter.js';
import { type Int, i32, int, type Value } from '../wasm/value.js';

/** The size of the first operand. */
export const sizeOf = (e: Emitter): number => e.form.operands[0].size;
export const truncate = (size: number, value: Int): Value => i32.and(value, -1 >>> (32 - 8 * size));
export const bit = (value: Int, position: Int): Value => i32.and(i32.shrU(value, position), 1);
export const signBit = (size: number, value: Int): Value => bit(value, 8 * size - 1);

export function signExtend(size: number, value: Int): Value {
  return size === 4 ? int(value) : size === 2 ? i32.extend16(value) : i32.extend8(value);
}

/** Where the upper half of a product or a dividend is: AH, DX or EDX. */
export const upperHalf = (e: Emitter, size: number): Place => e.register(size === 1 ? Register.Ah : Register.Edx, size);

/** A register as an address or a count: only 16 bits of it after an address-size prefix. */
export const addressRegister = (e: Emitter, register: Register): Place => e.register(register, e.form.addressSize);
export const wrapOffset = (e: Emitter, offset: Int): Value => e.temp(truncate(e.form.addressSize, offset));
