// bcrypt's random number generator.
import { NtError, unimplemented } from '../../kernel/rtl/errors.js';
import { STATUS_INVALID_HANDLE, STATUS_SUCCESS } from '../../kernel/rtl/status.js';
import { fillRandom } from '../advapi32/services/cryptography.js';
import { type Declaration, stdcall } from '../api/index.js';

const BCRYPT_RNG_ALG_HANDLE = 0x81;
const BCRYPT_USE_SYSTEM_PREFERRED_RNG = 2;

function checkGenerator(handle: number): number {
  if (handle !== BCRYPT_RNG_ALG_HANDLE) throw new NtError(STATUS_INVALID_HANDLE);
  return STATUS_SUCCESS;
}

export const bcrypt: Declaration[] = [
  stdcall(
    'NTSTATUS BCryptOpenAlgorithmProvider(BCRYPT_ALG_HANDLE* phAlgorithm, LPCWSTR pszAlgId, LPCWSTR pszImplementation, ULONG dwFlags)',
    (call, result, algorithm) => {
      if (algorithm !== 'RNG') throw unimplemented('an algorithm other than RNG');
      call.memory.setU32(result, BCRYPT_RNG_ALG_HANDLE);
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS BCryptCloseAlgorithmProvider(BCRYPT_ALG_HANDLE hAlgorithm, ULONG dwFlags)', (_call, handle) =>
    checkGenerator(handle),
  ),
  stdcall(
    'NTSTATUS BCryptGenRandom(BCRYPT_ALG_HANDLE hAlgorithm, PUCHAR pbBuffer, ULONG cbBuffer, ULONG dwFlags)',
    (call, handle, buffer, length, flags) => {
      if (!(flags & BCRYPT_USE_SYSTEM_PREFERRED_RNG)) checkGenerator(handle);
      fillRandom(call, buffer, length);
      return STATUS_SUCCESS;
    },
  ),
];
