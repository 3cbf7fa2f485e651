// CryptoAPI's hashes.
import { hmac } from '@noble/hashes/hmac';
import { md5, sha1 } from '@noble/hashes/legacy';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Call, Declaration } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { dwordBytes } from '../../results.js';
import { boolean } from '../security/tokens.js';
import { Keys } from './ciphers.js';
import { giveBytes, Nte, Providers, refuse, requireNoFlags } from './providers.js';

const HMAC_INFO = struct('_HMAC_Info', {
  HashAlgid: 'Uint4B',
  pbInnerString: 'Ptr Void',
  cbInnerString: 'Uint4B',
  pbOuterString: 'Ptr Void',
  cbOuterString: 'Uint4B',
});

const enum Parameter {
  Algorithm = 1,
  Value,
  Size = 4,
  HmacInfo,
}
const CALG_HMAC = 0x8009;
const LACKING: Partial<Record<number, string>> = {
  32769: 'MD2',
  32770: 'MD4',
  32773: 'CALG_MAC',
  32776: 'CALG_SSL3_SHAMD5',
};
const CRYPT_USERDATA = 1;
const CRYPT_LITTLE_ENDIAN = 1;
const CHUNK = 1 << 16;

/** Each with its ALG_ID, and its name in bcrypt. */
export const HASHES = [
  { id: 0x8003, name: 'MD5', hash: md5 },
  { id: 0x8004, name: 'SHA1', hash: sha1 },
  { id: 0x800c, name: 'SHA256', hash: sha256 },
  { id: 0x800d, name: 'SHA384', hash: sha384 },
  { id: 0x800e, name: 'SHA512', hash: sha512 },
];

export interface HashState {
  readonly outputLen: number;
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
  clone(): HashState;
}

interface Hash {
  readonly id: number;
  /** An HMAC has none until it is told which hash to use. */
  state?: HashState;
  secret?: Uint8Array;
  digest?: Uint8Array;
}

export class Hashes extends GuestObjects<Hash> {
  protected readonly error = Nte.BadHash;
}

export function algorithmOf(id: number): (typeof HASHES)[number]['hash'] {
  if (LACKING[id]) throw unimplemented(`the hash ${LACKING[id]}`);
  return HASHES.find((each) => each.id === id)?.hash ?? refuse(Nte.BadAlgorithm);
}

export function hashMemory({ memory }: Call, state: HashState, data: number, length: number): void {
  for (let done = 0; done < length; done += CHUNK)
    state.update(memory.read(data + done, Math.min(length - done, CHUNK)));
}

const stateOf = ({ state }: Hash): HashState => state ?? refuse(Nte.BadHashState);

/** It takes no more data after this. */
export function finish(hash: Hash): Uint8Array {
  hash.digest ??= stateOf(hash).clone().digest();
  return hash.digest;
}

function unfinished(call: Call, handle: number): HashState {
  const hash = call.process.state(Hashes).get(handle);
  return hash.digest ? refuse(Nte.BadHashState) : stateOf(hash);
}

export const hashes: Declaration[] = [
  boolean(
    'BOOL CryptCreateHash(HCRYPTPROV hProv, ALG_ID Algid, HCRYPTKEY hKey, DWORD dwFlags, _Out_ HCRYPTHASH* phHash)',
    ({ process }, provider, id, key, flags, result) => {
      process.state(Providers).get(provider);
      requireNoFlags(flags);
      result.value = process
        .state(Hashes)
        .add(
          id === CALG_HMAC
            ? { id, secret: process.state(Keys).get(key).secret }
            : { id, state: algorithmOf(id).create() },
        );
    },
  ),
  boolean(
    'BOOL CryptDuplicateHash(HCRYPTHASH hHash, DWORD* pdwReserved, DWORD dwFlags, _Out_ HCRYPTHASH* phHash)',
    ({ process }, handle, reserved, flags, result) => {
      if (reserved || flags) refuse(ERROR_INVALID_PARAMETER);
      const hash = process.state(Hashes).get(handle);
      result.value = process.state(Hashes).add({ ...hash, state: hash.state?.clone() });
    },
  ),
  boolean(
    'BOOL CryptHashData(HCRYPTHASH hHash, BYTE* pbData, DWORD dwDataLen, DWORD dwFlags)',
    (call, handle, data, length, flags) => {
      requireNoFlags(flags, CRYPT_USERDATA);
      hashMemory(call, unfinished(call, handle), data, length);
    },
  ),
  boolean('BOOL CryptHashSessionKey(HCRYPTHASH hHash, HCRYPTKEY hKey, DWORD dwFlags)', (call, handle, key, flags) => {
    requireNoFlags(flags, CRYPT_LITTLE_ENDIAN);
    const secret = call.process.state(Keys).get(key).secret.slice();
    unfinished(call, handle).update(flags ? secret : secret.reverse());
  }),
  boolean(
    'BOOL CryptGetHashParam(HCRYPTHASH hHash, DWORD dwParam, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwFlags)',
    (call, handle, kind, buffer, size, flags) => {
      const hash = call.process.state(Hashes).get(handle);
      requireNoFlags(flags);
      if (kind === Parameter.Algorithm) return giveBytes(call, dwordBytes(hash.id), buffer, size);
      if (kind !== Parameter.Size && kind !== Parameter.Value) refuse(Nte.BadType);
      const { outputLen } = stateOf(hash);
      giveBytes(
        call,
        kind === Parameter.Size ? dwordBytes(outputLen) : buffer ? finish(hash) : new Uint8Array(outputLen),
        buffer,
        size,
      );
    },
  ),
  boolean(
    'BOOL CryptSetHashParam(HCRYPTHASH hHash, DWORD dwParam, BYTE* pbData, DWORD dwFlags)',
    ({ process, memory }, handle, kind, data, flags) => {
      const hash = process.state(Hashes).get(handle);
      requireNoFlags(flags);
      if (kind === Parameter.Value) hash.digest = memory.read(data, stateOf(hash).outputLen);
      else if (kind !== Parameter.HmacInfo || !hash.secret) refuse(Nte.BadType);
      else {
        const { HashAlgid, cbInnerString, cbOuterString } = HMAC_INFO.at(memory, data);
        if (cbInnerString || cbOuterString) throw unimplemented("an HMAC with pads of the caller's own");
        hash.state = hmac.create(algorithmOf(HashAlgid), hash.secret);
      }
    },
  ),
  boolean('BOOL CryptDestroyHash(HCRYPTHASH hHash)', (call, handle) => call.process.state(Hashes).delete(handle)),
];
