// bcrypt's random numbers and hashes. It has no ciphers or keys.
import { NtError, unimplemented } from '../kernel/rtl/errors.js';
import * as status from '../kernel/rtl/status.js';
import { ERROR_INVALID_HANDLE } from '../kernel/rtl/winerror.js';
import { type HashState, startHmac } from './advapi32/cryptography/algorithms/digests.js';
import { HASHES, hashMemory } from './advapi32/cryptography/hashes.js';
import { type Call, type Declaration, nt, type SystemDll, stdcall } from './api/index.js';
import { GuestObjects } from './ntdll/heap/guest-objects.js';
import { dwordBytes } from './results.js';

const BCRYPT_RNG_ALG_HANDLE = 0x81;
const BCRYPT_USE_SYSTEM_PREFERRED_RNG = 0x2;
const BCRYPT_ALG_HANDLE_HMAC_FLAG = 0x8;
const LONGEST_SECRET = 1 << 20;
/** The caller is asked for this much, but the state is on the host. */
const OBJECT_LENGTH = 0x100;

type Algorithm = { hash: () => HashState; isKeyed: boolean };

/** An algorithm, or a hash under way with one. */
class Handles extends GuestObjects<Algorithm & { start?: () => HashState; state?: HashState }> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

function objectOf(call: Call, handle: number): ReturnType<Handles['get']> {
  if (!call.process.state(Handles).has(handle)) throw new NtError(status.STATUS_INVALID_HANDLE);
  return call.process.state(Handles).get(handle);
}

function stateOf(call: Call, handle: number): HashState {
  const object = objectOf(call, handle);
  if (!object.start) throw new NtError(status.STATUS_INVALID_HANDLE);
  object.state ??= object.start();
  return object.state;
}

function close(call: Call, handle: number): number {
  if (handle === BCRYPT_RNG_ALG_HANDLE) return status.STATUS_SUCCESS;
  objectOf(call, handle);
  call.process.state(Handles).delete(handle);
  return status.STATUS_SUCCESS;
}

const functions: Declaration[] = [
  stdcall(
    'NTSTATUS BCryptOpenAlgorithmProvider(_Out_ BCRYPT_ALG_HANDLE* phAlgorithm, LPCWSTR pszAlgId, _Ignored_ LPCWSTR pszImplementation, ULONG dwFlags)',
    (call, result, name, flags) => {
      const hash = HASHES.find((each) => each.name === name)?.start;
      if (!hash && name !== 'RNG') throw unimplemented(`the algorithm ${name}`);
      const isKeyed = (flags & BCRYPT_ALG_HANDLE_HMAC_FLAG) !== 0;
      result.value = hash ? call.process.state(Handles).add({ hash, isKeyed }) : BCRYPT_RNG_ALG_HANDLE;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS BCryptCloseAlgorithmProvider(BCRYPT_ALG_HANDLE hAlgorithm, _Ignored_ ULONG dwFlags)', close),
  stdcall(
    'NTSTATUS BCryptGenRandom(BCRYPT_ALG_HANDLE hAlgorithm, PUCHAR pbBuffer, ULONG cbBuffer, ULONG dwFlags)',
    (call, handle, buffer, length, flags) => {
      if (!(flags & BCRYPT_USE_SYSTEM_PREFERRED_RNG) && handle !== BCRYPT_RNG_ALG_HANDLE)
        return status.STATUS_INVALID_HANDLE;
      return nt.NtGenerateRandom(call, buffer, length);
    },
  ),
  stdcall(
    `NTSTATUS BCryptGetProperty(BCRYPT_HANDLE hObject, LPCWSTR pszProperty, PUCHAR pbOutput, ULONG cbOutput, ULONG* pcbResult,
      _Ignored_ ULONG dwFlags)`,
    (call, handle, name, buffer, capacity, size) => {
      const { outputLen, blockLen } = objectOf(call, handle).hash();
      const properties = { HashDigestLength: outputLen, HashBlockLength: blockLen, ObjectLength: OBJECT_LENGTH };
      const value = new Map(Object.entries(properties)).get(name ?? '');
      if (value === undefined) return status.STATUS_NOT_SUPPORTED;
      const bytes = dwordBytes(value);
      call.memory.setU32(size, bytes.length);
      if (buffer && capacity < bytes.length) return status.STATUS_BUFFER_TOO_SMALL;
      if (buffer) call.memory.write(buffer, bytes);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS BCryptCreateHash(BCRYPT_ALG_HANDLE hAlgorithm, _Out_ BCRYPT_HASH_HANDLE* phHash, _Ignored_ PUCHAR pbHashObject,
      _Ignored_ ULONG cbHashObject, PUCHAR pbSecret, ULONG cbSecret, _Ignored_ ULONG dwFlags)`,
    (call, handle, result, secret, secretSize) => {
      const { hash, isKeyed } = objectOf(call, handle);
      if (secretSize > LONGEST_SECRET) return status.STATUS_INVALID_PARAMETER;
      const given = call.memory.read(secret, isKeyed ? secretSize : 0);
      const key = given.length > hash().blockLen ? hash().update(given).digest() : given;
      const start = (): HashState => (isKeyed ? startHmac(hash, key) : hash());
      result.value = call.process.state(Handles).add({ hash, isKeyed, start });
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS BCryptHashData(BCRYPT_HASH_HANDLE hHash, PUCHAR pbInput, ULONG cbInput, _Ignored_ ULONG dwFlags)',
    (call, handle, data, length) => {
      hashMemory(call, stateOf(call, handle), data, length);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS BCryptFinishHash(BCRYPT_HASH_HANDLE hHash, PUCHAR pbOutput, ULONG cbOutput, _Ignored_ ULONG dwFlags)',
    (call, handle, buffer, size) => {
      const state = stateOf(call, handle);
      if (size !== state.outputLen) return status.STATUS_INVALID_PARAMETER;
      objectOf(call, handle).state = undefined;
      call.memory.write(buffer, state.digest());
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS BCryptDestroyHash(BCRYPT_HASH_HANDLE hHash)', close),
];

export const bcrypt: SystemDll = {
  name: 'bcrypt.dll',
  base: 0x75b00000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
