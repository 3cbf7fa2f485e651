// ntdll's locks, to which kernel32's are forwarded.
import type { Routine } from '../../../kernel/ke/routine.js';
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { STATUS_SUCCESS, STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { layout } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Result, readNtTimeout, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { ConditionWaits, sleepOnCriticalSection, sleepOnSlimLock, ValueWaits, waitOnAddress } from './conditions.js';
import {
  enterCriticalSection,
  initializeCriticalSection,
  leaveCriticalSection,
  tryEnterCriticalSection,
} from './critical-section.js';
import { acquireSlimLock, releaseSlimLock, tryAcquireSlimLock } from './slim-lock.js';

const RTL_CRITICAL_SECTION_DEBUG = layout('_RTL_CRITICAL_SECTION_DEBUG', 0x20, {
  CriticalSection: [0x4, 'Ptr _RTL_CRITICAL_SECTION'],
});
const SPIN_COUNT_MASK = 0x00ffffff;

const usableSpinCount = (call: Call, count: number): number =>
  call.kernel.options.cpus > 1 ? count & SPIN_COUNT_MASK : 0;

/** Unlike the system's own, a program's critical section has the debug record that some programs write to. */
export function initializeWithDebugInfo(call: Call, address: number, spinCount = 0): number {
  const { memory, process } = call;
  initializeCriticalSection(memory, address, usableSpinCount(call, spinCount));
  const debug = allocateOrFail(process, RTL_CRITICAL_SECTION_DEBUG.size);
  RTL_CRITICAL_SECTION_DEBUG.at(memory, debug).CriticalSection = address;
  RTL_CRITICAL_SECTION.at(memory, address).DebugInfo = debug;
  return STATUS_SUCCESS;
}

function enter({ thread }: Call, address: number): Result {
  return tryEnterCriticalSection(thread, address)
    ? STATUS_SUCCESS
    : succeedAfter(enterCriticalSection(thread, address));
}

function leave({ thread }: Call, address: number): number {
  leaveCriticalSection(thread, address);
  return STATUS_SUCCESS;
}

function* succeedAfter(routine: Routine): Routine<number> {
  yield* routine;
  return STATUS_SUCCESS;
}

function* statusOf(wait: Routine<boolean>): Routine<number> {
  return (yield* wait) ? STATUS_SUCCESS : STATUS_TIMEOUT;
}

const acquire = ({ thread }: Call, lock: number, shared: boolean): Result =>
  tryAcquireSlimLock(thread, lock, shared) ? undefined : acquireSlimLock(thread, lock, shared);

/** These run in user mode, where a bad pointer is an exception. */
const RAISES = { probes: false };

export const lockApis: Declaration[] = [
  stdcall(
    'NTSTATUS RtlInitializeCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)',
    initializeWithDebugInfo,
    RAISES,
  ),
  stdcall(
    'NTSTATUS RtlInitializeCriticalSectionAndSpinCount(PRTL_CRITICAL_SECTION CriticalSection, ULONG SpinCount)',
    initializeWithDebugInfo,
    RAISES,
  ),
  stdcall(
    'NTSTATUS RtlDeleteCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)',
    ({ memory, process }, address) => {
      const { DebugInfo: debug } = RTL_CRITICAL_SECTION.at(memory, address);
      const heap = processHeap(process);
      const isOwn = heap.sizeOf(debug) === RTL_CRITICAL_SECTION_DEBUG.size;
      if (isOwn && RTL_CRITICAL_SECTION_DEBUG.at(memory, debug).CriticalSection === address) heap.free(debug);
      RTL_CRITICAL_SECTION.initialize(memory, address, { LockCount: -1 });
      return STATUS_SUCCESS;
    },
    RAISES,
  ),
  stdcall('NTSTATUS RtlEnterCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', enter, RAISES),
  stdcall('NTSTATUS RtlLeaveCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', leave, RAISES),
  stdcall('BOOL RtlTryEnterCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', (call, address) =>
    tryEnterCriticalSection(call.thread, address),
  ),
  stdcall(
    'ULONG RtlSetCriticalSectionSpinCount(PRTL_CRITICAL_SECTION CriticalSection, ULONG SpinCount)',
    (call, address, count) => {
      const section = RTL_CRITICAL_SECTION.at(call.memory, address);
      const old = section.SpinCount;
      section.SpinCount = usableSpinCount(call, count);
      return old;
    },
  ),
  stdcall('void RtlAcquirePebLock()', (call) => enter(call, call.process.peb.FastPebLock)),
  stdcall('void RtlReleasePebLock()', (call) => leave(call, call.process.peb.FastPebLock)),

  stdcall('void RtlInitializeSRWLock(PRTL_SRWLOCK SRWLock)', (call, lock) => call.memory.setU32(lock, 0)),
  stdcall('void RtlAcquireSRWLockExclusive(PRTL_SRWLOCK SRWLock)', (call, lock) => acquire(call, lock, false)),
  stdcall('void RtlAcquireSRWLockShared(PRTL_SRWLOCK SRWLock)', (call, lock) => acquire(call, lock, true)),
  stdcall('BOOLEAN RtlTryAcquireSRWLockExclusive(PRTL_SRWLOCK SRWLock)', (call, lock) =>
    tryAcquireSlimLock(call.thread, lock, false),
  ),
  stdcall('BOOLEAN RtlTryAcquireSRWLockShared(PRTL_SRWLOCK SRWLock)', (call, lock) =>
    tryAcquireSlimLock(call.thread, lock, true),
  ),
  stdcall('void RtlReleaseSRWLockExclusive(PRTL_SRWLOCK SRWLock)', (call, lock) =>
    releaseSlimLock(call.thread, lock, false),
  ),
  stdcall('void RtlReleaseSRWLockShared(PRTL_SRWLOCK SRWLock)', (call, lock) =>
    releaseSlimLock(call.thread, lock, true),
  ),

  stdcall('void RtlInitializeConditionVariable(PRTL_CONDITION_VARIABLE ConditionVariable)', (call, variable) =>
    call.memory.setU32(variable, 0),
  ),
  stdcall('void RtlWakeConditionVariable(PRTL_CONDITION_VARIABLE ConditionVariable)', (call, variable) => {
    call.process.state(ConditionWaits).wakeOne(variable);
  }),
  stdcall('void RtlWakeAllConditionVariable(PRTL_CONDITION_VARIABLE ConditionVariable)', (call, variable) =>
    call.process.state(ConditionWaits).wakeAll(variable),
  ),
  stdcall(
    `NTSTATUS RtlSleepConditionVariableCS(PRTL_CONDITION_VARIABLE ConditionVariable,
      PRTL_CRITICAL_SECTION CriticalSection, PLARGE_INTEGER Timeout)`,
    (call, variable, lock, timeout) =>
      statusOf(sleepOnCriticalSection(call.thread, variable, lock, readNtTimeout(call, timeout))),
    RAISES,
  ),
  stdcall(
    `NTSTATUS RtlSleepConditionVariableSRW(PRTL_CONDITION_VARIABLE ConditionVariable, PRTL_SRWLOCK SRWLock,
      PLARGE_INTEGER Timeout, ULONG Flags)`,
    (call, variable, lock, timeout, flags) =>
      statusOf(sleepOnSlimLock(call.thread, variable, lock, readNtTimeout(call, timeout), flags)),
    RAISES,
  ),

  stdcall(
    'NTSTATUS RtlWaitOnAddress(PVOID Address, PVOID CompareAddress, SIZE_T AddressSize, PLARGE_INTEGER Timeout)',
    (call, address, unwanted, size, timeout) =>
      statusOf(waitOnAddress(call.thread, address, unwanted, size, readNtTimeout(call, timeout))),
    RAISES,
  ),
  stdcall('void RtlWakeAddressSingle(PVOID Address)', (call, address) => {
    call.process.state(ValueWaits).wakeOne(address);
  }),
  stdcall('void RtlWakeAddressAll(PVOID Address)', (call, address) => call.process.state(ValueWaits).wakeAll(address)),
];
