// Making, importing and exporting session keys, and using them.
import { concatenate } from '../../../kernel/rtl/acl.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER, ERROR_MORE_DATA } from '../../../kernel/rtl/winerror.js';
import type { Call, Declaration } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { boolean } from '../security/tokens.js';
import { CRYPT_MODE_CBC, CRYPT_MODE_ECB, Keys, keySizeOf, SessionKey } from './ciphers.js';
import { algorithmOf, finish, Hashes, hashMemory } from './hashes.js';
import {
  BASE_PROVIDER,
  fillRandom,
  giveBytes,
  Nte,
  PROV_RSA_AES,
  Providers,
  refuse,
  requireNoFlags,
} from './providers.js';

const BLOB = struct('_PLAINTEXTKEYBLOB', {
  bType: 'UChar',
  bVersion: 'UChar',
  reserved: 'Uint2B',
  aiKeyAlg: 'Uint4B',
  dwKeySize: 'Uint4B',
});
const PLAINTEXTKEYBLOB = 8;
const CUR_BLOB_VERSION = 2;
const CALG_RC2 = 0x6602;

const CRYPT_EXPORTABLE = 0x1;
const CRYPT_CREATE_SALT = 0x4;
const CRYPT_NO_SALT = 0x10;
const enum Parameter {
  Iv = 1,
  Salt,
  Padding,
  Mode,
  Algorithm = 7,
  BlockLength,
  KeyLength,
}
const PKCS5_PADDING = 1;
/** A 40-bit key is salted to this many bytes, which is also the most that RC4 takes. */
const FULL_KEY = 16;
const SHORT_KEY = 5;
const LONGEST_SECRET = 128;
const CHUNK = 1 << 16;

/** In bytes; the high half of the flags may give it in bits. */
function sizeFor({ process }: Call, handle: number, algorithm: number, flags: number): number {
  const provider = process.state(Providers).get(handle);
  const [fixed, asked] = [keySizeOf(algorithm), (flags >>> 16) / 8];
  if (fixed && provider.type !== PROV_RSA_AES) refuse(Nte.BadAlgorithm);
  const size = asked || fixed || (provider.name === BASE_PROVIDER ? SHORT_KEY : FULL_KEY);
  return (fixed ? size === fixed : size % 1 === 0 && size >= SHORT_KEY && size <= FULL_KEY)
    ? size
    : refuse(Nte.BadFlags);
}

/** `material` is the key, and then its salt. */
function addKey({ process }: Call, algorithm: number, material: Uint8Array, size: number, flags: number): number {
  const salt = new Uint8Array(size === SHORT_KEY && !(flags & CRYPT_NO_SALT) ? FULL_KEY - size : 0);
  if (flags & CRYPT_CREATE_SALT) salt.set(material.subarray(size, size + salt.length));
  return process
    .state(Keys)
    .add(new SessionKey(algorithm, material.slice(0, size), (flags & CRYPT_EXPORTABLE) !== 0, salt));
}

/** As CryptDeriveKey is documented to, for AES from a hash that is not of the SHA-2 family. */
const stretched = (id: number, digest: Uint8Array): Uint8Array =>
  concatenate(
    [0x36, 0x5c].map((pad) =>
      algorithmOf(id)(Uint8Array.from({ length: 64 }, (_, index) => pad ^ (digest[index] ?? 0))),
    ),
  );

function transform(
  { memory }: Call,
  key: SessionKey,
  direction: 'encrypt' | 'decrypt',
  data: number,
  length: number,
): void {
  if (key.blockSize && length % key.blockSize) refuse(Nte.BadData);
  for (let done = 0; done < length; done += CHUNK)
    memory.write(data + done, key.apply(direction, memory.read(data + done, Math.min(length - done, CHUNK))));
}

function alsoHash(call: Call, hash: number, data: number, length: number): void {
  if (hash) hashMemory(call, call.process.state(Hashes).get(hash).state ?? refuse(Nte.BadHashState), data, length);
}

