// Critical sections, SRW locks, condition variables, WaitOnAddress and lists: ntdll's, with Win32's conventions.

import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, forward, ntdll, ntTimeout, type Routine, stdcall } from '../../api/index.js';
import { initializeWithDebugInfo } from '../../ntdll/locks/api.js';

const WITH_RTL_PREFIX = `EnterCriticalSection TryEnterCriticalSection LeaveCriticalSection DeleteCriticalSection
  SetCriticalSectionSpinCount InitializeSRWLock AcquireSRWLockExclusive AcquireSRWLockShared TryAcquireSRWLockExclusive
  TryAcquireSRWLockShared ReleaseSRWLockExclusive ReleaseSRWLockShared InitializeConditionVariable WakeConditionVariable
  WakeAllConditionVariable InitializeSListHead QueryDepthSList InterlockedPushEntrySList InterlockedPushListSListEx
  InterlockedPushListSList
  InterlockedPopEntrySList InterlockedFlushSList`;

function initialize(call: Call, address: number, spinCount = 0, flags = 0): boolean {
  initializeWithDebugInfo(call, address, spinCount, flags);
  return true;
}

function* inTime(wait: Routine<number>): Routine<boolean> {
  const status = yield* wait;
  if (status === STATUS_SUCCESS) return true;
  throw new NtError(status);
}

export const locks: Declaration[] = [
  ...WITH_RTL_PREFIX.split(/\s+/).map((name) => forward(name, `ntdll.Rtl${name}`)),
  forward('WakeByAddressSingle', 'ntdll.RtlWakeAddressSingle'),
  forward('WakeByAddressAll', 'ntdll.RtlWakeAddressAll'),
  stdcall('void InitializeCriticalSection(LPCRITICAL_SECTION lpCriticalSection)', initialize),
  stdcall(
    'BOOL InitializeCriticalSectionAndSpinCount(LPCRITICAL_SECTION lpCriticalSection, DWORD dwSpinCount)',
    initialize,
  ),
  stdcall(
    'BOOL InitializeCriticalSectionEx(LPCRITICAL_SECTION lpCriticalSection, DWORD dwSpinCount, DWORD Flags)',
    initialize,
  ),
  stdcall(
    'BOOL SleepConditionVariableCS(PCONDITION_VARIABLE ConditionVariable, PCRITICAL_SECTION CriticalSection, DWORD dwMilliseconds)',
    (call, variable, lock, timeout) =>
      inTime(ntdll.RtlSleepConditionVariableCS(call, variable, lock, ntTimeout(call, timeout))),
  ),
  stdcall(
    'BOOL SleepConditionVariableSRW(PCONDITION_VARIABLE ConditionVariable, PSRWLOCK SRWLock, DWORD dwMilliseconds, ULONG Flags)',
    (call, variable, lock, timeout, flags) =>
      inTime(ntdll.RtlSleepConditionVariableSRW(call, variable, lock, ntTimeout(call, timeout), flags)),
  ),
  stdcall(
    'BOOL WaitOnAddress(PVOID Address, PVOID CompareAddress, SIZE_T AddressSize, DWORD dwMilliseconds)',
    (call, address, unwanted, size, timeout) =>
      inTime(ntdll.RtlWaitOnAddress(call, address, unwanted, size, ntTimeout(call, timeout))),
  ),
];
