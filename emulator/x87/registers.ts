// The eight x87 registers. One whose value allows it is kept as the exact sum of two doubles, so that
// translated code can compute with it. The form is invisible to the guest.
import { DOUBLE, EXTENDED } from './soft/real.js';

export const REGISTER_COUNT = 8;

/** Offsets within a register's slot. */
export const enum Slot {
  High = 0,
  Low = 8,
  Significand = High,
  SignAndExponent = Low,
  Form = 16,
  Size = 32,
}

export const enum Form {
  /** High + Low, where High is the nearest double. It may be infinite, but is never a NaN. */
  Pair = 0,
  /** The 80 bits themselves. */
  Raw = 1,
  /** Added to either: an empty register keeps its contents. */
  Empty = 2,
}

/** Within this exponent range no part of a pair overflows or underflows. */
export const PAIR_EXPONENT_LIMIT = 900;
export const SIGN = 0x8000;
export const EXPONENT = 0x7fff;

const WORD = 2 ** 32;
const INTEGER_BIT = 2 ** 31;
const SUBNORMAL_BOOST = 64;
const scratch = new DataView(new ArrayBuffer(8));

function powerOfTwo(exponent: number): number {
  scratch.setUint32(0, (exponent + DOUBLE.bias) << 20);
  scratch.setUint32(4, 0);
  return scratch.getFloat64(0);
}

function exponentOf(value: number): number {
  scratch.setFloat64(0, Math.abs(value));
  return (scratch.getUint16(0) >>> 4) - DOUBLE.bias;
}

function setRaw(view: DataView, slot: number, signAndExponent: number, upper: number, lower: number): void {
  view.setUint32(slot + Slot.Significand, lower, true);
  view.setUint32(slot + Slot.Significand + 4, upper, true);
  view.setUint16(slot + Slot.SignAndExponent, signAndExponent, true);
}

function copyRaw(target: DataView, to: number, source: DataView, from: number): void {
  const top = source.getUint16(from + Slot.SignAndExponent, true);
  setRaw(target, to, top, source.getUint32(from + 4, true), source.getUint32(from, true));
}

export function setPair(view: DataView, slot: number, high: number, low: number): void {
  view.setFloat64(slot + Slot.High, high, true);
  view.setFloat64(slot + Slot.Low, low, true);
  view.setInt32(slot + Slot.Form, Form.Pair, true);
}

/** Writes the 80 bits of the register in `slot` at `offset` of `target`, which may be the slot itself. */
export function exportRegister(view: DataView, slot: number, target: DataView, offset: number): void {
  if (view.getInt32(slot + Slot.Form, true) & Form.Raw) return copyRaw(target, offset, view, slot);
  const high = view.getFloat64(slot + Slot.High, true);
  const low = view.getFloat64(slot + Slot.Low, true);
  const sign = view.getUint16(slot + Slot.High + 6, true) & SIGN;
  if (high === 0) return setRaw(target, offset, sign, 0, 0);
  if (!Number.isFinite(high)) return setRaw(target, offset, sign | EXPONENT, INTEGER_BIT, 0);
  const boost = Math.abs(high) < 1 ? SUBNORMAL_BOOST : 0;
  const toMagnitude = sign ? -powerOfTwo(boost) : powerOfTwo(boost);
  let exponent = exponentOf(high * toMagnitude);
  if (high * toMagnitude === powerOfTwo(exponent) && low * toMagnitude < 0) exponent--;
  const unit = powerOfTwo(exponent) / INTEGER_BIT;
  const upper = Math.floor((high * toMagnitude) / unit);
  const lower = ((high * toMagnitude) / unit - upper + (low * toMagnitude) / unit) * WORD;
  setRaw(target, offset, sign | (exponent - boost + EXTENDED.bias), lower < 0 ? upper - 1 : upper, lower >>> 0);
}

/** Most registers are empty when threads switch, and are not worth converting. */
export function importEmptyRegister(view: DataView, slot: number, source: DataView, offset: number): void {
  copyRaw(view, slot, source, offset);
  view.setInt32(slot + Slot.Form, Form.Raw | Form.Empty, true);
}

/** Fills the register in `slot` from the 80 bits at `offset` of `source`, in the fastest form that holds them. */
export function importRegister(view: DataView, slot: number, source: DataView, offset: number): void {
  const lower = source.getUint32(offset, true);
  const upper = source.getUint32(offset + 4, true);
  const top = source.getUint16(offset + Slot.SignAndExponent, true);
  const exponent = (top & EXPONENT) - EXTENDED.bias;
  const sign = top & SIGN ? -1 : 1;
  if (upper >= INTEGER_BIT && Math.abs(exponent) <= PAIR_EXPONENT_LIMIT) {
    const unit = sign * powerOfTwo(exponent - 63);
    const high = upper * WORD + lower;
    return setPair(view, slot, high * unit, lower * unit - (high - upper * WORD) * unit);
  }
  if (lower === 0 && upper === 0 && (top & EXPONENT) === 0) return setPair(view, slot, sign * 0, 0);
  if (lower === 0 && upper === INTEGER_BIT && (top & EXPONENT) === EXPONENT) return setPair(view, slot, sign / 0, 0);
  setRaw(view, slot, top, upper, lower);
  view.setInt32(slot + Slot.Form, Form.Raw, true);
}
