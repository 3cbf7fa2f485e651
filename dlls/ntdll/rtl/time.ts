// ntdll's clocks and time conversions.
import { type Clock, fromFileTime, NANOSECONDS_PER_UNIT, TICK, toFileTime } from '../../../kernel/ke/clock.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { fromCalendar, toCalendar } from './calendar.js';

export const PERFORMANCE_FREQUENCY = BigInt(1e9 / NANOSECONDS_PER_UNIT);
/** What XP's performance counter costs. Charged for every clock, it lets a loop that polls one end soon. */
const NANOSECONDS_PER_READING = 1000;
const TICK_IN_UNITS = TICK / NANOSECONDS_PER_UNIT;

const TIME_FIELDS = struct('_TIME_FIELDS', {
  wYear: 'Uint2B',
  wMonth: 'Uint2B',
  wDay: 'Uint2B',
  wHour: 'Uint2B',
  wMinute: 'Uint2B',
  wSecond: 'Uint2B',
  wMilliseconds: 'Uint2B',
  wDayOfWeek: 'Uint2B',
});

export function readClock({ kernel }: Call): Clock {
  kernel.clock.spend(NANOSECONDS_PER_READING);
  return kernel.clock;
}

/** As in the shared page. */
export function interruptTime(call: Call): bigint {
  readClock(call);
  return call.kernel.memory.u64(call.kernel.sharedData.view.InterruptTime.address);
}

/** The same, and the time since that tick. */
export function unitsSinceBoot(call: Call): bigint {
  const atTick = interruptTime(call);
  const { now, ticks } = call.kernel.clock;
  return atTick + BigInt(Math.floor((now - ticks * TICK) / NANOSECONDS_PER_UNIT));
}

export const timeApis: Declaration[] = [
  stdcall('NTSTATUS NtQuerySystemTime(PLARGE_INTEGER SystemTime)', (call, pointer) => {
    call.memory.setU64(pointer, readClock(call).systemTime);
    return STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS NtQueryPerformanceCounter(PLARGE_INTEGER Counter, PLARGE_INTEGER Frequency)',
    (call, counter, frequency) => {
      call.memory.setU64(counter, unitsSinceBoot(call));
      if (frequency) call.memory.setU64(frequency, PERFORMANCE_FREQUENCY);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS NtQueryTimerResolution(PULONG MaximumTime, PULONG MinimumTime, PULONG CurrentTime)',
    (call, ...pointers) => {
      for (const pointer of pointers) call.memory.setU32(pointer, TICK_IN_UNITS);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS NtSetTimerResolution(ULONG DesiredTime, BOOLEAN SetResolution, PULONG ActualTime)',
    (call, _desired, _set, actual) => {
      call.memory.setU32(actual, TICK_IN_UNITS);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlSystemTimeToLocalTime|RtlLocalTimeToSystemTime(PLARGE_INTEGER From, PLARGE_INTEGER To)',
    (call, from, to) => {
      call.memory.copy(to, from, 8);
      return STATUS_SUCCESS;
    },
  ),
  stdcall('void RtlTimeToTimeFields(PLARGE_INTEGER Time, PTIME_FIELDS TimeFields)', ({ memory }, time, fields) => {
    TIME_FIELDS.initialize(memory, fields, toCalendar(memory.i64(time)));
  }),
  stdcall('BOOLEAN RtlTimeFieldsToTime(PTIME_FIELDS TimeFields, PLARGE_INTEGER Time)', ({ memory }, fields, time) => {
    memory.setU64(time, fromCalendar(TIME_FIELDS.at(memory, fields)));
    return true;
  }),
  stdcall(
    'BOOLEAN RtlTimeToSecondsSince1970(PLARGE_INTEGER Time, PULONG ElapsedSeconds)',
    ({ memory }, time, result) => {
      const seconds = Math.floor(fromFileTime(memory.i64(time)) / 1000);
      if (seconds !== seconds >>> 0) return false;
      memory.setU32(result, seconds);
      return true;
    },
  ),
  stdcall('void RtlSecondsSince1970ToTime(ULONG ElapsedSeconds, PLARGE_INTEGER Time)', (call, seconds, time) =>
    call.memory.setU64(time, toFileTime(1000 * seconds)),
  ),
];
