// Shifts and rotations. A count of zero changes no flag. OF follows the rule for a count of one at any count.
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { i32, i64, type Value } from '../wasm/value.js';
import { bit, signBit, signExtend, sizeOf } from './widths.js';

/** Sets the flags and returns the result, for a count of 1 to 31. */
type Shift = (e: Emitter, size: number, value: Value, count: Value) => Value;

const shifting =
  (shift: Shift): Semantics =>
  (e) => {
    const count = e.temp(i32.and(e.read(e.form.operands.length - 1), 31));
    const target = e.operand(0, Use.Modify);
    const value = target.get();
    e.if(count, () => target.set(shift(e, sizeOf(e), value, count)));
  };

/** `almost` is the value shifted by one place less than `result`. */
function finish(e: Emitter, size: number, almost: Value, result: Value, left: boolean): Value {
  const [before, after] = [e.temp(almost), e.temp(result)];
  e.flags.setResult(size, after, {
    [Flag.Carry]: left ? signBit(size, before) : i32.and(before, 1),
    [Flag.Overflow]: signBit(size, i32.xor(before, after)),
  });
  return after;
}

const plain =
  (by: (size: number, value: Value, count: Value) => Value, left: boolean): Shift =>
  (e, size, value, count) =>
    finish(e, size, by(size, value, i32.sub(count, 1)), by(size, value, count), left);

/** The bits that come in are the second operand's; past those, Intel's processors bring in the first again. */
const double =
  (left: boolean): Shift =>
  (e, size, value, count) => {
    const [own, other] = [i64.extendU(value), i64.extendU(e.read(1))];
    const at = (part: Value, position: number): Value => i64.shl(part, i64.const(position));
    const wide = left ? i64.or(at(own, 32), other) : i64.or(at(other, 32), own);
    const joined = e.temp(size === 4 ? wide : i64.or(i64.or(at(own, 32), at(other, 16)), own));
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
    const repeated = i32.mul(value, size === 1 ? 0x0101_0101 : size === 2 ? 0x1_0001 : 1);
    const result = e.temp((left ? i32.rotl : i32.rotr)(repeated, count));
    return setRotationFlags(e, size, result, left ? i32.and(result, 1) : signBit(size, result), left);
  };

const rotateThroughCarry =
  (left: boolean): Shift =>
  (e, size, value, count) => {
    const bits = 8 * size;
    const ring = e.temp(i64.or(i64.extendU(value), i64.shl(i64.extendU(e.flags.get(Flag.Carry)), i64.const(bits))));
    const places = i32.remU(count, bits + 1);
    const leftwards = e.temp(i64.extendU(left ? places : i32.sub(bits + 1, places)));
    const turned = e.temp(i64.or(i64.shl(ring, leftwards), i64.shrU(ring, i64.sub(i64.const(bits + 1), leftwards))));
    const carry = e.temp(i32.and(i32.wrap(i64.shrU(turned, i64.const(bits))), 1));
    return setRotationFlags(e, size, e.temp(i32.wrap(turned)), carry, left);
  };

export function shiftSemantics(): SemanticsTable {
  const shl = shifting(plain((_, value, count) => i32.shl(value, count), true));
  return {
    shl,
    sal: shl,
    shr: shifting(plain((_, value, count) => i32.shrU(value, count), false)),
    sar: shifting(plain((size, value, count) => i32.shrS(signExtend(size, value), count), false)),
    shld: shifting(double(true)),
    shrd: shifting(double(false)),
    rol: shifting(rotate(true)),
    ror: shifting(rotate(false)),
    rcl: shifting(rotateThroughCarry(true)),
    rcr: shifting(rotateThroughCarry(false)),
  };
}
