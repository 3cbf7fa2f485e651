// Shifts and rotations. A count of zero changes no flag. OF follows the rule for a count of one at any count.

import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { iN, wide } from '../wasm/integer.js';
import { i32, i64, type Value } from '../wasm/value.js';
import { bit, signBit, signExtend, sizeOf } from './widths.js';

/** Sets the flags and returns the result, for a count of 1 to 31, or to 63 with 8 bytes. */
type Shift = (e: Emitter, size: number, value: Value, count: Value) => Value;

const shifting =
  (shift: Shift): Semantics =>
  (e) => {
    const count = e.temp(i32.and(e.read(e.form.operands.length - 1), sizeOf(e) === 8 ? 63 : 31));
    const target = e.operand(0, Use.Modify);
    const value = target.get();
    const clearsUpperHalf = sizeOf(e) === 4 && e.form.pointerSize === 8;
    const keep = clearsUpperHalf ? () => target.set(value) : undefined;
    e.if(count, () => target.set(shift(e, sizeOf(e), value, count)), keep);
  };

/** `almost` is the value shifted by one place less than `result`. */
function finish(e: Emitter, size: number, almost: Value, result: Value, left: boolean): Value {
  const [before, after] = [e.temp(almost), e.temp(result)];
  e.flags.setResult(size, after, {
    [Flag.Carry]: left ? signBit(size, before) : bit(before, 0),
    [Flag.Overflow]: signBit(size, iN.xor(before, after)),
  });
  return after;
}

const plain =
  (by: (size: number, value: Value, count: Value) => Value, left: boolean): Shift =>
  (e, size, value, count) =>
    finish(e, size, by(size, value, i32.sub(count, 1)), by(size, value, count), left);

/** For 8 bytes: shifts by 0 to 63, and brings in the bits of `other`. */
function funnel(left: boolean, value: Value, other: Value, places: Value): Value {
  const [onwards, back] = left ? [iN.shl, iN.shrU] : [iN.shrU, iN.shl];
  return iN.or(onwards(value, places), back(back(other, 1), i32.xor(places, 63)));
}

/** The bits that come in are the second operand's; past those, Intel's processors bring in the first again. */
const double =
  (left: boolean): Shift =>
  (e, size, value, count) => {
    const [own, other] = [wide(value), wide(e.read(1))];
    if (size === 8) return plain((_, __, places) => funnel(left, own, other, places), left)(e, size, value, count);
    const at = (part: Value, position: number): Value => i64.shl(part, i64.const(position));
    const pair = left ? i64.or(at(own, 32), other) : i64.or(at(other, 32), own);
    const joined = e.temp(size === 4 ? pair : i64.or(i64.or(at(own, 32), at(other, 16)), own));
    const by = (places: Value): Value => i32.wrap(i64.shrU(joined, i64.extendU(left ? i32.sub(32, places) : places)));
    return finish(e, size, by(i32.sub(count, 1)), by(count), left);
  };

function setRotationFlags(e: Emitter, size: number, result: Value, carry: Value, left: boolean): Value {
  const overflow = i32.xor(signBit(size, result), left ? carry : bit(result, 8 * size - 2));
  e.flags.update({ [Flag.Carry]: carry, [Flag.Overflow]: overflow });
  return result;
}

const rotate =
  (left: boolean): Shift =>
  (e, size, value, count) => {
    const repeated = size >= 4 ? value : i32.mul(value, size === 1 ? 0x0101_0101 : 0x1_0001);
    const result = e.temp((left ? iN.rotl : iN.rotr)(repeated, count));
    return setRotationFlags(e, size, result, left ? bit(result, 0) : signBit(size, result), left);
  };

const rotateThroughCarry =
  (left: boolean): Shift =>
  (e, size, value, count) => {
    const bits = 8 * size;
    if (size === 8) {
      const old = wide(e.flags.get(Flag.Carry));
      const incoming = left ? iN.or(iN.shl(old, 63), iN.shrU(value, 1)) : iN.or(old, iN.shl(value, 1));
      const result = e.temp(funnel(left, value, incoming, count));
      return setRotationFlags(e, size, result, bit(value, left ? i32.sub(bits, count) : i32.sub(count, 1)), left);
    }
    const ring = e.temp(i64.or(i64.extendU(value), i64.shl(i64.extendU(e.flags.get(Flag.Carry)), i64.const(bits))));
    const places = i32.remU(count, bits + 1);
    const leftwards = e.temp(i64.extendU(left ? places : i32.sub(bits + 1, places)));
    const turned = e.temp(i64.or(i64.shl(ring, leftwards), i64.shrU(ring, i64.sub(i64.const(bits + 1), leftwards))));
    const carry = e.temp(i32.and(i32.wrap(i64.shrU(turned, i64.const(bits))), 1));
    return setRotationFlags(e, size, e.temp(i32.wrap(turned)), carry, left);
  };

export function shiftSemantics(): SemanticsTable {
  const shl = shifting(plain((_, value, count) => iN.shl(value, count), true));
  return {
    shl,
    sal: shl,
    shr: shifting(plain((_, value, count) => iN.shrU(value, count), false)),
    sar: shifting(plain((size, value, count) => iN.shrS(signExtend(size, value), count), false)),
    shld: shifting(double(true)),
    shrd: shifting(double(false)),
    rol: shifting(rotate(true)),
    ror: shifting(rotate(false)),
    rcl: shifting(rotateThroughCarry(true)),
    rcr: shifting(rotateThroughCarry(false)),
  };
}
