// CryptoAPI's hashes.
import { md5, sha1 } from '@noble/hashes/legacy';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Call, Declaration } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { dwordBytes } from '../../results.js';
import { boolean } from '../security/tokens.js';
import { type HashState, Md2, PaddedHash, startHmac, startMd4 } from './algorithms/digests.js';
import { Alg } from './catalog.js';
import { type Context, contextOf, giveBytes, hasRoom, Nte, refuse, requireNoFlags } from './contexts.js';
import { type SessionKey, sessionKeyOf } from './session-keys.js';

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
const CRYPT_USERDATA = 1;
const CRYPT_LITTLE_ENDIAN = 1;
const SHA_MD5_SIZE = 36;
const LONGEST_PAD = 256;
export const CHUNK = 1 << 16;

/** Each with its name in bcrypt, and what comes before a digest in an RSA signature. */
export const HASHES: { id: Alg; name: string; start: () => HashState; digestInfo: string }[] = [
  { id: Alg.Md2, name: 'MD2', start: () => new Md2(), digestInfo: '3020300c06082a864886f70d020205000410' },
  { id: Alg.Md4, name: 'MD4', start: startMd4, digestInfo: '3020300c06082a864886f70d020405000410' },
  {
    id: Alg.Md5,
    name: 'MD5',
    start: () => md5.create(),
    digestInfo: '3020300c06082a864886f70d020505000410',
  },
  { id: Alg.Sha1, name: 'SHA1', start: () => sha1.create(), digestInfo: '3021300906052b0e03021a05000414' },
  {
    id: Alg.Sha256,
    name: 'SHA256',
    start: () => sha256.create(),
    digestInfo: '3031300d060960864801650304020105000420',
  },
  {
    id: Alg.Sha384,
    name: 'SHA384',
    start: () => sha384.create(),
    digestInfo: '3041300d060960864801650304020205000430',
  },
  {
    id: Alg.Sha512,
    name: 'SHA512',
    start: () => sha512.create(),
    digestInfo: '3051300d060960864801650304020305000440',
  },
];

/** The last block of a message's cipher text. */
class Mac extends PaddedHash {
  private last: Uint8Array | undefined;

  constructor(private readonly key: SessionKey) {
    super(key.blockSize || refuse(Nte.BadKey));
  }

  protected process(block: Uint8Array): void {
    this.key.chain = this.last;
    this.last = this.key.apply('encrypt', block);
  }

  protected result(): Uint8Array {
    return this.last as Uint8Array;
  }
}

export interface Hash {
  readonly id: number;
  readonly context: Context;
  /** An HMAC has none until it is told which hash to use, and SSL 3's pair of digests can only be set. */
  state?: HashState;
  secret?: Uint8Array;
  digest?: Uint8Array;
}

class Hashes extends GuestObjects<Hash> {
  protected readonly error = Nte.BadHash;
}

export const hashOf = (call: Call, handle: number): Hash => call.process.state(Hashes).get(handle);
export const startHash = (id: number): HashState =>
  HASHES.find((each) => each.id === id)?.start() ?? refuse(Nte.BadAlgorithm);

export function hashMemory({ memory }: Call, state: HashState, data: number, length: number): void {
  for (let done = 0; done < length; done += CHUNK)
    state.update(memory.read(data + done, Math.min(length - done, CHUNK)));
}

const stateOf = ({ state }: Hash): HashState => state ?? refuse(Nte.BadHashState);
const sizeOf = (hash: Hash): number => (hash.id === Alg.ShaMd5 ? SHA_MD5_SIZE : stateOf(hash).outputLen);

/** It takes no more data after this. */
export function finish(hash: Hash): Uint8Array {
  hash.digest ??= stateOf(hash).clone().digest();
  return hash.digest;
}

export function unfinished(call: Call, handle: number): HashState {
  const hash = hashOf(call, handle);
  return hash.digest ? refuse(Nte.BadHashState) : stateOf(hash);
}

function beginning(call: Call, id: number, key: number): Pick<Hash, 'state' | 'secret'> {
  if (id === Alg.Hmac) return { secret: sessionKeyOf(call, key).secret };
  if (id === Alg.Mac) return { state: new Mac(sessionKeyOf(call, key).copy()) };
  return id === Alg.ShaMd5 ? {} : { state: startHash(id) };
}

function hmacFrom({ memory }: Call, secret: Uint8Array, address: number): HashState {
  const { HashAlgid, pbInnerString, cbInnerString, pbOuterString, cbOuterString } = HMAC_INFO.at(memory, address);
  if (Math.max(cbInnerString, cbOuterString) > LONGEST_PAD) refuse(Nte.BadData);
  const pads = [memory.read(pbInnerString, cbInnerString), memory.read(pbOuterString, cbOuterString)];
  return startHmac(() => startHash(HashAlgid), secret, pads);
}

export const hashes: Declaration[] = [
  boolean(
    'BOOL CryptCreateHash(HCRYPTPROV hProv, ALG_ID Algid, HCRYPTKEY hKey, DWORD dwFlags, _Out_ HCRYPTHASH* phHash)',
    (call, provider, id, key, flags, result) => {
      const context = contextOf(call, provider);
      requireNoFlags(flags);
      result.value = call.process.state(Hashes).add({ id, context, ...beginning(call, id, key) });
    },
  ),
  boolean(
    'BOOL CryptDuplicateHash(HCRYPTHASH hHash, DWORD* pdwReserved, DWORD dwFlags, _Out_ HCRYPTHASH* phHash)',
    (call, handle, reserved, flags, result) => {
      if (reserved || flags) refuse(ERROR_INVALID_PARAMETER);
      const hash = hashOf(call, handle);
      result.value = call.process.state(Hashes).add({ ...hash, state: hash.state?.clone() });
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
    const { secret } = sessionKeyOf(call, key);
    unfinished(call, handle).update(flags ? secret : secret.toReversed());
  }),
  boolean(
    'BOOL CryptGetHashParam(HCRYPTHASH hHash, DWORD dwParam, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwFlags)',
    (call, handle, kind, buffer, size, flags) => {
      const hash = hashOf(call, handle);
      requireNoFlags(flags);
      if (kind === Parameter.Algorithm) giveBytes(call, dwordBytes(hash.id), buffer, size);
      else if (kind === Parameter.Size) giveBytes(call, dwordBytes(sizeOf(hash)), buffer, size);
      else if (kind !== Parameter.Value) refuse(Nte.BadType);
      else if (hasRoom(sizeOf(hash), buffer, size)) call.memory.write(buffer, finish(hash));
    },
  ),
  boolean(
    'BOOL CryptSetHashParam(HCRYPTHASH hHash, DWORD dwParam, BYTE* pbData, DWORD dwFlags)',
    (call, handle, kind, data, flags) => {
      const hash = hashOf(call, handle);
      requireNoFlags(flags);
      if (kind === Parameter.Value) hash.digest = call.memory.read(data, sizeOf(hash));
      else if (kind !== Parameter.HmacInfo || !hash.secret) refuse(Nte.BadType);
      else Object.assign(hash, { state: hmacFrom(call, hash.secret, data), digest: undefined });
    },
  ),
  boolean('BOOL CryptDestroyHash(HCRYPTHASH hHash)', (call, handle) => call.process.state(Hashes).delete(handle)),
];
