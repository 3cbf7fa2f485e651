// RSA and DSA keys, and their blobs.
import { concatenate } from '../../../kernel/rtl/acl.js';
import type { Routine } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { type DsaKey, SUBGROUP_SIZE } from './algorithms/dsa.js';
import { type Draw, fromLittleEndian, power, toLittleEndian } from './algorithms/numbers.js';
import * as rsa from './algorithms/rsa.js';
import { Alg } from './catalog.js';
import { Nte, refuse } from './contexts.js';

export const AT_KEYEXCHANGE = 1;
export const AT_SIGNATURE = 2;
export const CRYPT_OAEP = 0x40;
export const enum Blob {
  Simple = 1,
  Public = 6,
  Private,
  PlainText,
  Wrapped = 11,
}
export const BLOB_VERSION = 2;
export const BLOB_HEADER_SIZE = 8;
/** 'RSA1' and 'DSS1'. In a private key's blob the digit is 2. */
const [RSA_MAGIC, DSS_MAGIC, PRIVATE_MAGIC] = [0x31415352, 0x31535344, 0x01000000];
const [FEWEST_BITS, MOST_BITS] = [384, 16384];
/** A DSSSEED that says that there is none. */
const NO_SEED = (1n << 192n) - 1n;

type Numbers = rsa.RsaKey & DsaKey & { seed: bigint };

export const blobHeader = (type: Blob, algorithm: number): Uint8Array =>
  dwordBytes(type | (BLOB_VERSION << 8), algorithm);

/** The numbers in a blob, in order, with their sizes. */
function layoutOf(isDsa: boolean, isPrivate: boolean, bits: number): [keyof Numbers, number][] {
  const [whole, half] = [Math.ceil(bits / 8), Math.ceil(bits / 16)];
  const sizes = isDsa
    ? { p: whole, q: SUBGROUP_SIZE, g: whole, ...(isPrivate ? { x: SUBGROUP_SIZE } : { y: whole }), seed: 24 }
    : { e: 4, n: whole, ...(isPrivate && { p: half, q: half, dp: half, dq: half, qInverse: half, d: whole }) };
  return Object.entries(sizes) as [keyof Numbers, number][];
}

export class KeyPair {
  readonly numbers: Numbers;

  constructor(
    readonly algorithm: number,
    readonly bits: number,
    numbers: Partial<Numbers>,
    readonly isExportable: boolean,
  ) {
    this.numbers = { seed: NO_SEED, ...numbers } as Numbers;
  }

  static fromBlob(blob: Uint8Array, isExportable: boolean): KeyPair {
    let offset = 0;
    const take = (size: number): bigint => {
      offset += size;
      return offset > blob.length ? refuse(Nte.BadData) : fromLittleEndian(blob.subarray(offset - size, offset));
    };
    const [, algorithm, magic, bits] = [4, 4, 4, 4].map((size) => Number(take(size)));
    const [isDsa, isPrivate] = [algorithm === Alg.DssSign, blob[0] === Blob.Private];
    if (!isDsa && algorithm !== Alg.RsaSign && algorithm !== Alg.RsaExchange) refuse(Nte.BadAlgorithm);
    if (magic !== (isDsa ? DSS_MAGIC : RSA_MAGIC) + (isPrivate ? PRIVATE_MAGIC : 0)) refuse(Nte.BadData);
    if (bits < FEWEST_BITS || bits > MOST_BITS) refuse(Nte.BadData);
    const numbers = Object.fromEntries(layoutOf(isDsa, isPrivate, bits).map(([name, size]) => [name, take(size)]));
    if ((isDsa ? [numbers.p, numbers.q] : [numbers.n]).some((modulus) => modulus < 2n)) refuse(Nte.BadData);
    if (isDsa && isPrivate) numbers.y = power(numbers.g, numbers.x, numbers.p);
    return new KeyPair(algorithm, bits, numbers, isExportable);
  }

  get isDsa(): boolean {
    return this.algorithm === Alg.DssSign;
  }

  get isPrivate(): boolean {
    return (this.numbers.d ?? this.numbers.x) !== undefined;
  }

  get purpose(): number {
    return this.algorithm === Alg.RsaExchange ? AT_KEYEXCHANGE : AT_SIGNATURE;
  }

  /** Of a signature, or of a block of cipher text. */
  get blockSize(): number {
    return this.isDsa ? 2 * SUBGROUP_SIZE : Math.ceil(this.bits / 8);
  }

  blob(isPrivate: boolean): Uint8Array {
    return concatenate([
      blobHeader(isPrivate ? Blob.Private : Blob.Public, this.algorithm),
      dwordBytes((this.isDsa ? DSS_MAGIC : RSA_MAGIC) + (isPrivate ? PRIVATE_MAGIC : 0), this.bits),
      ...layoutOf(this.isDsa, isPrivate, this.bits).map(([name, size]) => toLittleEndian(this.numbers[name], size)),
    ]);
  }

  /** The most that `encrypt` takes. */
  capacity(flags: number): number {
    if (this.algorithm !== Alg.RsaExchange) refuse(Nte.BadKey);
    return this.blockSize - (flags & CRYPT_OAEP ? rsa.OAEP_OVERHEAD : rsa.PKCS1_OVERHEAD);
  }

  *encrypt(draw: Draw, message: Uint8Array, flags: number): Routine<Uint8Array> {
    if (message.length > this.capacity(flags)) refuse(Nte.BadLength);
    const block = yield* (flags & CRYPT_OAEP ? rsa.padOaep : rsa.padPkcs1)(draw, message, this.blockSize);
    return rsa.seal(block, this.numbers.e, this.numbers.n);
  }

  decrypt(sealed: Uint8Array, flags: number): Uint8Array {
    if (this.algorithm !== Alg.RsaExchange || !this.isPrivate) refuse(Nte.BadKey);
    if (sealed.length !== this.blockSize) refuse(Nte.BadData);
    const block = rsa.unseal(sealed, this.numbers.d, this.numbers.n);
    return (flags & CRYPT_OAEP ? rsa.unpadOaep : rsa.unpadPkcs1)(block) ?? refuse(Nte.BadData);
  }
}
