// Reading the machine's clocks. Its time zone is UTC, so local time is system time.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { PERFORMANCE_FREQUENCY, UNITS_PER_TICK } from '../../../kernel/rtl/time.js';
import { ERROR_PRIVILEGE_NOT_HELD } from '../../../kernel/rtl/winerror.js';
import {
  type Declaration,
  interruptTime,
  nt,
  preciseSystemTime,
  stdcall,
  succeeds,
  systemTime,
  tickCount,
} from '../../api/index.js';
import { readSystemTime, writeSystemTime } from '../../ntdll/rtl/calendar.js';
import { alwaysFails } from '../../results.js';

function store(result: Cell<bigint>, value: bigint): boolean {
  result.value = value;
  return true;
}

export const clocks: Declaration[] = [
  stdcall('DWORD GetTickCount()', tickCount),
  stdcall('ULONGLONG GetTickCount64()', tickCount),
  stdcall('BOOL QueryPerformanceCounter(LARGE_INTEGER* lpPerformanceCount)', (call, counter) =>
    succeeds(nt.NtQueryPerformanceCounter(call, counter, null)),
  ),
  stdcall(
    'BOOL QueryPerformanceFrequency(_Out_ LARGE_INTEGER* lpFrequency)',
    (_, frequency) => store(frequency, PERFORMANCE_FREQUENCY),
    { probes: true },
  ),
  stdcall('BOOL QueryUnbiasedInterruptTime|QueryInterruptTime(_Out_ PULONGLONG UnbiasedTime)', (call, time) =>
    store(time, interruptTime(call)),
  ),
  stdcall(
    'void QueryUnbiasedInterruptTimePrecise|QueryInterruptTimePrecise(PULONGLONG lpInterruptTimePrecise)',
    (call, time) => nt.NtQueryPerformanceCounter(call, time, null),
  ),
  stdcall('void GetSystemTimeAsFileTime(LPFILETIME lpSystemTimeAsFileTime)', (call, time) =>
    call.memory.setU64(time, systemTime(call)),
  ),
  stdcall('void GetSystemTimePreciseAsFileTime(LPFILETIME lpSystemTimeAsFileTime)', function* (call, time) {
    call.memory.setU64(time, yield* preciseSystemTime(call));
  }),
  stdcall('void GetSystemTime|GetLocalTime(LPSYSTEMTIME lpSystemTime)', (call, time) =>
    writeSystemTime(call.memory, time, systemTime(call)),
  ),
  stdcall('BOOL SetSystemTime|SetLocalTime(SYSTEMTIME* lpSystemTime)', (call, time) =>
    succeeds(nt.NtSetSystemTime(call, call.cell('LARGE_INTEGER', readSystemTime(call.memory, time)), null)),
  ),
  stdcall(
    `BOOL GetSystemTimeAdjustment(_Out_ PDWORD lpTimeAdjustment, _Out_ PDWORD lpTimeIncrement,
      _Out_ PBOOL lpTimeAdjustmentDisabled)`,
    (_, adjustment, increment, disabled) => {
      adjustment.value = UNITS_PER_TICK;
      increment.value = UNITS_PER_TICK;
      disabled.value = true;
      return true;
    },
  ),
  stdcall(
    'BOOL SetSystemTimeAdjustment(_Ignored_ DWORD dwTimeAdjustment, _Ignored_ BOOL bTimeAdjustmentDisabled)',
    alwaysFails(ERROR_PRIVILEGE_NOT_HELD),
  ),
  stdcall(
    'BOOL SetTimeZoneInformation(_Ignored_ TIME_ZONE_INFORMATION* lpTimeZoneInformation)',
    alwaysFails(ERROR_PRIVILEGE_NOT_HELD),
  ),
];
