// ntdll's locks, to which kernel32's are forwarded.
import { LIST_ENTRY, RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { initializeListHead } from '../../../kernel/rtl/list.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Result, type Routine, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { conditions, RAISES } from './conditions.js';
import {
  enterCriticalSection,
  initializeCriticalSection,
  tryEnterCriticalSection,
  unlockCriticalSection,
} from './critical-section.js';
import { resources } from './resource.js';
import { release, releaseAny } from './sleepers.js';
import { acquireSlimLock, tryAcquireSlimLock, unlockSlimLock } from './slim-lock.js';

const RTL_CRITICAL_SECTION_DEBUG = struct('_RTL_CRITICAL_SECTION_DEBUG', {
  Type: 'Uint2B',
  CreatorBackTraceIndex: 'Uint2B',
  CriticalSection: 'Ptr _RTL_CRITICAL_SECTION',
  ProcessLocksList: LIST_ENTRY,
  EntryCount: 'Uint4B',
  ContentionCount: 'Uint4B',
  Spare: array('Uint4B', 2),
});
const SPIN_COUNT_MASK = 0x00ffffff;
const RTL_CRITICAL_SECTION_FLAG_NO_DEBUG_INFO = 0x01000000;

const usableSpinCount = ({ process }: Call, count: number): number =>
  process.peb.NumberOfProcessors > 1 ? count & SPIN_COUNT_MASK : 0;

/** Unlike the system's own, a program's critical section has the debug record that some programs write to. */
export function initializeWithDebugInfo(call: Call, address: number, spinCount = 0, flags = 0): number {
  const { memory, process } = call;
  initializeCriticalSection(memory, address, usableSpinCount(call, spinCount));
  if (flags & RTL_CRITICAL_SECTION_FLAG_NO_DEBUG_INFO) return STATUS_SUCCESS;
  const debug = allocateOrFail(process, RTL_CRITICAL_SECTION_DEBUG.in(memory).size);
  initializeListHead(
    RTL_CRITICAL_SECTION_DEBUG.initialize(memory, debug, { CriticalSection: address }).ProcessLocksList,
  );
  RTL_CRITICAL_SECTION.at(memory, address).DebugInfo = debug;
  return STATUS_SUCCESS;
}

function deleteSection({ memory, process }: Call, address: number): number {
  const { DebugInfo: debug } = RTL_CRITICAL_SECTION.at(memory, address);
  const heap = processHeap(process);
  const isOwn = heap.sizeOf(debug) === RTL_CRITICAL_SECTION_DEBUG.in(memory).size;
  if (isOwn && RTL_CRITICAL_SECTION_DEBUG.at(memory, debug).CriticalSection === address) heap.free(debug);
  RTL_CRITICAL_SECTION.initialize(memory, address, { LockCount: -1 });
  return STATUS_SUCCESS;
}

const enter = (call: Call, address: number): Result =>
  tryEnterCriticalSection(call, address) ? STATUS_SUCCESS : succeedAfter(enterCriticalSection(call, address));

function leave(call: Call, address: number): Result {
  const woken = unlockCriticalSection(call, address);
  return woken.length > 0 ? succeedAfter(release(call, woken)) : STATUS_SUCCESS;
}

function* succeedAfter(routine: Routine): Routine<number> {
  yield* routine;
  return STATUS_SUCCESS;
}

const slimLockApis = (mode: 'Exclusive' | 'Shared', shared = mode === 'Shared'): Declaration[] => [
  stdcall(`void RtlAcquireSRWLock${mode}(PRTL_SRWLOCK SRWLock)`, (call, lock) =>
    tryAcquireSlimLock(call, lock, shared) ? undefined : acquireSlimLock(call, lock, shared),
  ),
  stdcall(`BOOLEAN RtlTryAcquireSRWLock${mode}(PRTL_SRWLOCK SRWLock)`, (call, lock) =>
    tryAcquireSlimLock(call, lock, shared),
  ),
  stdcall(`void RtlReleaseSRWLock${mode}(PRTL_SRWLOCK SRWLock)`, (call, lock) =>
    releaseAny(call, unlockSlimLock(call, lock, shared)),
  ),
];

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
    'NTSTATUS RtlInitializeCriticalSectionEx(PRTL_CRITICAL_SECTION CriticalSection, ULONG SpinCount, ULONG Flags)',
    initializeWithDebugInfo,
    RAISES,
  ),
  stdcall('NTSTATUS RtlDeleteCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', deleteSection, RAISES),
  stdcall('NTSTATUS RtlEnterCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', enter, RAISES),
  stdcall('NTSTATUS RtlLeaveCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', leave, RAISES),
  stdcall('BOOL RtlTryEnterCriticalSection(PRTL_CRITICAL_SECTION CriticalSection)', tryEnterCriticalSection),
  stdcall(
    'BOOL RtlIsCriticalSectionLocked(PRTL_CRITICAL_SECTION CriticalSection)',
    ({ memory }, address) => RTL_CRITICAL_SECTION.at(memory, address).RecursionCount !== 0,
  ),
  stdcall(
    'BOOL RtlIsCriticalSectionLockedByThread(PRTL_CRITICAL_SECTION CriticalSection)',
    ({ memory, thread }, address) => RTL_CRITICAL_SECTION.at(memory, address).OwningThread === thread.id,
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

  stdcall('void RtlInitializeSRWLock(PRTL_SRWLOCK SRWLock)', (call, lock) => call.memory.setPointer(lock, 0)),
  ...slimLockApis('Exclusive'),
  ...slimLockApis('Shared'),
  ...conditions,
  ...resources,
];
