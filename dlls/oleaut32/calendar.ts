// A DATE counts days from 30 December 1899. Its fraction is the time since midnight, before day 0 too.
import type { Memory } from '../../emulator/memory.js';
import { fromFileTime } from '../../kernel/rtl/time.js';
import { type Call, type Declaration, stdcall, systemTime } from '../api/index.js';
import { E_INVALIDARG, hresult } from '../hresult.js';
import { type CalendarTime, SYSTEMTIME } from '../ntdll/rtl/calendar.js';
import { fail } from './exact.js';

const SECONDS_PER_DAY = 86_400;
const MS_PER_DAY = 1000 * SECONDS_PER_DAY;
const DAYS_BEFORE_1970 = 25_569;
/** Of the years 100 to 9999. */
const [FIRST_DAY, LAST_DAY] = [-657_434, 2_958_465];
const LAST_SHORT_YEAR = 29;
const DOS_EPOCH = 1980;
export const VAR_TIMEVALUEONLY = 0x1;
export const VAR_DATEVALUEONLY = 0x2;

export const isDate = (date: number): boolean => date > FIRST_DAY - 1 && date < LAST_DAY + 1;
export const fullYear = (year: number): number => (year >= 100 ? year : year + (year > LAST_SHORT_YEAR ? 1900 : 2000));
export const thisYear = (call: Call): number => new Date(fromFileTime(systemTime(call))).getUTCFullYear();

/** A field that is out of its range carries into the next. */
export function dateOf([year, month, day]: number[], [hour, minute, second] = [0, 0, 0]): number {
  const time = Date.UTC(fullYear(year), month - 1, day, hour, minute, second);
  const days = Math.floor(time / MS_PER_DAY);
  const [whole, fraction] = [days + DAYS_BEFORE_1970, (time - days * MS_PER_DAY) / MS_PER_DAY];
  return whole < 0 ? whole - fraction : whole + fraction;
}

/** To the nearest second. */
export function fieldsOf(date: number): CalendarTime {
  if (!isDate(date)) fail(E_INVALIDARG);
  const seconds = Math.round(Math.abs(date % 1) * SECONDS_PER_DAY);
  const time = new Date((Math.trunc(date) - DAYS_BEFORE_1970) * MS_PER_DAY + 1000 * seconds);
  return {
    wYear: time.getUTCFullYear(),
    wMonth: time.getUTCMonth() + 1,
    wDayOfWeek: time.getUTCDay(),
    wDay: time.getUTCDate(),
    wHour: time.getUTCHours(),
    wMinute: time.getUTCMinutes(),
    wSecond: time.getUTCSeconds(),
    wMilliseconds: 0,
  };
}

function readDate(memory: Memory, address: number, flags = 0): number {
  const time = SYSTEMTIME.at(memory, address);
  const signed = (...fields: number[]): [number, number, number] => fields.map((field) => (field << 16) >> 16) as never;
  const date = dateOf(signed(time.wYear, time.wMonth, time.wDay), signed(time.wHour, time.wMinute, time.wSecond));
  if (!isDate(date)) fail(E_INVALIDARG);
  if (flags & VAR_TIMEVALUEONLY) return Math.abs(date % 1);
  return flags & VAR_DATEVALUEONLY ? Math.trunc(date) : date;
}

export const calendar: Declaration[] = [
  stdcall('INT SystemTimeToVariantTime(LPSYSTEMTIME lpSystemTime, DOUBLE* pvtime)', ({ memory }, time, result) => {
    const { wMonth, wDay } = SYSTEMTIME.at(memory, time);
    if (wMonth > 12 || wDay > 31) return false;
    memory.setF64(result, readDate(memory, time));
    return true;
  }),
  stdcall('INT VariantTimeToSystemTime(double vtime, LPSYSTEMTIME lpSystemTime)', ({ memory }, date, result) => {
    if (isDate(date)) SYSTEMTIME.initialize(memory, result, fieldsOf(date));
    return isDate(date);
  }),
  hresult(
    'HRESULT VarDateFromUdate(UDATE* pudateIn, ULONG dwFlags, DATE* pdateOut)',
    ({ memory }, time, flags, result) => memory.setF64(result, readDate(memory, time, flags)),
  ),
  hresult(
    'HRESULT VarDateFromUdateEx(UDATE* pudateIn, _Ignored_ LCID lcid, ULONG dwFlags, DATE* pdateOut)',
    ({ memory }, time, flags, result) => memory.setF64(result, readDate(memory, time, flags)),
  ),
  hresult(
    'HRESULT VarUdateFromDate(DATE dateIn, _Ignored_ ULONG dwFlags, UDATE* pudateOut)',
    ({ memory }, date, result) => {
      const { wYear, wMonth, wDay } = SYSTEMTIME.initialize(memory, result, fieldsOf(date));
      memory.setU16(result + SYSTEMTIME.size, dateOf([wYear, wMonth, wDay]) - dateOf([wYear, 1, 0]));
    },
  ),
  stdcall(
    'INT DosDateTimeToVariantTime(USHORT wDosDate, USHORT wDosTime, DOUBLE* pvtime)',
    ({ memory }, date, time, result) => {
      const [year, month, day] = [DOS_EPOCH + (date >> 9), (date >> 5) & 15, date & 31];
      const [hour, minute, second] = [time >> 11, (time >> 5) & 63, 2 * (time & 31)];
      if (year > 2099 || month > 12 || hour > 23 || minute > 59 || second > 59) return false;
      memory.setF64(result, dateOf([year, month, day], [hour, minute, second]));
      return true;
    },
  ),
  stdcall(
    'INT VariantTimeToDosDateTime(double vtime, _Out_ USHORT* pwDosDate, _Out_ USHORT* pwDosTime)',
    (_, value, date, time) => {
      const { wYear, wMonth, wDay, wHour, wMinute, wSecond } = fieldsOf(value);
      if (wYear < DOS_EPOCH || wYear > 2099) return false;
      date.value = ((wYear - DOS_EPOCH) << 9) | (wMonth << 5) | wDay;
      time.value = (wHour << 11) | (wMinute << 5) | (wSecond >> 1);
      return true;
    },
  ),
];
