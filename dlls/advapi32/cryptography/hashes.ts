// Random numbers and hashes, from CryptoAPI. Its providers here have no keys.

import { md5, sha1 } from '@noble/hashes/legacy';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_MORE_DATA } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { dwordBytes, PROBES } from '../../results.js';

const NTE_BAD_HASH = 0x80090002;
const NTE_BAD_ALGID = 0x80090008;
const NTE_BAD_TYPE = 0x8009000a;
const NTE_BAD_HASH_STATE = 0x8009000c;
const HP_ALGID = 1;
const HP_HASHVAL = 2;
const HP_HASHSIZE = 4;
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
}

interface Hash {
  readonly id: number;
  readonly state: HashState;
  digest?: Uint8Array;
}

class Providers extends GuestObjects<number> {
  protected readonly error = ERROR_INVALID_PARAMETER;
}

class Hashes extends GuestObjects<Hash> {
  protected readonly error = NTE_BAD_HASH;
}

export function fillRandom({ kernel, memory }: Call, buffer: number, length: number): boolean {
  for (let done = 0; done < length; done += CHUNK)
    memory.write(buffer + done, kernel.randomBytes(Math.min(length - done, CHUNK)));
  return true;
}

export function hashMemory({ memory }: Call, state: HashState, data: number, length: number): void {
  for (let done = 0; done < length; done += CHUNK)
    state.update(memory.read(data + done, Math.min(length - done, CHUNK)));
}

function parameterOf(hash: Hash, kind: number, finishes: boolean): Uint8Array {
  if (kind === HP_HASHVAL && finishes) hash.digest ??= hash.state.digest();
  if (kind === HP_HASHVAL) return hash.digest ?? new Uint8Array(hash.state.outputLen);
  if (kind !== HP_ALGID && kind !== HP_HASHSIZE) throw new Win32Error(NTE_BAD_TYPE);
  return dwordBytes(kind === HP_ALGID ? hash.id : hash.state.outputLen);
}

export const cryptography: Declaration[] = [
  stdcall('BOOLEAN SystemFunction036(PVOID RandomBuffer, ULONG RandomBufferLength)', fillRandom),
  stdcall(
    'BOOL CryptAcquireContext[AW](HCRYPTPROV* phProv, LPCTSTR szContainer, LPCTSTR szProvider, DWORD dwProvType, DWORD dwFlags)',
    (call, result, _container, _provider, type) => {
      call.memory.setU32(result, call.process.state(Providers).add(type));
      return true;
    },
    PROBES,
  ),
  stdcall('BOOL CryptReleaseContext(HCRYPTPROV hProv, DWORD dwFlags)', (call, provider) =>
    call.process.state(Providers).delete(provider),
  ),
  stdcall(
    'BOOL CryptGenRandom(HCRYPTPROV hProv, DWORD dwLen, BYTE* pbBuffer)',
    (call, provider, length, buffer) => {
      call.process.state(Providers).get(provider);
      return fillRandom(call, buffer, length);
    },
    PROBES,
  ),
  stdcall(
    'BOOL CryptCreateHash(HCRYPTPROV hProv, ALG_ID Algid, HCRYPTKEY hKey, DWORD dwFlags, HCRYPTHASH* phHash)',
    (call, provider, id, _key, _flags, result) => {
      call.process.state(Providers).get(provider);
      const algorithm = HASHES.find((each) => each.id === id)?.hash;
      if (!algorithm) throw new Win32Error(NTE_BAD_ALGID);
      call.memory.setU32(result, call.process.state(Hashes).add({ id, state: algorithm.create() }));
      return true;
    },
    PROBES,
  ),
  stdcall(
    'BOOL CryptHashData(HCRYPTHASH hHash, BYTE* pbData, DWORD dwDataLen, DWORD dwFlags)',
    (call, handle, data, length) => {
      const { state, digest } = call.process.state(Hashes).get(handle);
      if (digest) throw new Win32Error(NTE_BAD_HASH_STATE);
      hashMemory(call, state, data, length);
      return true;
    },
    PROBES,
  ),
  stdcall(
    'BOOL CryptGetHashParam(HCRYPTHASH hHash, DWORD dwParam, BYTE* pbData, DWORD* pdwDataLen, DWORD dwFlags)',
    (call, handle, kind, buffer, size) => {
      const bytes = parameterOf(call.process.state(Hashes).get(handle), kind, buffer !== 0);
      const capacity = call.memory.u32(size);
      call.memory.setU32(size, bytes.length);
      if (buffer && capacity < bytes.length) throw new Win32Error(ERROR_MORE_DATA);
      if (buffer) call.memory.write(buffer, bytes);
      return true;
    },
    PROBES,
  ),
  stdcall('BOOL CryptDestroyHash(HCRYPTHASH hHash)', (call, handle) => call.process.state(Hashes).delete(handle)),
];
