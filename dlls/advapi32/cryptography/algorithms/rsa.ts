// RSA and its paddings, from RFC 8017. A padded block has its highest byte first, and the result its lowest.
import { sha1 } from '@noble/hashes/legacy';
import type { Routine } from '../../../api/index.js';
import { xor } from './block-ciphers.js';
import * as numbers from './numbers.js';
import { type Draw, inverse, power } from './numbers.js';

export type RsaKey = Record<'e' | 'n' | 'p' | 'q' | 'dp' | 'dq' | 'qInverse' | 'd', bigint>;

const PUBLIC_EXPONENT = 65537n;
export const PKCS1_OVERHEAD = 11;
const SEED_SIZE = 20;
export const OAEP_OVERHEAD = 2 * SEED_SIZE + 2;

export function* generateRsa(draw: Draw, bits: number): Routine<RsaKey> {
  const e = PUBLIC_EXPONENT;
  const p = yield* numbers.drawPrime(draw, bits / 2, (prime) => prime % e !== 1n);
  const q = yield* numbers.drawPrime(draw, bits / 2, (prime) => prime % e !== 1n);
  const d = inverse(e, (p - 1n) * (q - 1n));
  return { e, n: p * q, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qInverse: inverse(q, p), d };
}

export const seal = (block: Uint8Array, exponent: bigint, n: bigint): Uint8Array =>
  numbers.toLittleEndian(power(numbers.fromBigEndian(block), exponent, n), block.length);
export const unseal = (sealed: Uint8Array, exponent: bigint, n: bigint): Uint8Array =>
  numbers.toBigEndian(power(numbers.fromLittleEndian(sealed), exponent, n), sealed.length);

export const padSignature = (message: Uint8Array, size: number): Uint8Array =>
  Uint8Array.of(0, 1, ...new Uint8Array(size - 3 - message.length).fill(0xff), 0, ...message);

export function* padPkcs1(draw: Draw, message: Uint8Array, size: number): Routine<Uint8Array> {
  const filler = (yield* draw(size - 3 - message.length)).map((byte) => byte || 1);
  return Uint8Array.of(0, 2, ...filler, 0, ...message);
}

export function unpadPkcs1(block: Uint8Array): Uint8Array | undefined {
  const start = block.indexOf(0, 2) + 1;
  return block[0] === 0 && block[1] === 2 && start >= PKCS1_OVERHEAD ? block.slice(start) : undefined;
}

/** By MGF1 with SHA-1. */
function masked(data: Uint8Array, seed: Uint8Array): Uint8Array {
  const parts = Array.from({ length: Math.ceil(data.length / SEED_SIZE) }, (_, counter) => [
    ...sha1(Uint8Array.of(...seed, 0, 0, 0, counter)),
  ]);
  return xor(data, Uint8Array.from(parts.flat()));
}

export function* padOaep(draw: Draw, message: Uint8Array, size: number): Routine<Uint8Array> {
  const [seed, zeros] = [yield* draw(SEED_SIZE), new Uint8Array(size - OAEP_OVERHEAD - message.length)];
  const body = masked(Uint8Array.of(...sha1(''), ...zeros, 1, ...message), seed);
  return Uint8Array.of(0, ...masked(seed, body), ...body);
}

export function unpadOaep(block: Uint8Array): Uint8Array | undefined {
  const hidden = block.subarray(1 + SEED_SIZE);
  const body = masked(hidden, masked(block.subarray(1, 1 + SEED_SIZE), hidden));
  const marker = body.findIndex((byte, index) => index >= SEED_SIZE && byte !== 0);
  const isWhole = block[0] === 0 && body[marker] === 1 && sha1('').every((byte, index) => byte === body[index]);
  return isWhole ? body.slice(marker + 1) : undefined;
}
