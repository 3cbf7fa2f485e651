// Large numbers, which CryptoAPI stores with the lowest byte first.
import { bytesToHex, hexToBytes } from '@noble/hashes/utils';
import type { Routine } from '../../../api/index.js';

/** Each draw is a system call, so a long search for a prime can be interrupted. */
export type Draw = (size: number) => Routine<Uint8Array>;

const WITNESSES = [2n, 3n, 5n, 7n, 11n, 13n];
const SIEVE_LIMIT = 2000n;

export const fromBigEndian = (bytes: Uint8Array): bigint => BigInt(`0x0${bytesToHex(bytes)}`);
export const fromLittleEndian = (bytes: Uint8Array): bigint => fromBigEndian(bytes.toReversed());
export const toBigEndian = (value: bigint, size: number): Uint8Array =>
  hexToBytes(
    value
      .toString(16)
      .padStart(2 * size, '0')
      .slice(-2 * size),
  );
export const toLittleEndian = (value: bigint, size: number): Uint8Array => toBigEndian(value, size).reverse();

export function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % modulus;
    if (bit === '1') result = (result * base) % modulus;
  }
  return result;
}

export function inverse(value: bigint, modulus: bigint): bigint {
  let [a, b, x, y] = [value % modulus, modulus, 1n, 0n];
  while (b) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return ((x % modulus) + modulus) % modulus;
}

/** By Miller and Rabin's test, for a large odd number that was drawn at random. */
export function isPrime(candidate: bigint): boolean {
  for (let divisor = 3n; divisor < SIEVE_LIMIT; divisor += 2n) if (candidate % divisor === 0n) return false;
  const even = candidate - 1n;
  return WITNESSES.every((witness) => {
    let exponent = even / (even & -even);
    let value = power(witness, exponent, candidate);
    if (value === 1n) return true;
    for (; exponent < even && value !== even; exponent *= 2n) value = (value * value) % candidate;
    return exponent < even;
  });
}

/** Odd, and with its two highest bits set, so that the product of two has twice the bits. */
export function* drawOdd(draw: Draw, bits: number): Routine<bigint> {
  return BigInt.asUintN(bits, fromBigEndian(yield* draw(Math.ceil(bits / 8)))) | (3n << BigInt(bits - 2)) | 1n;
}

export function* drawPrime(draw: Draw, bits: number, suits = (_prime: bigint) => true): Routine<bigint> {
  for (;;) {
    const candidate = yield* drawOdd(draw, bits);
    if (suits(candidate) && isPrime(candidate)) return candidate;
  }
}
