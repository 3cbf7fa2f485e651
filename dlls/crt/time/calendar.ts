// The clock, and conversions between time_t and struct tm. Most come with a 32-bit and with a 64-bit time_t.
import { type Call, cdecl, type Declaration, kernel32, type Routine } from '../../api/index.js';
import { ERRNO, MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { EINVAL, failure, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked } from '../../ntdll/libc/text.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { CURRENT_PROCESS } from '../io/low-level.js';
import { asctime, TM, type Tm } from './format.js';
import { isSummer, MS_PER_SECOND, SECONDS_PER_HOUR, zoneOf } from './zone.js';

const MS_PER_DAY = 24 * SECONDS_PER_HOUR * MS_PER_SECOND;
const FIRST_YEAR = 1900;
const EARLIEST = -12 * SECONDS_PER_HOUR;
/** The end of the year 3000. */
const LATEST = { 32: 0x7fffffff, 64: 32535215999 };
const TEXT_SIZE = 26;
const TIME_UTC = 1;

export type TimeBits = 32 | 64;

const UNITS_PER_SECOND = 10_000_000n;
const UNITS_PER_MS = 10_000;
const NANOSECONDS_PER_UNIT = 100;
/** From 1601, where a FILETIME begins, to 1970. */
const EPOCH = 11644473600;

export const toSeconds = (fileTime: bigint): number => Number(fileTime / UNITS_PER_SECOND) - EPOCH;
export const fromSeconds = (seconds: number): bigint => BigInt(seconds + EPOCH) * UNITS_PER_SECOND;

function* systemTime(call: Call, isPrecise = false): Routine<bigint> {
  const time = call.cell('LONGLONG');
  yield* (isPrecise ? kernel32.GetSystemTimePreciseAsFileTime : kernel32.GetSystemTimeAsFileTime)(call, time);
  return time.value;
}

export function* now(call: Call): Routine<number> {
  return toSeconds(yield* systemTime(call));
}

class ProcessStart {
  time: bigint | undefined;
}

function* clock(call: Call): Routine<number> {
  const start = crt(call).state(ProcessStart);
  if (start.time === undefined) {
    const [created, other] = [call.cell('LONGLONG'), call.cell('LONGLONG')];
    yield* kernel32.GetProcessTimes(call, CURRENT_PROCESS, created, other, other, other);
    start.time = created.value;
  }
  return Math.floor(Number((yield* systemTime(call, true)) - start.time) / UNITS_PER_MS);
}

export const readTime = ({ memory }: Call, bits: TimeBits, address: number): number =>
  bits === 32 ? memory.i32(address) : Number(memory.i64(address));

function writeTime({ memory }: Call, bits: TimeBits, address: number, time: number): void {
  if (bits === 32) memory.setU32(address, time);
  else memory.setU64(address, BigInt(time));
}

function split(call: Call, time: number, local: boolean): Tm {
  const standard = local ? time - zoneOf(call).offset : time;
  const summer = local && isSummer(zoneOf(call), standard);
  const date = new Date((standard + (summer ? SECONDS_PER_HOUR : 0)) * MS_PER_SECOND);
  return {
    tm_sec: date.getUTCSeconds(),
    tm_min: date.getUTCMinutes(),
    tm_hour: date.getUTCHours(),
    tm_mday: date.getUTCDate(),
    tm_mon: date.getUTCMonth(),
    tm_year: date.getUTCFullYear() - FIRST_YEAR,
    tm_wday: date.getUTCDay(),
    tm_yday: Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0)) / MS_PER_DAY),
    tm_isdst: Number(summer),
  };
}

function splitAt(call: Call, bits: TimeBits, source: number, local: boolean): Tm {
  validate(source);
  const time = readTime(call, bits, source);
  if (time < (local ? 0 : EARLIEST) || time > LATEST[bits]) throw failure(EINVAL);
  return split(call, time, local);
}

