// Making, importing and exporting keys.
import { concatenate } from '../../../kernel/rtl/acl.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { boolean } from '../security/tokens.js';
import { generateDsa } from './algorithms/dsa.js';
import { generateRsa } from './algorithms/rsa.js';
import { Alg } from './catalog.js';
import { keepPair } from './containers.js';
import { type Context, contextOf, drawing, giveBytes, lengthFor, Nte, refuse } from './contexts.js';
import { finish, hashOf, startHash } from './hashes.js';
import * as pairs from './key-pairs.js';
import { BLOB_HEADER_SIZE, Blob, blobHeader, KeyPair } from './key-pairs.js';
import { isAes, isDes, Keys, keyOf, pairOf, SessionKey, sessionKeyOf } from './session-keys.js';

const CRYPT_EXPORTABLE = 0x1;
const CRYPT_CREATE_SALT = 0x4;
const CRYPT_NO_SALT = 0x10;
/** A 40-bit key is salted to this many bytes. */
const FULL_KEY = 16;
const SHORT_KEY = 5;
const LONGEST_SECRET = 1024;
const LONGEST_BLOB = 0x4000;
/** In a session key's blob, after the header and one more field. */
const SECRET_OFFSET = BLOB_HEADER_SIZE + 4;
const ALG_CLASS_MASK = 0xe000;
const ALG_CLASS_DATA_ENCRYPT = 0x6000;

const isCipher = (algorithm: number): boolean => (algorithm & ALG_CLASS_MASK) === ALG_CLASS_DATA_ENCRYPT;

/** In bytes. DES's length may be asked for with or without its parity. */
function sizeFor(context: Context, algorithm: number, bits: number): number {
  if (!isCipher(algorithm)) refuse(Nte.BadAlgorithm);
  if (!isDes(algorithm)) return lengthFor(context, algorithm, bits) / 8;
  return lengthFor(context, algorithm, bits % 64 ? bits : (7 * bits) / 8) / 7;
}

/** `material` is the key, and then its salt. */
function sessionKey(algorithm: number, material: Uint8Array, size: number, flags: number): SessionKey {
  const salt = new Uint8Array(size === SHORT_KEY && !(flags & CRYPT_NO_SALT) ? FULL_KEY - size : 0);
  if (flags & CRYPT_CREATE_SALT) salt.set(material.subarray(size, size + salt.length));
  return new SessionKey(algorithm, material.slice(0, size), (flags & CRYPT_EXPORTABLE) !== 0, salt);
}

function* generate(call: Call, context: Context, asked: number, flags: number): Routine<SessionKey | KeyPair> {
  if (isCipher(asked)) {
    const size = sizeFor(context, asked, flags >>> 16);
    return sessionKey(asked, yield* drawing(call)(size + FULL_KEY), size, flags);
  }
  const signing = context.offers.some(([id]) => id === Alg.DssSign) ? Alg.DssSign : Alg.RsaSign;
  const exchanging = signing === Alg.DssSign ? Alg.DhStored : Alg.RsaExchange;
  const algorithm = { [pairs.AT_KEYEXCHANGE]: exchanging, [pairs.AT_SIGNATURE]: signing }[asked] ?? asked;
  const bits = lengthFor(context, algorithm, flags >>> 16);
  if (algorithm !== signing && algorithm !== exchanging) refuse(Nte.BadAlgorithm);
  const numbers = yield* (algorithm === Alg.DssSign ? generateDsa : generateRsa)(drawing(call), bits);
  const pair = new KeyPair(algorithm, bits, numbers, (flags & CRYPT_EXPORTABLE) !== 0);
  yield* keepPair(call, context, pair);
  return pair;
}

/** As CryptDeriveKey is documented to, for triple DES and AES from a hash that is not of the SHA-2 family. */
const stretched = (id: number, digest: Uint8Array): Uint8Array =>
  concatenate(
    [0x36, 0x5c].map((pad) =>
      startHash(id)
        .update(Uint8Array.from({ length: 64 }, (_, index) => pad ^ (digest[index] ?? 0)))
        .digest(),
    ),
  );

function importSessionKey(call: Call, context: Context, blob: Uint8Array, wrapping: number, flags: number): SessionKey {
  const [, algorithm, size] = new Uint32Array(blob.slice(0, SECRET_OFFSET).buffer);
  const rest = blob.subarray(SECRET_OFFSET);
  let secret = rest.subarray(0, size);
  if (blob[0] === Blob.Simple) {
    const pair = wrapping ? pairOf(call, wrapping) : (context.pairs.get(pairs.AT_KEYEXCHANGE) ?? refuse(Nte.NoKey));
    secret = pair.decrypt(rest.subarray(0, pair.blockSize), flags);
  } else if (secret.length < size) refuse(Nte.BadData);
  if (secret.length === 0 || secret.length > LONGEST_SECRET) refuse(Nte.BadData);
  // The secret of an HMAC is imported as if it were a key for RC2.
  if (algorithm !== Alg.Rc2 && sizeFor(context, algorithm, 8 * secret.length) !== secret.length) refuse(Nte.BadData);
  return sessionKey(algorithm, secret, secret.length, flags);
}

