// Critical sections, SRW locks, condition variables, WaitOnAddress and lists: ntdll's, with Win32's conventions.
import type { Routine } from '../../../kernel/ke/routine.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_TIMEOUT } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, forward, milliseconds, stdcall } from '../../api/index.js';
import { initializeWithDebugInfo } from '../../ntdll/locks/api.js';
import { sleepOnCriticalSection, sleepOnSlimLock, waitOnAddress } from '../../ntdll/locks/conditions.js';

const WITH_RTL_PREFIX = `EnterCriticalSection TryEnterCriticalSection LeaveCriticalSection DeleteCriticalSection
  SetCriticalSectionSpinCount InitializeSRWLock AcquireSRWLockExclusive AcquireSRWLockShared TryAcquireSRWLockExclusive
  TryAcquireSRWLockShared ReleaseSRWLockExclusive ReleaseSRWLockShared InitializeConditionVariable WakeConditionVariable
  WakeAllConditionVariable InitializeSListHead QueryDepthSList InterlockedPushEntrySList InterlockedPushListSListEx
  InterlockedPopEntrySList InterlockedFlushSList`;

function initialize(call: Call, address: number, spinCount = 0): boolean {
  initializeWithDebugInfo(call, address, spinCount);
  return true;
}

function* inTime(wait: Routine<boolean>): Routine<boolean> {
  if (yield* wait) return true;
  throw new Win32Error(ERROR_TIMEOUT);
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
      inTime(sleepOnCriticalSection(call.thread, variable, lock, milliseconds(timeout))),
  ),
  stdcall(
    'BOOL SleepConditionVariableSRW(PCONDITION_VARIABLE ConditionVariable, PSRWLOCK SRWLock, DWORD dwMilliseconds, ULONG Flags)',
    (call, variable, lock, timeout, flags) =>
      inTime(sleepOnSlimLock(call.thread, variable, lock, milliseconds(timeout), flags)),
  ),
  stdcall(
    'BOOL WaitOnAddress(PVOID Address, PVOID CompareAddress, SIZE_T AddressSize, DWORD dwMilliseconds)',
    (call, address, unwanted, size, timeout) =>
      inTime(waitOnAddress(call.thread, address, unwanted, size, milliseconds(timeout))),
  ),
];
