// Multiplication and division, in which one number is twice as wide as the operands.
import { Register } from '../decode/instruction.js';
import { type Emitter, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { routine } from '../emit/helpers.js';
import { Vector } from '../engine.js';
import { Type } from '../wasm/encoder.js';
import { iN, narrow, nonzero } from '../wasm/integer.js';
import { i32, i64, type Value } from '../wasm/value.js';
import { signExtend, sizeOf, truncate, upperHalf } from './widths.js';

/** For up to 4 bytes. */
const widen = (size: number, signed: boolean, value: Value): Value =>
  signed ? i64.extendS(signExtend(size, value)) : i64.extendU(truncate(size, value));

const lower = (value: Value): Value => iN.and(value, 0xffff_ffff);
const upper = (value: Value): Value => iN.shrU(value, 32);
/** All ones if it is negative, or else 0. */
const signs = (value: Value): Value => iN.shrS(value, 63);

/** The upper 64 of 128 bits, for which WebAssembly has no instruction. */
function upperProduct(e: Emitter, signed: boolean, a: Value, b: Value): Value {
  const first = e.temp(iN.add(iN.mul(upper(a), lower(b)), upper(iN.mul(lower(a), lower(b)))));
  const second = iN.add(iN.mul(lower(a), upper(b)), lower(first));
  const unsigned = iN.add(iN.add(iN.mul(upper(a), upper(b)), upper(first)), upper(second));
  return signed ? iN.sub(unsigned, iN.add(iN.and(signs(a), b), iN.and(signs(b), a))) : unsigned;
}

/** Sets the flags, and returns both halves of the product. */
function multiply(e: Emitter, signed: boolean, a: Value, b: Value): [low: Value, high: Value] {
  const size = sizeOf(e);
  const low = e.temp(iN.mul(a, b));
  const wide = e.temp(
    size === 8 ? upperProduct(e, signed, a, b) : i64.mul(widen(size, signed, a), widen(size, signed, b)),
  );
  const overflow = e.temp(iN.ne(wide, size < 8 ? widen(size, signed, low) : signed ? signs(low) : 0));
  e.flags.setResult(size, low, { [Flag.Carry]: overflow, [Flag.Overflow]: overflow });
  return [low, size === 8 ? wide : iN.shrU(wide, 8 * size)];
}

function multiplyAccumulator(e: Emitter, signed: boolean): void {
  const size = sizeOf(e);
  const accumulator = e.register(Register.Eax, size);
  const [low, high] = multiply(e, signed, e.read(0), accumulator.get());
  accumulator.set(low);
  upperHalf(e, size).set(high);
}

function signedMultiply(e: Emitter): void {
  const count = e.form.operands.length;
  if (count === 1) return multiplyAccumulator(e, true);
  const [low] = multiply(e, true, e.read(count - 2), e.read(count - 1));
  e.operand(0, Use.Write).set(low);
}

/** Divides 128 bits by 64, as two digits of 32 (Knuth's algorithm D). The quotient must fit. */
const longDivision = routine('divide', [Type.I64, Type.I64, Type.I64], [Type.I64], (f, high, low, divisor) => {
  const places = f.temp(i64.clz(divisor));
  f.set(divisor, iN.shl(divisor, places));
  f.set(high, iN.or(iN.shl(high, places), iN.shrU(iN.shrU(low, 1), iN.xor(places, 63))));
  f.set(low, iN.shl(low, places));
  const [first, second] = [upper(low), lower(low)].map((next) => {
    const digit = f.variable(i64.divU(high, upper(divisor)));
    const rest = f.variable(iN.sub(high, iN.mul(digit, upper(divisor))));
    f.loop((again) => {
      const overshoots = iN.gtU(iN.mul(digit, lower(divisor)), iN.or(iN.shl(rest, 32), next));
      f.if(i32.or(nonzero(upper(digit)), overshoots), () => {
        f.set(digit, iN.sub(digit, 1));
        f.set(rest, iN.add(rest, upper(divisor)));
        f.brIf(again, iN.eqz(upper(rest)));
      });
    });
    f.set(high, iN.sub(iN.or(iN.shl(high, 32), next), iN.mul(digit, divisor)));
    return digit;
  });
  f.return(iN.or(iN.shl(first, 32), second));
});

const overflowIf = (e: Emitter, condition: Value): void =>
  e.raiseIf(condition, Vector.DivideError, 'quotient-overflow');

function unsignedQuotient(e: Emitter, high: Value, low: Value, divisor: Value): Value {
  overflowIf(e, iN.geU(high, divisor));
  const quotient = e.variable(low);
  e.if(
    iN.eqz(high),
    () => e.set(quotient, i64.divU(low, divisor)),
    () => e.set(quotient, e.call(longDivision, high, low, divisor)[0]),
  );
  return quotient;
}

function signedQuotient(e: Emitter, high: Value, low: Value, divisor: Value): Value {
  const negatedIf = (mask: Value, value: Value): Value => e.temp(iN.sub(iN.xor(value, mask), mask));
  const top = e.temp(iN.sub(iN.xor(high, signs(high)), iN.select(low, 0, signs(high))));
  const magnitude = unsignedQuotient(e, top, negatedIf(signs(high), low), negatedIf(signs(divisor), divisor));
  const negative = e.temp(signs(iN.xor(high, divisor)));
  overflowIf(e, iN.gtU(magnitude, iN.sub(i64.const(2n ** 63n - 1n), negative)));
  return negatedIf(negative, magnitude);
}

function narrowQuotient(e: Emitter, signed: boolean, high: Value, low: Value, divisor: Value): Value {
  const size = sizeOf(e);
  const dividend = e.temp(iN.or(iN.shl(widen(size, signed, high), 8 * size), low));
  // No divisor makes this fit, and WebAssembly would trap on one.
  if (signed && size === 4) overflowIf(e, i64.eq(dividend, i64.const(1n << 63n)));
  const quotient = e.temp((signed ? i64.divS : i64.divU)(dividend, widen(size, signed, divisor)));
  overflowIf(e, i64.ne(quotient, widen(size, signed, narrow(quotient))));
  return narrow(quotient);
}

/** Leaves the flags as they are, as Intel's processors do. */
function divide(e: Emitter, signed: boolean): void {
  const size = sizeOf(e);
  const divisor = e.read(0);
  const [lowPlace, highPlace] = [e.register(Register.Eax, size), upperHalf(e, size)];
  const [low, high] = [lowPlace.get(), highPlace.get()];
  e.raiseIf(iN.eqz(divisor), Vector.DivideError);
  const wideQuotient = signed ? signedQuotient : unsignedQuotient;
  const quotient = size === 8 ? wideQuotient(e, high, low, divisor) : narrowQuotient(e, signed, high, low, divisor);
  lowPlace.set(quotient);
  highPlace.set(iN.sub(low, iN.mul(quotient, divisor)));
}

export const productSemantics = (): SemanticsTable => ({
  mul: (e) => multiplyAccumulator(e, false),
  imul: signedMultiply,
  div: (e) => divide(e, false),
  idiv: (e) => divide(e, true),
});
