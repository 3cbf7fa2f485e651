// Conversions between the forms of time, and between time zones.
import type { Memory } from '../../../emulator/memory.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { array, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { UNITS_PER_MS } from '../../../kernel/rtl/time.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { fromCalendar, readSystemTime, SYSTEMTIME, toCalendar, writeSystemTime } from '../../ntdll/rtl/calendar.js';

const TIME_ZONE_INFORMATION = struct('_TIME_ZONE_INFORMATION', {
  Bias: 'Int4B',
  StandardName: array('Uint2B', 32),
  StandardDate: SYSTEMTIME,
  StandardBias: 'Int4B',
  DaylightName: array('Uint2B', 32),
  DaylightDate: SYSTEMTIME,
  DaylightBias: 'Int4B',
});
const DYNAMIC_TIME_ZONE_INFORMATION = struct('_DYNAMIC_TIME_ZONE_INFORMATION', {
  Zone: TIME_ZONE_INFORMATION,
  TimeZoneKeyName: array('Uint2B', 128),
  DynamicDaylightTimeDisabled: 'UChar',
});
type Zone = ViewOf<typeof TIME_ZONE_INFORMATION>;

const ZONE_NAME = 'Coordinated Universal Time';
const TIME_ZONE_ID_UNKNOWN = 0;
const DOS_FIRST_YEAR = 1980;
const DOS_LAST_YEAR = 2107;
const LAST_WEEK = 5;

const minutes = (count: number): bigint => BigInt(count) * BigInt(60_000 * UNITS_PER_MS);

function writeZone(memory: Memory, address: number): number {
  const zone = TIME_ZONE_INFORMATION.initialize(memory, address);
  WIDE.write(memory, zone.StandardName.address, ZONE_NAME);
  WIDE.write(memory, zone.DaylightName.address, ZONE_NAME);
  return TIME_ZONE_ID_UNKNOWN;
}

/** A rule gives a date, or with no year the nth weekday of a month. The result is in local time. */
function transition(rule: Zone['StandardDate'], wYear: number): bigint {
  const { wMonth, wHour, wMinute, wSecond, wMilliseconds } = rule;
  const on = (wDay: number): bigint => fromCalendar({ wYear, wMonth, wDay, wHour, wMinute, wSecond, wMilliseconds });
  if (rule.wYear !== 0) return on(rule.wDay);
  const first = 1 + ((rule.wDayOfWeek + 7 - toCalendar(on(1)).wDayOfWeek) % 7);
  const day = first + 7 * (Math.min(rule.wDay, LAST_WEEK) - 1);
  const daysInMonth = new Date(Date.UTC(wYear, wMonth, 0)).getUTCDate();
  return on(day > daysInMonth ? day - 7 : day);
}

/** UTC minus local time, at a moment that is given in one of the two. */
function biasAt(zone: Zone, time: bigint, isLocal: boolean): bigint {
  if (zone.DaylightDate.wMonth === 0) return minutes(zone.Bias);
  const [standard, daylight] = [minutes(zone.Bias + zone.StandardBias), minutes(zone.Bias + zone.DaylightBias)];
  const { wYear } = toCalendar(isLocal ? time : time - standard);
  const start = transition(zone.DaylightDate, wYear) + (isLocal ? 0n : standard);
  const end = transition(zone.StandardDate, wYear) + (isLocal ? 0n : daylight);
  const isSummer = start < end ? time >= start && time < end : time >= start || time < end;
  return isSummer ? daylight : standard;
}

function convertZone({ memory }: Call, zone: number, from: number, to: number, fromLocal: boolean): boolean {
  const time = readSystemTime(memory, from);
  const bias = zone ? biasAt(TIME_ZONE_INFORMATION.at(memory, zone), time, fromLocal) : 0n;
  writeSystemTime(memory, to, fromLocal ? time + bias : time - bias);
  return true;
}

