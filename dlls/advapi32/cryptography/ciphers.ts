// Session keys, and encrypting with them: AES and RC4.
import { cbc, ecb } from '@noble/ciphers/aes';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { Nte, refuse } from './providers.js';

export const CALG_RC4 = 0x6801;
export const CRYPT_MODE_CBC = 1;
export const CRYPT_MODE_ECB = 2;
const AES_BLOCK = 16;
/** In bytes. */
const AES_KEY_SIZES = new Map([
  [0x660e, 16],
  [0x660f, 24],
  [0x6610, 32],
]);
const LACKING = new Map([
  [0x6601, 'DES'],
  [0x6602, 'RC2'],
  [0x6603, '3DES'],
  [0x6609, '3DES'],
  [0x1, 'RSA'],
  [0x2, 'RSA'],
  [0x2400, 'RSA'],
  [0xa400, 'RSA'],
  [0x2200, 'DSA'],
]);

/** Undefined for RC4, whose keys have any size from 5 to 16 bytes. */
export function keySizeOf(algorithm: number): number | undefined {
  if (LACKING.has(algorithm)) throw unimplemented(`the cipher ${LACKING.get(algorithm)}`);
  return algorithm === CALG_RC4 ? undefined : (AES_KEY_SIZES.get(algorithm) ?? refuse(Nte.BadAlgorithm));
}

/** RC4's permutation, followed by its two indexes. No library that is kept up has this cipher. */
function startRc4(key: Uint8Array): Uint8Array {
  const state = Uint8Array.from({ length: 258 }, (_, index) => (index < 256 ? index : 0));
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + state[i] + key[i % key.length]) & 0xff;
    [state[i], state[j]] = [state[j], state[i]];
  }
  return state;
}

function applyRc4(state: Uint8Array, data: Uint8Array): Uint8Array {
  return data.map((byte) => {
    const i = ++state[256] & 0xff;
    state[257] += state[i];
    const j = state[257];
    [state[i], state[j]] = [state[j], state[i]];
    return byte ^ state[(state[i] + state[j]) & 0xff];
  });
}

export class SessionKey {
  mode = CRYPT_MODE_CBC;
  iv: Uint8Array = new Uint8Array(AES_BLOCK);
  /** The last block of cipher text, or RC4's state; undefined at the start of a message. */
  chain: Uint8Array | undefined;

  constructor(
    readonly algorithm: number,
    readonly secret: Uint8Array,
    readonly isExportable: boolean,
    public salt: Uint8Array,
  ) {}

  /** 0 for a stream cipher. */
  get blockSize(): number {
    return this.algorithm === CALG_RC4 ? 0 : AES_BLOCK;
  }

  copy(): SessionKey {
    return Object.assign(new SessionKey(this.algorithm, this.secret, this.isExportable, this.salt), {
      mode: this.mode,
      iv: this.iv,
      chain: this.chain?.slice(),
    });
  }

  /** Whole blocks of a message. */
  apply(direction: 'encrypt' | 'decrypt', data: Uint8Array): Uint8Array {
    if (this.algorithm === CALG_RC4) {
      this.chain ??= startRc4(Uint8Array.of(...this.secret, ...this.salt));
      return applyRc4(this.chain, data);
    }
    keySizeOf(this.algorithm);
    const options = { disablePadding: true };
    const result = (
      this.mode === CRYPT_MODE_ECB ? ecb(this.secret, options) : cbc(this.secret, this.chain ?? this.iv, options)
    )[direction](data);
    this.chain = (direction === 'encrypt' ? result : data).slice(-AES_BLOCK);
    return result;
  }
}

export class Keys extends GuestObjects<SessionKey> {
  protected readonly error = Nte.BadKey;
}
