// Condition variables and WaitOnAddress.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { hex } from '../../../kernel/rtl/format.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS, STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { FOREVER } from '../../../kernel/rtl/time.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { enterCriticalSection, unlockCriticalSection } from './critical-section.js';
import { releaseAny, type Sleeper, Sleepers } from './sleepers.js';
import { acquireSlimLock, unlockSlimLock } from './slim-lock.js';

const CONDITION_VARIABLE_LOCKMODE_SHARED = 1;
/** These run in user mode, where a bad pointer is an exception. */
export const RAISES = { probes: false };

class ConditionSleepers extends Sleepers {}
class ValueSleepers extends Sleepers {}

const timeoutOf = (time: Cell<bigint>): bigint => (time.isAbsent ? FOREVER : time.value);
const outcome = (isWoken: boolean): number => (isWoken ? STATUS_SUCCESS : STATUS_TIMEOUT);

const sleep = (call: Call, variable: number, time: Cell<bigint>, unlock: () => readonly Sleeper[]) =>
  call.process
    .state(ConditionSleepers)
    .sleep(call, variable, () => `condition variable ${hex(variable)}`, { timeout: timeoutOf(time), unlock });

const waker = (kind: typeof Sleepers, wake: 'wakeOne' | 'wakeAll') => (call: Call, address: number) =>
  releaseAny(call, call.process.state(kind)[wake](address));

export const conditions: Declaration[] = [
  stdcall('void RtlInitializeConditionVariable(PRTL_CONDITION_VARIABLE ConditionVariable)', (call, variable) =>
    call.memory.setPointer(variable, 0),
  ),
  stdcall(
    'void RtlWakeConditionVariable(PRTL_CONDITION_VARIABLE ConditionVariable)',
    waker(ConditionSleepers, 'wakeOne'),
  ),
  stdcall(
    'void RtlWakeAllConditionVariable(PRTL_CONDITION_VARIABLE ConditionVariable)',
    waker(ConditionSleepers, 'wakeAll'),
  ),
  stdcall(
    `NTSTATUS RtlSleepConditionVariableCS(PRTL_CONDITION_VARIABLE ConditionVariable,
      PRTL_CRITICAL_SECTION CriticalSection, _In_opt_ PLARGE_INTEGER Timeout)`,
    function* (call, variable, lock, time) {
      const isWoken = yield* sleep(call, variable, time, () => unlockCriticalSection(call, lock));
      yield* enterCriticalSection(call, lock);
      return outcome(isWoken);
    },
    RAISES,
  ),
  stdcall(
    `NTSTATUS RtlSleepConditionVariableSRW(PRTL_CONDITION_VARIABLE ConditionVariable, PRTL_SRWLOCK SRWLock,
      _In_opt_ PLARGE_INTEGER Timeout, ULONG Flags)`,
    function* (call, variable, lock, time, flags) {
      const shared = (flags & CONDITION_VARIABLE_LOCKMODE_SHARED) !== 0;
      const isWoken = yield* sleep(call, variable, time, () => unlockSlimLock(call, lock, shared));
      yield* acquireSlimLock(call, lock, shared);
      return outcome(isWoken);
    },
    RAISES,
  ),

  stdcall(
    'NTSTATUS RtlWaitOnAddress(PVOID Address, PVOID CompareAddress, SIZE_T AddressSize, _In_opt_ PLARGE_INTEGER Timeout)',
    function* (call, address, unwanted, size, time) {
      const { memory, process } = call;
      if (![1, 2, 4, 8].includes(size)) return STATUS_INVALID_PARAMETER;
      for (let i = 0; i < size; i++) if (memory.u8(address + i) !== memory.u8(unwanted + i)) return STATUS_SUCCESS;
      const describe = (): string => `a change at ${hex(address)}`;
      return outcome(yield* process.state(ValueSleepers).sleep(call, address, describe, { timeout: timeoutOf(time) }));
    },
    RAISES,
  ),
  stdcall('void RtlWakeAddressSingle(PVOID Address)', waker(ValueSleepers, 'wakeOne')),
  stdcall('void RtlWakeAddressAll(PVOID Address)', waker(ValueSleepers, 'wakeAll')),
];