export const timeConversions: Declaration[] = [
  stdcall('LONG CompareFileTime(FILETIME* lpFileTime1, FILETIME* lpFileTime2)', ({ memory }, first, second) =>
    Math.sign(Number(memory.u64(first) - memory.u64(second))),
  ),
  stdcall('BOOL FileTimeToSystemTime(FILETIME* lpFileTime, LPSYSTEMTIME lpSystemTime)', ({ memory }, from, to) => {
    writeSystemTime(memory, to, memory.i64(from));
    return true;
  }),
  stdcall('BOOL SystemTimeToFileTime(SYSTEMTIME* lpSystemTime, LPFILETIME lpFileTime)', ({ memory }, from, to) => {
    memory.setU64(to, readSystemTime(memory, from));
    return true;
  }),
  stdcall(
    'BOOL FileTimeToLocalFileTime|LocalFileTimeToFileTime(FILETIME* lpFrom, LPFILETIME lpTo)',
    ({ memory }, from, to) => {
      memory.copy(to, from, 8);
      return true;
    },
  ),
  stdcall(
    'BOOL FileTimeToDosDateTime(FILETIME* lpFileTime, LPWORD lpFatDate, LPWORD lpFatTime)',
    ({ memory }, from, date, time) => {
      // Windows rounds up to the two seconds that the format can hold.
      const { wYear, wMonth, wDay, wHour, wMinute, wSecond } = toCalendar(
        memory.i64(from) + BigInt(2000 * UNITS_PER_MS - 1),
      );
      if (wYear < DOS_FIRST_YEAR || wYear > DOS_LAST_YEAR) throw new Win32Error(ERROR_INVALID_PARAMETER);
      memory.setU16(date, ((wYear - DOS_FIRST_YEAR) << 9) | (wMonth << 5) | wDay);
      memory.setU16(time, (wHour << 11) | (wMinute << 5) | (wSecond >> 1));
      return true;
    },
  ),
  stdcall('BOOL DosDateTimeToFileTime(WORD wFatDate, WORD wFatTime, LPFILETIME lpFileTime)', (call, date, time, to) => {
    const day = { wYear: DOS_FIRST_YEAR + (date >> 9), wMonth: (date >> 5) & 15, wDay: date & 31 };
    const moment = { wHour: time >> 11, wMinute: (time >> 5) & 63, wSecond: 2 * (time & 31), wMilliseconds: 0 };
    call.memory.setU64(to, fromCalendar({ ...day, ...moment }));
    return true;
  }),
  stdcall('DWORD GetTimeZoneInformation(LPTIME_ZONE_INFORMATION lpTimeZoneInformation)', (call, zone) =>
    writeZone(call.memory, zone),
  ),
  stdcall(
    'DWORD GetDynamicTimeZoneInformation(PDYNAMIC_TIME_ZONE_INFORMATION pTimeZoneInformation)',
    ({ memory }, zone) => {
      WIDE.write(memory, DYNAMIC_TIME_ZONE_INFORMATION.initialize(memory, zone).TimeZoneKeyName.address, 'UTC');
      return writeZone(memory, zone);
    },
  ),
  stdcall(
    'BOOL GetTimeZoneInformationForYear(_Ignored_ USHORT wYear, PDYNAMIC_TIME_ZONE_INFORMATION pdtzi, LPTIME_ZONE_INFORMATION ptzi)',
    ({ memory }, given, zone) => {
      if (given) memory.copy(zone, given, TIME_ZONE_INFORMATION.size);
      else writeZone(memory, zone);
      return true;
    },
  ),
  stdcall(
    `BOOL SystemTimeToTzSpecificLocalTime|SystemTimeToTzSpecificLocalTimeEx(TIME_ZONE_INFORMATION* lpTimeZoneInformation,
      SYSTEMTIME* lpUniversalTime, LPSYSTEMTIME lpLocalTime)`,
    (call, zone, from, to) => convertZone(call, zone, from, to, false),
  ),
  stdcall(
    `BOOL TzSpecificLocalTimeToSystemTime|TzSpecificLocalTimeToSystemTimeEx(TIME_ZONE_INFORMATION* lpTimeZoneInformation,
      SYSTEMTIME* lpLocalTime, LPSYSTEMTIME lpUniversalTime)`,
    (call, zone, from, to) => convertZone(call, zone, from, to, true),
  ),
];
