// ntdll's 64-bit arithmetic and byte swaps, from before compilers had them.

import type { Cell } from '../../../kernel/rtl/cell.js';
import { STATUS_INTEGER_DIVIDE_BY_ZERO } from '../../../kernel/rtl/status.js';
import type { Call, Result } from '../../api/index.js';
import { type Declaration, portable, stdcall, x86 } from '../../api/index.js';
import { raiseStatus } from '../exceptions/raise.js';

const BITS = 64;
const count = (shift: number): bigint => BigInt(shift % BITS);

function divide(call: Call, dividend: bigint, divisor: bigint | number, remainder: Cell<bigint> | Cell): Result {
  if (!divisor) return raiseStatus(call, STATUS_INTEGER_DIVIDE_BY_ZERO);
  (remainder as Cell<bigint>).value = dividend % BigInt(divisor);
  return dividend / BigInt(divisor);
}

export const arithmetic: Declaration[] = [
  // These two take their argument in ECX.
  portable('RtlUshortByteSwap', '0f b7 c1 86 c4 c3 ; movzx eax, cx; xchg al, ah; ret'),
  portable('RtlUlongByteSwap', '8b c1 0f c8 c3 ; mov eax, ecx; bswap eax; ret'),
  x86(
    'RtlUlonglongByteSwap',
    '8b 54 24 04 8b 44 24 08 0f c8 0f ca c2 08 00 ; mov edx, [esp+4]; mov eax, [esp+8]; bswap eax; bswap edx; ret 8',
  ),
  stdcall('LONGLONG RtlLargeIntegerAdd(LONGLONG Addend1, LONGLONG Addend2)', (_, a, b) => a + b),
  stdcall('LONGLONG RtlLargeIntegerSubtract(LONGLONG Minuend, LONGLONG Subtrahend)', (_, a, b) => a - b),
  stdcall('LONGLONG RtlLargeIntegerNegate(LONGLONG Subtrahend)', (_, value) => -value),
  stdcall(
    'LONGLONG RtlLargeIntegerShiftLeft(LONGLONG Value, UCHAR ShiftCount)',
    (_, value, shift) => value << count(shift),
  ),
  stdcall(
    'LONGLONG RtlLargeIntegerShiftRight(ULONGLONG Value, UCHAR ShiftCount)',
    (_, value, shift) => value >> count(shift),
  ),
  stdcall(
    'LONGLONG RtlLargeIntegerArithmeticShift(LONGLONG Value, UCHAR ShiftCount)',
    (_, value, shift) => value >> count(shift),
  ),
  stdcall('LONGLONG RtlConvertLongToLargeInteger(LONG Value)', (_, value) => BigInt(value)),
  stdcall('ULONGLONG RtlConvertUlongToLargeInteger(ULONG Value)', (_, value) => BigInt(value)),
  stdcall(
    'LONGLONG RtlEnlargedIntegerMultiply(LONG Multiplicand, LONG Multiplier)',
    (_, a, b) => BigInt(a) * BigInt(b),
  ),
  stdcall(
    'ULONGLONG RtlEnlargedUnsignedMultiply(ULONG Multiplicand, ULONG Multiplier)',
    (_, a, b) => BigInt(a) * BigInt(b),
  ),
  stdcall('LONGLONG RtlExtendedIntegerMultiply(LONGLONG Multiplicand, LONG Multiplier)', (_, a, b) => a * BigInt(b)),
  stdcall(
    'ULONGLONG RtlLargeIntegerDivide(ULONGLONG Dividend, ULONGLONG Divisor, _Out_opt_ PULARGE_INTEGER Remainder)',
    divide,
  ),
  stdcall(
    'ULONGLONG RtlExtendedLargeIntegerDivide(ULONGLONG Dividend, ULONG Divisor, _Out_opt_ PULONG Remainder)',
    divide,
  ),
  stdcall('ULONGLONG RtlEnlargedUnsignedDivide(ULONGLONG Dividend, ULONG Divisor, _Out_opt_ PULONG Remainder)', divide),
  stdcall(
    'LONGLONG RtlExtendedMagicDivide(LONGLONG Dividend, ULONGLONG MagicDivisor, UCHAR ShiftCount)',
    (_, dividend, magic, shift) => (dividend * magic) / (1n << (BigInt(BITS) + count(shift))),
  ),
  stdcall('int RtlFindMostSignificantBit(ULONGLONG Set)', (_, set) => (set ? set.toString(2).length - 1 : -1)),
  stdcall('int RtlFindLeastSignificantBit(ULONGLONG Set)', (_, set) =>
    set ? (set & -set).toString(2).length - 1 : -1,
  ),
];
