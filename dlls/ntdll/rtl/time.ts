// ntdll's time conversions.

import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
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

const UNITS_PER_DAY = 864_000_000_000n;
const TIME_ZONE_SIZE = 172;
/** Where its standard and summer names are. */
const ZONE_NAMES = [4, 88];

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
    'void RtlTimeToElapsedTimeFields(_In_ PLARGE_INTEGER Time, PTIME_FIELDS TimeFields)',
    ({ memory }, time, fields) => {
      const wDay = Number(time.value / UNITS_PER_DAY) & 0xffff;
      TIME_FIELDS.initialize(memory, fields, {
        ...toCalendar(time.value % UNITS_PER_DAY),
        wYear: 0,
        wMonth: 0,
        wDay,
        wDayOfWeek: 0,
      });
    },
  ),
  stdcall(
    'NTSTATUS RtlQueryTimeZoneInformation(PRTL_TIME_ZONE_INFORMATION TimeZoneInformation)',
    ({ memory }, zone) => {
      memory.fill(zone, TIME_ZONE_SIZE);
      for (const offset of ZONE_NAMES) WIDE.write(memory, zone + offset, 'Coordinated Universal Time');
      return STATUS_SUCCESS;
    },
  ),
  ...([1970, 1980] as const).flatMap((year) => [
    stdcall(
      `BOOLEAN RtlTimeToSecondsSince${year}(PLARGE_INTEGER Time, PULONG ElapsedSeconds)`,
      ({ memory }, time, result) => {
        const seconds = Math.floor((fromFileTime(memory.i64(time)) - Date.UTC(year)) / 1000);
        if (seconds !== seconds >>> 0) return false;
        memory.setU32(result, seconds);
        return true;
      },
    ),
    stdcall(`void RtlSecondsSince${year}ToTime(ULONG ElapsedSeconds, PLARGE_INTEGER Time)`, (call, seconds, time) =>
      call.memory.setU64(time, toFileTime(Date.UTC(year) + 1000 * seconds)),
    ),
  ]),
];