function* importKey(
  call: Call,
  context: Context,
  blob: Uint8Array,
  wrapping: number,
  flags: number,
): Routine<SessionKey | KeyPair> {
  if (blob.length < SECRET_OFFSET) refuse(Nte.BadData);
  const [type, version] = blob;
  if (version !== pairs.BLOB_VERSION) refuse(Nte.BadVersion);
  if (type === Blob.Wrapped) throw unimplemented('a session key that is wrapped in another');
  if (type === Blob.Simple || type === Blob.PlainText) return importSessionKey(call, context, blob, wrapping, flags);
  if (type !== Blob.Public && type !== Blob.Private) refuse(Nte.BadType);
  if (type === Blob.Private && wrapping)
    blob.set(sessionKeyOf(call, wrapping).copy().apply('decrypt', blob.subarray(BLOB_HEADER_SIZE)), BLOB_HEADER_SIZE);
  const pair = KeyPair.fromBlob(blob, (flags & CRYPT_EXPORTABLE) !== 0);
  lengthFor(context, pair.algorithm, 0);
  if (pair.isPrivate) yield* keepPair(call, context, pair);
  return pair;
}

function exportPrivate(call: Call, pair: KeyPair, wrapping: number): Uint8Array {
  if (!pair.isPrivate || !pair.isExportable) refuse(Nte.BadKeyState);
  const blob = pair.blob(true);
  if (!wrapping) return blob;
  const [key, body] = [sessionKeyOf(call, wrapping).copy(), blob.subarray(BLOB_HEADER_SIZE)];
  return concatenate([
    blob.subarray(0, BLOB_HEADER_SIZE),
    key.apply('encrypt', concatenate([body, key.padding(body.length)])),
  ]);
}

function* exportKey(call: Call, handle: number, wrapping: number, type: number, flags: number): Routine<Uint8Array> {
  if (type === Blob.Public) return wrapping ? refuse(Nte.BadPublicKey) : pairOf(call, handle).blob(false);
  if (type === Blob.Private) return exportPrivate(call, pairOf(call, handle), wrapping);
  const { algorithm, secret, isExportable } = sessionKeyOf(call, handle);
  if (type === Blob.Wrapped) throw unimplemented('wrapping a session key in another');
  if (type !== Blob.Simple && type !== Blob.PlainText) refuse(Nte.BadType);
  if (!isExportable) refuse(Nte.BadKeyState);
  if (type === Blob.PlainText) return concatenate([blobHeader(type, algorithm), dwordBytes(secret.length), secret]);
  const sealed = yield* pairOf(call, wrapping).encrypt(drawing(call), secret, flags);
  return concatenate([blobHeader(type, algorithm), dwordBytes(Alg.RsaExchange), sealed]);
}

export const keys: Declaration[] = [
  boolean(
    'BOOL CryptGenKey(HCRYPTPROV hProv, ALG_ID Algid, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    function* (call, context, algorithm, flags, result) {
      result.value = call.process.state(Keys).add(yield* generate(call, contextOf(call, context), algorithm, flags));
    },
  ),
  boolean(
    'BOOL CryptDeriveKey(HCRYPTPROV hProv, ALG_ID Algid, HCRYPTHASH hBaseData, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    (call, context, algorithm, handle, flags, result) => {
      const [size, hash] = [sizeFor(contextOf(call, context), algorithm, flags >>> 16), hashOf(call, handle)];
      const digest = finish(hash);
      const isStretched = digest.length < (isAes(algorithm) ? 32 : size);
      const key = sessionKey(algorithm, isStretched ? stretched(hash.id, digest) : digest, size, flags);
      result.value = call.process.state(Keys).add(key);
    },
  ),
  boolean(
    'BOOL CryptImportKey(HCRYPTPROV hProv, BYTE* pbData, DWORD dwDataLen, HCRYPTKEY hPubKey, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    function* (call, handle, data, length, wrapping, flags, result) {
      const [context, blob] = [contextOf(call, handle), call.memory.read(data, Math.min(length, LONGEST_BLOB))];
      result.value = call.process.state(Keys).add(yield* importKey(call, context, blob, wrapping, flags));
    },
  ),
  boolean(
    'BOOL CryptExportKey(HCRYPTKEY hKey, HCRYPTKEY hExpKey, DWORD dwBlobType, DWORD dwFlags, BYTE* pbData, _Inout_ DWORD* pdwDataLen)',
    function* (call, handle, wrapping, type, flags, ...output) {
      giveBytes(call, yield* exportKey(call, handle, wrapping, type, flags), ...output);
    },
  ),
  boolean(
    'BOOL CryptDuplicateKey(HCRYPTKEY hKey, DWORD* pdwReserved, DWORD dwFlags, _Out_ HCRYPTKEY* phKey)',
    (call, handle, reserved, flags, result) => {
      if (reserved || flags) refuse(ERROR_INVALID_PARAMETER);
      const key = keyOf(call, handle);
      result.value = call.process.state(Keys).add(key instanceof SessionKey ? key.copy() : key);
    },
  ),
  boolean(
    'BOOL CryptGetUserKey(HCRYPTPROV hProv, DWORD dwKeySpec, _Out_ HCRYPTKEY* phUserKey)',
    (call, context, purpose, result) => {
      result.value = call.process.state(Keys).add(contextOf(call, context).pairs.get(purpose) ?? refuse(Nte.NoKey));
    },
  ),
  boolean('BOOL CryptDestroyKey(HCRYPTKEY hKey)', ({ process }, handle) => process.state(Keys).delete(handle)),
];
