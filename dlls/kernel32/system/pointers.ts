// Testing and disguising pointers, and MulDiv.
import { Access, AccessFault } from '../../../emulator/memory.js';
import { type Call, type Declaration, forward, stdcall } from '../../api/index.js';

const LARGEST_INT = 2n ** 31n - 1n;

function faults(touch: () => void): boolean {
  try {
    touch();
    return false;
  } catch (error) {
    if (error instanceof AccessFault) return true;
    throw error;
  }
}

const isBad =
  (access: Access) =>
  (call: Call, address: number, size = 1): boolean =>
    faults(() => call.memory.probe(address, size, access));

const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

export const pointers: Declaration[] = [
  stdcall('BOOL IsBadReadPtr|IsBadHugeReadPtr(LPCVOID lp, UINT_PTR ucb)', isBad(Access.Read)),
  stdcall('BOOL IsBadWritePtr|IsBadHugeWritePtr(LPVOID lp, UINT_PTR ucb)', isBad(Access.Write)),
  stdcall('BOOL IsBadCodePtr(FARPROC lpfn)', isBad(Access.Read)),
  stdcall('BOOL IsBadStringPtr[AW](LPCVOID lpsz, UINT_PTR ucchMax)', (call, address, most) =>
    faults(() => call.text.length(call.memory, address, most)),
  ),
  ...['EncodePointer', 'DecodePointer', 'EncodeSystemPointer', 'DecodeSystemPointer'].map((name) =>
    forward(name, `ntdll.Rtl${name}`),
  ),
  ...['RtlMoveMemory', 'RtlFillMemory', 'RtlZeroMemory', 'RtlCompareMemory'].map((name) =>
    forward(name, `ntdll.${name}`),
  ),
  stdcall('int MulDiv(int nNumber, int nNumerator, int nDenominator)', (_call, number, numerator, denominator) => {
    if (denominator === 0) return -1;
    const [product, divisor] = [BigInt(number) * BigInt(numerator), BigInt(denominator)];
    const rounded = (magnitude(product) + magnitude(divisor) / 2n) / magnitude(divisor);
    if (rounded > LARGEST_INT) return -1;
    return Number(product < 0n === divisor < 0n ? rounded : -rounded);
  }),
];