export const sessionKeys: Declaration[] = [
  boolean(
    'BOOL CryptGenKey(HCRYPTPROV hProv, ALG_ID Algid, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    function* (call, provider, algorithm, flags, result) {
      const size = sizeFor(call, provider, algorithm, flags);
      const buffer = call.alloca(size + FULL_KEY);
      yield* fillRandom(call, buffer, size + FULL_KEY);
      result.value = addKey(call, algorithm, call.memory.read(buffer, size + FULL_KEY), size, flags);
    },
  ),
  boolean(
    'BOOL CryptDeriveKey(HCRYPTPROV hProv, ALG_ID Algid, HCRYPTHASH hBaseData, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    (call, provider, algorithm, handle, flags, result) => {
      const [size, hash] = [sizeFor(call, provider, algorithm, flags), call.process.state(Hashes).get(handle)];
      const digest = finish(hash);
      result.value = addKey(
        call,
        algorithm,
        keySizeOf(algorithm) && digest.length < 32 ? stretched(hash.id, digest) : digest,
        size,
        flags,
      );
    },
  ),
  boolean(
    'BOOL CryptImportKey(HCRYPTPROV hProv, BYTE* pbData, DWORD dwDataLen, HCRYPTKEY hPubKey, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    (call, provider, data, length, wrapping, flags, result) => {
      const { bType, bVersion, aiKeyAlg, dwKeySize: size } = BLOB.at(call.memory, data);
      if (bVersion !== CUR_BLOB_VERSION) refuse(Nte.BadVersion);
      if (bType !== PLAINTEXTKEYBLOB || wrapping) throw unimplemented('importing a key that is not in plain text');
      if (size === 0 || size > LONGEST_SECRET || length < BLOB.size + size) refuse(Nte.BadData);
      // The secret of an HMAC is imported as if it were a key for RC2.
      if (aiKeyAlg !== CALG_RC2) sizeFor(call, provider, aiKeyAlg, (8 * size) << 16);
      result.value = addKey(call, aiKeyAlg, call.memory.read(data + BLOB.size, size), size, flags);
    },
  ),
  boolean(
    'BOOL CryptExportKey(HCRYPTKEY hKey, HCRYPTKEY hExpKey, DWORD dwBlobType, _Ignored_ DWORD dwFlags, BYTE* pbData, _Inout_ DWORD* pdwDataLen)',
    (call, handle, wrapping, type, ...output) => {
      const { algorithm, secret, isExportable } = call.process.state(Keys).get(handle);
      if (type !== PLAINTEXTKEYBLOB || wrapping) throw unimplemented('exporting a key other than in plain text');
      if (!isExportable) refuse(Nte.BadKeyState);
      giveBytes(
        call,
        concatenate([dwordBytes(type | (CUR_BLOB_VERSION << 8), algorithm, secret.length), secret]),
        ...output,
      );
    },
  ),
  boolean(
    'BOOL CryptDuplicateKey(HCRYPTKEY hKey, DWORD* pdwReserved, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    ({ process }, handle, reserved, flags, result) => {
      if (reserved || flags) refuse(ERROR_INVALID_PARAMETER);
      result.value = process.state(Keys).add(process.state(Keys).get(handle).copy());
    },
  ),
  boolean(
    'BOOL CryptGetUserKey(HCRYPTPROV hProv, _Ignored_ DWORD dwKeySpec, _Ignored_ HCRYPTKEY* phUserKey)',
    ({ process }, provider) => {
      process.state(Providers).get(provider);
      refuse(Nte.NoKey);
    },
  ),
  boolean('BOOL CryptDestroyKey(HCRYPTKEY hKey)', ({ process }, handle) => process.state(Keys).delete(handle)),

  boolean(
    'BOOL CryptGetKeyParam(HCRYPTKEY hKey, DWORD dwParam, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwFlags)',
    (call, handle, kind, buffer, size, flags) => {
      const { iv, salt, mode, algorithm, blockSize, secret } = call.process.state(Keys).get(handle);
      requireNoFlags(flags);
      const answers: Partial<Record<number, Uint8Array>> = {
        [Parameter.Iv]: iv.subarray(0, blockSize),
        [Parameter.Salt]: salt,
        [Parameter.Padding]: dwordBytes(PKCS5_PADDING),
        [Parameter.Mode]: dwordBytes(blockSize && mode),
        [Parameter.Algorithm]: dwordBytes(algorithm),
        [Parameter.BlockLength]: dwordBytes(8 * blockSize),
        [Parameter.KeyLength]: dwordBytes(8 * secret.length),
      };
      giveBytes(call, answers[kind] ?? refuse(Nte.BadType), buffer, size);
    },
  ),
  boolean(
    'BOOL CryptSetKeyParam(HCRYPTKEY hKey, DWORD dwParam, BYTE* pbData, DWORD dwFlags)',
    ({ process, memory }, handle, kind, data, flags) => {
      const key = process.state(Keys).get(handle);
      requireNoFlags(flags);
      key.chain = undefined;
      if (kind === Parameter.Iv) key.iv = memory.read(data, key.blockSize);
      else if (kind === Parameter.Salt) key.salt = memory.read(data, key.salt.length);
      else if (kind === Parameter.Mode) {
        if (![CRYPT_MODE_CBC, CRYPT_MODE_ECB].includes(memory.u32(data)))
          throw unimplemented('a cipher mode other than CBC or ECB');
        key.mode = memory.u32(data);
      } else if (kind !== Parameter.Padding) refuse(Nte.BadType);
      else if (memory.u32(data) !== PKCS5_PADDING) refuse(Nte.BadData);
    },
  ),

  boolean(
    'BOOL CryptEncrypt(HCRYPTKEY hKey, HCRYPTHASH hHash, BOOL Final, DWORD dwFlags, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwBufLen)',
    (call, handle, hash, isFinal, flags, data, size, capacity) => {
      const [key, length] = [call.process.state(Keys).get(handle), size.value];
      requireNoFlags(flags);
      const padding = isFinal && key.blockSize ? key.blockSize - (length % key.blockSize) : 0;
      size.value = length + padding;
      if (!data) return;
      if (padding && capacity < length + padding) refuse(ERROR_MORE_DATA);
      alsoHash(call, hash, data, length);
      call.memory.write(data + length, new Uint8Array(padding).fill(padding));
      transform(call, key, 'encrypt', data, length + padding);
      if (isFinal) key.chain = undefined;
    },
  ),
  boolean(
    'BOOL CryptDecrypt(HCRYPTKEY hKey, HCRYPTHASH hHash, BOOL Final, DWORD dwFlags, BYTE* pbData, _Inout_ DWORD* pdwDataLen)',
    (call, handle, hash, isFinal, flags, data, size) => {
      const [key, length] = [call.process.state(Keys).get(handle), size.value];
      requireNoFlags(flags);
      transform(call, key, 'decrypt', data, length);
      if (isFinal) key.chain = undefined;
      if (isFinal && key.blockSize) {
        const padding = length ? call.memory.u8(data + length - 1) : refuse(Nte.BadLength);
        if (
          padding === 0 ||
          padding > key.blockSize ||
          call.memory.read(data + length - padding, padding).some((byte) => byte !== padding)
        )
          refuse(Nte.BadData);
        size.value = length - padding;
      }
      alsoHash(call, hash, data, size.value);
    },
  ),
];
