// Loads, stores and moves between registers, for any operand and under any control word.
import { convert, propagateNaN } from '../soft/arithmetic.js';
import { decode, type Encoding, EXTENDED, encode, INDEFINITE, integer, type Real, withSign } from '../soft/real.js';
import { Exception, Rounding, round, toInteger, toSigned } from '../soft/rounding.js';
import type { HostSemantics, Operation, Source } from './operation.js';

const SIGN_BIT = 1n << 79n;
const BCD_DIGITS = 18;
const BCD_LIMIT = 10n ** BigInt(BCD_DIGITS) - 1n;

export const register =
  (index: number): Source =>
  (op) =>
    op.value(index);

export const float =
  (encoding: Encoding): Source =>
  (op) =>
    decode(op.input(encoding.bytes), encoding);

export const signed =
  (bytes: number): Source =>
  (op) =>
    integer(BigInt.asIntN(8 * bytes, op.input(bytes)));

/** A nibble above 9 is not checked, and counts for what it is. */
export const bcd: Source = (op) => {
  const bits = op.input(EXTENDED.bytes);
  let value = 0n;
  for (let digit = BCD_DIGITS - 1; digit >= 0; digit--) value = value * 10n + ((bits >> BigInt(4 * digit)) & 15n);
  return withSign(integer(value), bits >= SIGN_BIT);
};

export function load(source: Source): HostSemantics {
  return (op) => {
    op.abandonedBy = Exception.Invalid;
    op.push(op.requireRoom() ? convert(op, source(op)) : INDEFINITE);
  };
}

export const loadExtended: HostSemantics = (op) => op.pushBits(op.input(EXTENDED.bytes));

export function loadRegister(index: number): HostSemantics {
  return (op) => op.pushBits(op.bits(index));
}

/** A constant follows the rounding mode, but reports nothing. */
export function loadConstant(value: Real): HostSemantics {
  return (op) => {
    const rounded = round(op, value, EXTENDED);
    op.raised = 0;
    op.roundedUp = false;
    op.push(rounded);
  };
}

export function storeFloat(encoding: Encoding): HostSemantics {
  return (op) => {
    const value = op.value(0);
    op.abandonedBy = Exception.Invalid | Exception.Overflow | Exception.Underflow;
    const rounded = round(op, propagateNaN(op, value) ?? value, encoding);
    if (!op.abandoned) op.output(encoding.bytes, encode(rounded, encoding));
  };
}

export const storeExtended: HostSemantics = (op) => op.output(EXTENDED.bytes, op.bits(0));

export function storeSigned(bytes: number, truncate: boolean): HostSemantics {
  return (op) => {
    if (truncate) op.rounding = Rounding.Truncate;
    op.output(bytes, toSigned(op, op.value(0), 8 * bytes));
  };
}

export const storeBcd: HostSemantics = (op) => {
  const value = op.value(0);
  const whole = toInteger(op, value, -BCD_LIMIT, BCD_LIMIT);
  if (whole === undefined) return op.output(EXTENDED.bytes, encode(INDEFINITE, EXTENDED));
  op.output(EXTENDED.bytes, BigInt(`0x${whole < 0n ? -whole : whole}`) | (value.negative ? SIGN_BIT : 0n));
};

export function storeRegister(index: number): HostSemantics {
  return (op) => op.setBits(index, op.bits(0));
}

/** An undocumented `fstp` that only pops if ST(0) is empty. */
export function storeUnchecked(index: number): HostSemantics {
  return (op) => {
    if (!op.state.isEmpty(op.state.slot(0))) op.setBits(index, op.bits(0));
  };
}

export function exchange(index: number): HostSemantics {
  return (op) => {
    const top = op.bits(0);
    op.setBits(0, op.bits(index));
    op.setBits(index, top);
  };
}

export function moveIf(index: number): HostSemantics {
  return (op) => {
    op.keepsC1 = true;
    if (!op.require(0) || !op.require(index)) op.setValue(0, INDEFINITE);
    else if (op.argument) op.setBits(0, op.bits(index));
  };
}

function changeTop(op: Operation, change: (bits: bigint) => bigint): void {
  op.setBits(0, op.require(0) ? change(op.bits(0)) : op.bits(0));
}

export const changeSign: HostSemantics = (op) => changeTop(op, (bits) => bits ^ SIGN_BIT);
export const absolute: HostSemantics = (op) => changeTop(op, (bits) => bits & ~SIGN_BIT);

export function free(index: number): HostSemantics {
  return ({ state }) => state.setEmpty(state.slot(index), true);
}

export function rotate(index: number): HostSemantics {
  return ({ state }) => state.rotate(index);
}

export const nothing: HostSemantics = (op) => {
  op.keepsC1 = true;
};