function tmAt({ memory }: Call, address: number): Tm {
  validate(address);
  return TM.at(memory, address);
}

/** mktime: the fields may be out of range, and are put in range. */
function join(call: Call, bits: TimeBits, address: number, local: boolean): number {
  const tm = tmAt(call, address);
  const written =
    Date.UTC(tm.tm_year + FIRST_YEAR, tm.tm_mon, tm.tm_mday, tm.tm_hour, tm.tm_min, tm.tm_sec) / MS_PER_SECOND;
  const zone = zoneOf(call);
  const summer = local && zone.hasSummer && (tm.tm_isdst < 0 ? isSummer(zone, written) : tm.tm_isdst > 0);
  const time = written + (local ? zone.offset : 0) - (summer ? SECONDS_PER_HOUR : 0);
  if (!(time >= 0 && time <= LATEST[bits]) || tm.tm_year < 0) throw failure(EINVAL);
  Object.assign(tm, split(call, time, local));
  return time;
}

function storeText(
  call: Call,
  tm: Tm,
  buffer = crt(call).threadBuffer(call.thread, 'asctime', 2 * TEXT_SIZE),
  size = TEXT_SIZE,
): number {
  storeChecked(call, buffer, size, '');
  validate(size >= TEXT_SIZE);
  call.text.write(call.memory, buffer, asctime(tm, crt(call).universal ? ' ' : '0'));
  return buffer;
}

function* storeTimeb(call: Call, bits: TimeBits, address: number): Routine<number> {
  validate(address);
  const zone = zoneOf(call);
  const time = yield* systemTime(call);
  const rest = [
    Number(time % UNITS_PER_SECOND) / UNITS_PER_MS,
    zone.offset / 60,
    Number(isSummer(zone, toSeconds(time) - zone.offset)),
  ];
  writeTime(call, bits, address, toSeconds(time));
  call.memory.write(address + bits / 8, new Uint8Array(Int16Array.from(rest).buffer));
  return 0;
}

function sized(bits: TimeBits): Declaration[] {
  const type = bits === 32 ? 'long' : '__int64';
  const splitting = (['gmtime', 'localtime'] as const).flatMap((name) => [
    cdecl(
      `tm* _${name}${bits}(time_t* sourceTime)`,
      (call, source) => {
        const tm = splitAt(call, bits, source, name === 'localtime');
        return TM.initialize(call.memory, crt(call).threadBuffer(call.thread, 'tm', TM.size), tm).address;
      },
      NULL,
    ),
    cdecl(
      `errno_t _${name}${bits}_s(tm* tmDest, time_t* sourceTime)`,
      (call, target, source) => {
        validate(target);
        call.memory.fill(target, TM.size, 0xff);
        TM.initialize(call.memory, target, splitAt(call, bits, source, name === 'localtime'));
        return 0;
      },
      ERRNO,
    ),
  ]);
  return [
    ...splitting,
    cdecl(`${type} _time${bits}(time_t* destTime)`, function* (call, result) {
      const time = yield* now(call);
      if (result) writeTime(call, bits, result, time);
      return time;
    }),
    cdecl(`${type} _mktime${bits}(tm* timeptr)`, (call, tm) => join(call, bits, tm, true), MINUS_ONE),
    cdecl(`${type} _mkgmtime${bits}(tm* timeptr)`, (call, tm) => join(call, bits, tm, false), MINUS_ONE),
    cdecl(
      `double _difftime${bits}(${type} timeEnd, ${type} timeStart)`,
      (_, ...[end, start]) => Number(end) - Number(start),
    ),
    cdecl(
      `TCHAR* _ctime${bits}|_wctime${bits}(time_t* sourceTime)`,
      (call, source) => storeText(call, splitAt(call, bits, source, true)),
      NULL,
    ),
    cdecl(
      `errno_t _ctime${bits}_s|_wctime${bits}_s(TCHAR* buffer, size_t size, time_t* sourceTime)`,
      (call, buffer, size, source) => {
        storeChecked(call, buffer, size, '');
        storeText(call, splitAt(call, bits, source, true), buffer, size);
        return 0;
      },
      ERRNO,
    ),
    cdecl(`void _ftime${bits}(timeb* timeptr)`, (call, address) => storeTimeb(call, bits, address), NULL),
    cdecl(`errno_t _ftime${bits}_s(timeb* timeptr)`, (call, address) => storeTimeb(call, bits, address), ERRNO),
    cdecl(`int _timespec${bits}_get(timespec* time_spec, int base)`, function* (call, address, base) {
      if (base !== TIME_UTC) return 0;
      const time = yield* systemTime(call, true);
      writeTime(call, bits, address, toSeconds(time));
      call.memory.setU32(address + bits / 8, Number(time % UNITS_PER_SECOND) * NANOSECONDS_PER_UNIT);
      return base;
    }),
  ];
}

