// The clocks, and timers.
import type { Whole } from '../../emulator/memory.js';
import { offerUserApc } from '../ke/apc.js';
import { Timer } from '../ke/synchronization.js';
import { TIMER_BASIC_INFORMATION } from '../layouts/object-information.js';
import { MODIFY_STATE, SignalType } from '../ob/constants.js';
import type { Thread } from '../ps/thread.js';
import * as status from '../rtl/status.js';
import { PERFORMANCE_FREQUENCY, READING_TIME, UNITS_PER_TICK } from '../rtl/time.js';
import { service } from './declare.js';
import { createByName, openByName, queryBasic } from './objects.js';
import { captureTimeout } from './waits.js';

/** So that a periodic timer cannot fill the queue of a thread that never waits alertably. */
const MOST_APCS_BEHIND = 1024;

/** A timer with a routine ends with the thread that set it. */
function queueTimerApc(timer: Timer, thread: Thread, routine: number, context: Whole): void {
  const { objects, clock } = timer.kernel;
  if (objects.find(thread.address) !== thread || thread.isTerminating) return timer.cancel();
  const now = clock.systemTime;
  if (thread.userApcs.length < MOST_APCS_BEHIND)
    offerUserApc(thread, { routine, parameters: [context, Number(BigInt.asUintN(32, now)), Number(now >> 32n)] });
}

/** Who has asked for a finer clock. All get the one that there is. */
class TimerResolution {
  isRequested = false;
}

export const timeServices = [
  service('NTSTATUS NtQuerySystemTime(_Out_ PLARGE_INTEGER SystemTime)', ({ kernel: { clock } }, time) => {
    clock.spend(READING_TIME);
    time.value = clock.systemTime;
  }),
  service(
    'NTSTATUS NtQueryPerformanceCounter(_Out_ PLARGE_INTEGER Counter, _Out_opt_ PLARGE_INTEGER Frequency)',
    ({ kernel: { clock } }, counter, frequency) => {
      clock.spend(READING_TIME);
      counter.value = clock.performanceCounter;
      frequency.value = PERFORMANCE_FREQUENCY;
    },
  ),
  // The machine's time of day is one of a run's inputs, and nobody holds the privilege to change it.
  service(
    'NTSTATUS NtSetSystemTime(_Ignored_ PLARGE_INTEGER SystemTime, _Ignored_ PLARGE_INTEGER PreviousTime)',
    () => status.STATUS_PRIVILEGE_NOT_HELD,
  ),
  service(
    'NTSTATUS NtQueryTimerResolution(_Out_ PULONG MaximumTime, _Out_ PULONG MinimumTime, _Out_ PULONG CurrentTime)',
    (_, ...times) => {
      for (const time of times) time.value = UNITS_PER_TICK;
    },
  ),
  service(
    'NTSTATUS NtSetTimerResolution(_Ignored_ ULONG DesiredTime, BOOLEAN SetResolution, _Out_ PULONG ActualTime)',
    ({ process }, requests, actual) => {
      const resolution = process.state(TimerResolution);
      actual.value = UNITS_PER_TICK;
      if (!requests && !resolution.isRequested) return status.STATUS_TIMER_RESOLUTION_NOT_SET;
      resolution.isRequested = requests;
      return status.STATUS_SUCCESS;
    },
  ),

  service(
    `NTSTATUS NtCreateTimer(_Out_ PHANDLE TimerHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      TIMER_TYPE TimerType)`,
    (call, result, access, attributes, type) => {
      result.value = 0;
      if (!(type in SignalType)) return status.STATUS_INVALID_PARAMETER_4;
      const make = () => new Timer(call.kernel, type === SignalType.Notification);
      return createByName(call, Timer, result, access, attributes, make);
    },
  ),
  service(
    'NTSTATUS NtOpenTimer(_Out_ PHANDLE TimerHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    openByName(Timer),
  ),
  service(
    `NTSTATUS NtSetTimer(HANDLE TimerHandle, _In_ PLARGE_INTEGER DueTime, PTIMER_APC_ROUTINE TimerApcRoutine,
      _Whole_ PVOID TimerContext, BOOLEAN ResumeTimer, LONG Period, _Out_opt_ PBOOLEAN PreviousState)`,
    (call, handle, due, routine, context, resumes, period, previous) => {
      const delay = captureTimeout(call, due);
      if (period < 0) return status.STATUS_INVALID_PARAMETER_6;
      const timer = call.handles.get(handle, Timer, MODIFY_STATE);
      previous.value = timer.state.SignalState;
      timer.set(delay, period, routine ? () => queueTimerApc(timer, call.thread, routine, context) : undefined);
      return resumes ? status.STATUS_TIMER_RESUME_IGNORED : status.STATUS_SUCCESS;
    },
  ),
  service(
    'NTSTATUS NtCancelTimer(HANDLE TimerHandle, _Out_opt_ PBOOLEAN CurrentState)',
    ({ handles }, handle, current) => {
      const timer = handles.get(handle, Timer, MODIFY_STATE);
      timer.cancel();
      current.value = timer.state.SignalState;
    },
  ),
  service(
    `NTSTATUS NtQueryTimer(HANDLE TimerHandle, TIMER_INFORMATION_CLASS TimerInformationClass, PVOID TimerInformation,
      ULONG TimerInformationLength, _Out_opt_ PULONG ReturnLength)`,
    queryBasic(Timer, TIMER_BASIC_INFORMATION, ({ remainingTime, state }) => ({
      RemainingTime: remainingTime,
      TimerState: state.SignalState,
    })),
  ),
];
