// The time zone. The machine keeps UTC; the TZ variable, such as PST8PDT, names another with the United States' rules.

import { ANSI } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, data } from '../../api/index.js';
import { ERRNO } from '../../ntdll/libc/errno.js';
import { ERANGE, validate } from '../../ntdll/libc/errors.js';
import { crt, type Runtime, variable, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';
import { getter } from '../errno.js';
import { getenv } from '../startup/environment.js';

export const SECONDS_PER_HOUR = 3600;
export const MS_PER_SECOND = 1000;
const NAME_SIZE = 64;
const SYSTEM_ZONE_NAME = 'Coordinated Universal Time';

export interface Zone {
  /** Seconds west of Greenwich, in winter. */
  readonly offset: number;
  /** The standard name and the summer one. */
  readonly names: readonly string[];
  readonly hasSummer: boolean;
}

const SYSTEM_ZONE: Zone = { offset: 0, names: [SYSTEM_ZONE_NAME, SYSTEM_ZONE_NAME], hasSummer: false };

class CurrentZone {
  zone: Zone | undefined;
}

function parseZone(text: string): Zone {
  const [, name, sign, hours, minutes = 0, seconds = 0, summer] =
    /^(.{0,3})([-+]?)(\d{0,4})(?::(\d{0,2}))?(?::(\d{0,2}))?(.{0,3})/s.exec(text) as RegExpExecArray;
  const offset = Number(hours) * SECONDS_PER_HOUR + Number(minutes) * 60 + Number(seconds);
  return { offset: sign === '-' ? -offset : offset, names: [name, summer], hasSummer: summer !== '' };
}

function publish(runtime: Runtime, { offset, names, hasSummer }: Zone): void {
  runtime.set('_timezone', offset);
  runtime.set('_daylight', Number(hasSummer));
  runtime.set('_dstbias', hasSummer ? -SECONDS_PER_HOUR : 0);
  for (const [index, name] of names.entries())
    ANSI.write(
      runtime.memory,
      runtime.memory.pointer(runtime.address('_tzname') + index * runtime.memory.pointerSize),
      name,
    );
}

function tzset(call: Call): Zone {
  const text = getenv(call, 'TZ', ANSI);
  const zone = text ? parseZone(text) : SYSTEM_ZONE;
  crt(call).state(CurrentZone).zone = zone;
  publish(crt(call), zone);
  return zone;
}

/** TZ is read on first use, and after that only by _tzset. */
export const zoneOf = (call: Call): Zone => crt(call).state(CurrentZone).zone ?? tzset(call);

export function initializeZone(runtime: Runtime): void {
  for (const index of [0, 1])
    runtime.memory.setPointer(
      runtime.address('_tzname') + index * runtime.memory.pointerSize,
      runtime.allocate(NAME_SIZE),
    );
  publish(runtime, parseZone('PST8PDT'));
}

/** The first Sunday on or after a day, at an hour, in seconds since 1970. */
function sunday(year: number, month: number, day: number, hour: number): number {
  const wait = (7 - new Date(Date.UTC(year, month, day)).getUTCDay()) % 7;
  return Date.UTC(year, month, day + wait, hour) / MS_PER_SECOND;
}

/** `standard` is the local standard time, in seconds since 1970. The rules changed in 2007. */
export function isSummer(zone: Zone, standard: number): boolean {
  if (!zone.hasSummer) return false;
  const year = new Date(standard * MS_PER_SECOND).getUTCFullYear();
  const [start, end] =
    year >= 2007 ? [sunday(year, 2, 8, 2), sunday(year, 10, 1, 1)] : [sunday(year, 3, 1, 2), sunday(year, 9, 25, 1)];
  return standard >= start && standard < end;
}

export const zoneFunctions = (): Declaration[] => [
  ...['_timezone', '_daylight', '_dstbias'].flatMap((name) => [
    ...variable(name),
    getter(`_get${name}`, name),
    cdecl(`long* _${name as '_timezone'}()`, (call) => call.address(name)),
  ]),
  data('_tzname', 2 * WIDEST_POINTER),
  cdecl('char** __tzname()', (call) => call.address('_tzname')),
  cdecl('char** __p__tzname()', (call) => call.address('_tzname')),
  cdecl('void _tzset()', (call) => void tzset(call)),
  cdecl(
    'errno_t _get_tzname(_Out_ size_t* pReturnValue, char* timeZoneName, size_t sizeInBytes, UINT index)',
    (call, needed, buffer, size, index) => {
      validate(needed.address && index <= 1 && Boolean(buffer) === size > 0);
      const name = ANSI.read(
        call.memory,
        call.memory.pointer(call.address('_tzname') + index * call.memory.pointerSize),
      );
      needed.value = name.length + 1;
      return buffer && ANSI.writeIfFits(call.memory, buffer, size, name) > name.length ? ERANGE : 0;
    },
    ERRNO,
  ),
];
