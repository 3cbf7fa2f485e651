// Reading the machine's clocks. Its time zone is UTC, so local time is system time.

import { NANOSECONDS_PER_UNIT, TICK } from '../../../kernel/ke/clock.js';
import { ERROR_PRIVILEGE_NOT_HELD } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { writeSystemTime } from '../../ntdll/rtl/calendar.js';
import { interruptTime, PERFORMANCE_FREQUENCY, readClock, unitsSinceBoot } from '../../ntdll/rtl/time.js';
import { alwaysFails } from '../../results.js';

export const tickCount = (call: Call): number => readClock(call).uptime;

function store(call: Call, pointer: number, value: bigint): boolean {
  call.memory.setU64(pointer, value);
  return true;
}

export const clocks: Declaration[] = [
  stdcall('DWORD GetTickCount()', tickCount),
  stdcall('ULONGLONG GetTickCount64()', tickCount),
  stdcall(
    'BOOL QueryPerformanceCounter(LARGE_INTEGER* lpPerformanceCount)',
    (call, pointer) => store(call, pointer, unitsSinceBoot(call)),
    { probes: true },
  ),
  stdcall(
    'BOOL QueryPerformanceFrequency(LARGE_INTEGER* lpFrequency)',
    (call, pointer) => store(call, pointer, PERFORMANCE_FREQUENCY),
    { probes: true },
  ),
  stdcall('BOOL QueryUnbiasedInterruptTime|QueryInterruptTime(PULONGLONG UnbiasedTime)', (call, pointer) =>
    store(call, pointer, interruptTime(call)),
  ),
  stdcall(
    'void QueryUnbiasedInterruptTimePrecise|QueryInterruptTimePrecise(PULONGLONG lpInterruptTimePrecise)',
    (call, pointer) => store(call, pointer, unitsSinceBoot(call)),
  ),
  stdcall('void GetSystemTimeAsFileTime(LPFILETIME lpSystemTimeAsFileTime)', (call, pointer) =>
    store(call, pointer, readClock(call).systemTime),
  ),
  stdcall('void GetSystemTimePreciseAsFileTime(LPFILETIME lpSystemTimeAsFileTime)', (call, pointer) =>
    store(call, pointer, readClock(call).preciseSystemTime),
  ),
  stdcall('void GetSystemTime|GetLocalTime(LPSYSTEMTIME lpSystemTime)', (call, pointer) =>
    writeSystemTime(call.memory, pointer, readClock(call).systemTime),
  ),
  stdcall('BOOL SetSystemTime|SetLocalTime(SYSTEMTIME* lpSystemTime)', alwaysFails(ERROR_PRIVILEGE_NOT_HELD)),
  stdcall(
    'BOOL GetSystemTimeAdjustment(PDWORD lpTimeAdjustment, PDWORD lpTimeIncrement, PBOOL lpTimeAdjustmentDisabled)',
    ({ memory }, adjustment, increment, disabled) => {
      memory.setU32(adjustment, TICK / NANOSECONDS_PER_UNIT);
      memory.setU32(increment, TICK / NANOSECONDS_PER_UNIT);
      memory.setU32(disabled, 1);
      return true;
    },
  ),
];
