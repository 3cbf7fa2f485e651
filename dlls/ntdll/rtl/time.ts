// ntdll's time conversions.

import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { fromFileTime, toFileTime } from '../../../kernel/rtl/time.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { fromCalendar, toCalendar } from './calendar.js';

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

export const timeApis: Declaration[] = [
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
