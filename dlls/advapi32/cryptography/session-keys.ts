// Session keys, and their modes of chaining.
import type { Call } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { aes, type BlockFunction, type Direction, des, xor } from './algorithms/block-ciphers.js';
import { rc2 } from './algorithms/rc2.js';
import { applyRc4, startRc4 } from './algorithms/rc4.js';
import { Alg } from './catalog.js';
import { Nte, refuse } from './contexts.js';
import type { KeyPair } from './key-pairs.js';

export const enum Mode {
  Cbc = 1,
  Ecb,
  Ofb,
  Cfb,
}

export const isAes = (algorithm: number): boolean => algorithm >= Alg.Aes128 && algorithm <= Alg.Aes256;
export const isDes = (algorithm: number): boolean => [Alg.Des, Alg.TwoKeyDes, Alg.TripleDes].includes(algorithm);

export class SessionKey {
  mode = Mode.Cbc;
  iv: Uint8Array;
  effectiveBits: number;
  /** The last block of cipher text, or RC4's state; undefined at the start of a message. */
  chain: Uint8Array | undefined;

  constructor(
    readonly algorithm: number,
    readonly secret: Uint8Array,
    public isExportable = false,
    public salt: Uint8Array = new Uint8Array(),
  ) {
    this.iv = new Uint8Array(this.blockSize);
    this.effectiveBits = secret.length * (isDes(algorithm) ? 7 : 8);
  }

  /** 0 for a stream cipher. */
  get blockSize(): number {
    if (this.algorithm === Alg.Rc4) return 0;
    return isAes(this.algorithm) ? 16 : 8;
  }

  copy(): SessionKey {
    return Object.assign(new SessionKey(this.algorithm, this.secret), this, { chain: this.chain?.slice() });
  }

  blockFunction(direction: Direction): BlockFunction {
    if (this.algorithm === Alg.Rc2) return rc2(this.salted.subarray(0, 128), direction, this.effectiveBits);
    return (isDes(this.algorithm) ? des : aes)(this.secret, direction);
  }

  /** Whole blocks of a message. */
  apply(direction: Direction, data: Uint8Array): Uint8Array {
    if (this.algorithm === Alg.Rc4) {
      this.chain ??= startRc4(this.salted);
      return applyRc4(this.chain, data);
    }
    if (data.length % this.blockSize) refuse(Nte.BadData);
    if (this.mode === Mode.Ofb) refuse(Nte.BadAlgorithm);
    return this.mode === Mode.Cfb ? this.feedBack(direction, data) : this.chainBlocks(direction, data);
  }

  /** What the last part of a message gets after it. */
  padding(length: number): Uint8Array {
    const count = this.blockSize && this.blockSize - (length % this.blockSize);
    return new Uint8Array(count).fill(count);
  }

  /** How much of a message's last block is padding. */
  paddingIn(last: Uint8Array): number {
    if (this.blockSize === 0) return 0;
    const count = last.at(-1) ?? refuse(Nte.BadLength);
    const isWhole = count > 0 && count <= this.blockSize && last.subarray(-count).every((byte) => byte === count);
    return isWhole ? count : refuse(Nte.BadData);
  }

  private get salted(): Uint8Array {
    return Uint8Array.of(...this.secret, ...this.salt);
  }

  private chainBlocks(direction: Direction, data: Uint8Array): Uint8Array {
    const [cipher, result] = [this.blockFunction(direction), new Uint8Array(data.length)];
    for (let at = 0; at < data.length; at += this.blockSize) {
      const block = data.slice(at, at + this.blockSize);
      const previous = this.mode === Mode.Cbc ? (this.chain ?? this.iv) : new Uint8Array(this.blockSize);
      const output = direction === 'encrypt' ? cipher(xor(block, previous)) : xor(cipher(block), previous);
      this.chain = direction === 'encrypt' ? output : block;
      result.set(output, at);
    }
    return result;
  }

  /** A byte at a time. */
  private feedBack(direction: Direction, data: Uint8Array): Uint8Array {
    const cipher = this.blockFunction('encrypt');
    return data.map((byte) => {
      const register = this.chain ?? this.iv;
      const output = byte ^ cipher(register)[0];
      this.chain = Uint8Array.of(...register.subarray(1), direction === 'encrypt' ? output : byte);
      return output;
    });
  }
}

export class Keys extends GuestObjects<SessionKey | KeyPair> {
  protected readonly error = Nte.BadKey;
}

export const keyOf = (call: Call, handle: number): SessionKey | KeyPair => call.process.state(Keys).get(handle);

export function sessionKeyOf(call: Call, handle: number): SessionKey {
  const key = keyOf(call, handle);
  return key instanceof SessionKey ? key : refuse(Nte.BadKey);
}

export function pairOf(call: Call, handle: number): KeyPair {
  const key = keyOf(call, handle);
  return key instanceof SessionKey ? refuse(Nte.BadKey) : key;
}