const twoDigits = (values: number[], separator: string): string =>
  values.map((value) => String(value).padStart(2, '0')).join(separator);

const STAMPS: [name: 'date' | 'time', text: (tm: Tm) => string][] = [
  ['date', (tm) => twoDigits([tm.tm_mon + 1, tm.tm_mday, tm.tm_year % 100], '/')],
  ['time', (tm) => twoDigits([tm.tm_hour, tm.tm_min, tm.tm_sec], ':')],
];

export const calendarFunctions = (): Declaration[] => [
  ...sized(32),
  ...sized(64),
  cdecl('clock_t clock()', clock),
  cdecl('UINT _getsystime(tm* time)', function* (call, result) {
    const time = yield* systemTime(call);
    TM.initialize(call.memory, result, split(call, toSeconds(time), true));
    return Math.floor(Number(time % UNITS_PER_SECOND) / UNITS_PER_MS);
  }),
  cdecl('UINT _setsystime(tm* time, UINT milliseconds)', function* (call, address, milliseconds) {
    const tm = TM.at(call.memory, address);
    const fields = [
      tm.tm_year + FIRST_YEAR,
      tm.tm_mon + 1,
      0,
      tm.tm_mday,
      tm.tm_hour,
      tm.tm_min,
      tm.tm_sec,
      milliseconds,
    ];
    return (yield* kernel32.SetLocalTime(call, new Uint8Array(Uint16Array.from(fields).buffer))) ? 0 : call.lastError;
  }),
  cdecl('TCHAR* asctime|_wasctime(tm* timeptr)', (call, tm) => storeText(call, tmAt(call, tm)), NULL),
  cdecl(
    'errno_t asctime_s|_wasctime_s(TCHAR* buffer, size_t size, tm* tmSource)',
    (call, buffer, size, tm) => {
      storeChecked(call, buffer, size, '');
      storeText(call, tmAt(call, tm), buffer, size);
      return 0;
    },
    ERRNO,
  ),
  ...STAMPS.flatMap(([name, text]) => [
    cdecl(
      `TCHAR* _str${name}|_wstr${name}(TCHAR* buffer)`,
      function* (call, buffer) {
        return storeChecked(call, buffer, Infinity, text(split(call, yield* now(call), true))) + buffer;
      },
      NULL,
    ),
    cdecl(
      `errno_t _str${name}_s|_wstr${name}_s(TCHAR* buffer, size_t size)`,
      function* (call, buffer, size) {
        return storeChecked(call, buffer, size, text(split(call, yield* now(call), true)));
      },
      ERRNO,
    ),
  ]),
  ...aliases(`time=_time32 gmtime=_gmtime32 localtime=_localtime32 mktime=_mktime32 _mkgmtime=_mkgmtime32
    difftime=_difftime32 ctime=_ctime32 _wctime=_wctime32 _ftime=_ftime32 _ftime_s=_ftime32_s`),
];
