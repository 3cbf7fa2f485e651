// Between FILETIME and the calendar.
import type { Memory } from '../../../emulator/memory.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { fromFileTime, toFileTime } from '../../../kernel/rtl/time.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';

const FIRST_YEAR = 1601;
const LAST_YEAR = 30827;

export const SYSTEMTIME = struct('_SYSTEMTIME', {
  wYear: 'Uint2B',
  wMonth: 'Uint2B',
  wDayOfWeek: 'Uint2B',
  wDay: 'Uint2B',
  wHour: 'Uint2B',
  wMinute: 'Uint2B',
  wSecond: 'Uint2B',
  wMilliseconds: 'Uint2B',
});

export type CalendarTime = Record<keyof typeof SYSTEMTIME.fields, number>;

export function toCalendar(time: bigint): CalendarTime {
  if (time < 0n) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const date = new Date(fromFileTime(time));
  return {
    wYear: date.getUTCFullYear(),
    wMonth: date.getUTCMonth() + 1,
    wDayOfWeek: date.getUTCDay(),
    wDay: date.getUTCDate(),
    wHour: date.getUTCHours(),
    wMinute: date.getUTCMinutes(),
    wSecond: date.getUTCSeconds(),
    wMilliseconds: date.getUTCMilliseconds(),
  };
}

/** Throws unless that moment exists. */
export function fromCalendar(time: Omit<CalendarTime, 'wDayOfWeek'>): bigint {
  const { wYear, wMonth, wDay, wHour, wMinute, wSecond, wMilliseconds } = time;
  const date = new Date(Date.UTC(wYear, wMonth - 1, wDay, wHour, wMinute, wSecond, wMilliseconds));
  const dayExists =
    wYear >= FIRST_YEAR && wYear <= LAST_YEAR && date.getUTCMonth() === wMonth - 1 && date.getUTCDate() === wDay;
  if (!dayExists || wHour > 23 || wMinute > 59 || wSecond > 59 || wMilliseconds > 999)
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  return toFileTime(date.getTime());
}

export const readSystemTime = (memory: Memory, address: number): bigint => fromCalendar(SYSTEMTIME.at(memory, address));

export function writeSystemTime(memory: Memory, address: number, time: bigint): void {
  SYSTEMTIME.initialize(memory, address, toCalendar(time));
}
