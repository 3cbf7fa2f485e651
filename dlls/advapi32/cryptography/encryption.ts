// Encrypting, decrypting, signing and verifying.
import { hexToBytes } from '@noble/hashes/utils';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Call, Declaration } from '../../api/index.js';
import { boolean } from '../security/tokens.js';
import type { Direction } from './algorithms/block-ciphers.js';
import { signDsa, verifyDsa } from './algorithms/dsa.js';
import { PKCS1_OVERHEAD, padSignature, seal, unseal } from './algorithms/rsa.js';
import { Alg } from './catalog.js';
import { drawing, hasRoom, Nte, refuse, requireNoFlags } from './contexts.js';
import { CHUNK, finish, HASHES, type Hash, hashMemory, hashOf, unfinished } from './hashes.js';
import { CRYPT_OAEP, type KeyPair } from './key-pairs.js';
import { keyOf, pairOf, SessionKey } from './session-keys.js';

const CRYPT_NOHASHOID = 0x1;

export function transform({ memory }: Call, key: SessionKey, direction: Direction, data: number, length: number): void {
  if (key.blockSize && length % key.blockSize) refuse(Nte.BadData);
  for (let done = 0; done < length; done += CHUNK)
    memory.write(data + done, key.apply(direction, memory.read(data + done, Math.min(length - done, CHUNK))));
}

function alsoHash(call: Call, hash: number, data: number, length: number): void {
  if (hash) hashMemory(call, unfinished(call, hash), data, length);
}

/** What a signature is made of: DSA's digest, or RSA's padded DigestInfo. */
function toBeSigned(pair: KeyPair, hash: Hash, flags: number): Uint8Array {
  if (pair.isDsa) return hash.id === Alg.Sha1 ? finish(hash) : refuse(Nte.BadAlgorithm);
  const prefix = flags & CRYPT_NOHASHOID ? '' : HASHES.find(({ id }) => id === hash.id)?.digestInfo;
  if (prefix === undefined && hash.id !== Alg.ShaMd5) refuse(Nte.BadAlgorithm);
  const message = Uint8Array.of(...hexToBytes(prefix ?? ''), ...finish(hash));
  return message.length + PKCS1_OVERHEAD > pair.blockSize
    ? refuse(Nte.BadLength)
    : padSignature(message, pair.blockSize);
}

export const encryption: Declaration[] = [
  boolean(
    'BOOL CryptEncrypt(HCRYPTKEY hKey, HCRYPTHASH hHash, BOOL Final, DWORD dwFlags, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwBufLen)',
    function* (call, handle, hash, isFinal, flags, data, size, capacity) {
      const [key, length] = [keyOf(call, handle), size.value];
      requireNoFlags(flags, CRYPT_OAEP);
      const isSession = key instanceof SessionKey;
      const total = isSession ? length + (isFinal ? key.padding(length).length : 0) : key.blockSize;
      if (!isSession && data && length > key.capacity(flags)) refuse(Nte.BadLength);
      if (total !== length) size.value = capacity;
      if (!hasRoom(total, data, size)) return;
      alsoHash(call, hash, data, length);
      if (!isSession)
        return call.memory.write(data, yield* key.encrypt(drawing(call), call.memory.read(data, length), flags));
      if (isFinal) call.memory.write(data + length, key.padding(length));
      transform(call, key, 'encrypt', data, total);
      if (isFinal) key.chain = undefined;
    },
  ),
  boolean(
    'BOOL CryptDecrypt(HCRYPTKEY hKey, HCRYPTHASH hHash, BOOL Final, DWORD dwFlags, BYTE* pbData, _Inout_ DWORD* pdwDataLen)',
    (call, handle, hash, isFinal, flags, data, size) => {
      const [{ memory }, key, length] = [call, keyOf(call, handle), size.value];
      requireNoFlags(flags, CRYPT_OAEP);
      const lastBlock = Math.min(length, key.blockSize);
      if (key instanceof SessionKey) {
        transform(call, key, 'decrypt', data, length);
        if (isFinal) key.chain = undefined;
        if (isFinal) size.value = length - key.paddingIn(memory.read(data + length - lastBlock, lastBlock));
      } else {
        const message = key.decrypt(memory.read(data, length > lastBlock ? refuse(Nte.BadData) : length), flags);
        memory.write(data, message);
        size.value = message.length;
      }
      alsoHash(call, hash, data, size.value);
    },
  ),
  boolean(
    'BOOL CryptSignHash[AW](HCRYPTHASH hHash, DWORD dwKeySpec, LPCTSTR szDescription, DWORD dwFlags, BYTE* pbSignature, _Inout_ DWORD* pdwSigLen)',
    function* (call, handle, purpose, description, flags, buffer, size) {
      const hash = hashOf(call, handle);
      requireNoFlags(flags, CRYPT_NOHASHOID);
      const pair = hash.context.pairs.get(purpose) ?? refuse(Nte.BadKeyset);
      if (!hasRoom(pair.blockSize, buffer, size)) return;
      if (description) unfinished(call, handle).update(WIDE.encode(description));
      const [{ numbers }, message] = [pair, toBeSigned(pair, hash, flags)];
      call.memory.write(
        buffer,
        pair.isDsa ? yield* signDsa(drawing(call), numbers, message) : seal(message, numbers.d, numbers.n),
      );
    },
  ),
  boolean(
    'BOOL CryptVerifySignature[AW](HCRYPTHASH hHash, BYTE* pbSignature, DWORD dwSigLen, HCRYPTKEY hPubKey, LPCTSTR szDescription, DWORD dwFlags)',
    (call, handle, data, length, key, description, flags) => {
      const [hash, pair] = [hashOf(call, handle), pairOf(call, key)];
      requireNoFlags(flags, CRYPT_NOHASHOID);
      if (!data || !length) refuse(ERROR_INVALID_PARAMETER);
      if (length !== pair.blockSize) refuse(Nte.BadSignature);
      if (description) unfinished(call, handle).update(WIDE.encode(description));
      const [{ numbers }, message, signature] = [pair, toBeSigned(pair, hash, flags), call.memory.read(data, length)];
      const isGood = pair.isDsa
        ? verifyDsa(numbers, message, signature)
        : unseal(signature, numbers.e, numbers.n).every((byte, index) => byte === message[index]);
      if (!isGood) refuse(Nte.BadSignature);
    },
  ),
];
