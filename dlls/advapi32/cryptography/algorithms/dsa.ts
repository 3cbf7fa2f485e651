// DSA with a subgroup of 160 bits, from FIPS 186-2.
import type { Routine } from '../../../api/index.js';
import * as numbers from './numbers.js';
import { type Draw, fromBigEndian, inverse, power } from './numbers.js';

export const SUBGROUP_SIZE = 20;
export type DsaKey = Record<'p' | 'q' | 'g' | 'y' | 'x', bigint>;

function* drawExponent(draw: Draw, q: bigint): Routine<bigint> {
  return (fromBigEndian(yield* draw(SUBGROUP_SIZE + 8)) % (q - 1n)) + 1n;
}

export function* generateDsa(draw: Draw, bits: number): Routine<DsaKey> {
  const q = yield* numbers.drawPrime(draw, 8 * SUBGROUP_SIZE);
  for (;;) {
    const near = yield* numbers.drawOdd(draw, bits);
    const p = near - (near % (2n * q)) + 1n;
    const g = numbers.isPrime(p) ? power(2n, (p - 1n) / q, p) : 1n;
    if (g === 1n) continue;
    const x = yield* drawExponent(draw, q);
    return { p, q, g, x, y: power(g, x, p) };
  }
}

export function* signDsa(draw: Draw, { p, q, g, x }: DsaKey, digest: Uint8Array): Routine<Uint8Array> {
  const k = yield* drawExponent(draw, q);
  const r = power(g, k, p) % q;
  const s = (inverse(k, q) * (fromBigEndian(digest) + x * r)) % q;
  return numbers.toLittleEndian(r | (s << BigInt(8 * SUBGROUP_SIZE)), 2 * SUBGROUP_SIZE);
}

export function verifyDsa({ p, q, g, y }: DsaKey, digest: Uint8Array, signature: Uint8Array): boolean {
  const [r, s] = [signature.subarray(0, SUBGROUP_SIZE), signature.subarray(SUBGROUP_SIZE)].map(
    numbers.fromLittleEndian,
  );
  if ([r, s].some((half) => half === 0n || half >= q)) return false;
  const w = inverse(s, q);
  return ((power(g, (fromBigEndian(digest) * w) % q, p) * power(y, (r * w) % q, p)) % p) % q === r;
}
