// Names for temporary files.

import { joinPath, MAX_PATH } from '../../../kernel/rtl/paths.js';
import { type Call, cdecl, type Declaration, kernel32, type Routine } from '../../api/index.js';
import { ERRNO, NULL } from '../../ntdll/libc/errno.js';
import { EEXIST, failure, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked } from '../../ntdll/libc/text.js';
import { getenv } from '../startup/environment.js';
import { firstExisting } from './paths.js';

const RADIX = 32;
const PLACEHOLDER = 'XXXXXX';

/** For each kind of name, how many have been made. */
class Serials {
  readonly counts = new Map<string, number>();
}

function* unusedName(call: Call, kind: string, make: (serial: number) => string): Routine<string> {
  const { counts } = crt(call).state(Serials);
  for (;;) {
    const serial = (counts.get(kind) ?? 0) + 1;
    counts.set(kind, serial);
    const name = make(serial);
    if (!(yield* firstExisting(call, [name]))) return name;
  }
}

/** The first in a process has nothing after its dot. */
const serialName = (call: Call, letter: string, serial: number): string =>
  `${letter}${call.process.id.toString(RADIX)}.${serial > 1 ? (serial - 1).toString(RADIX) : ''}`;

/** msvcrt.dll uses the root of the drive, which only administrators can write to; this is the Universal CRT's choice. */
export function* temporaryPath(call: Call, letter: string): Routine<string> {
  const buffer = call.alloca(MAX_PATH * call.text.unit);
  const length = yield* kernel32.GetTempPath(call, MAX_PATH, buffer);
  const directory = call.text.readCounted(call.memory, buffer, length < MAX_PATH ? length : 0);
  return yield* unusedName(call, letter, (serial) => directory + serialName(call, letter, serial));
}

/** The X's become a letter and five digits of the thread's id. */
function* completeTemplate(call: Call, template: number, size = Infinity): Routine<number> {
  validate(template);
  const text = call.text.read(call.memory, template);
  validate(text.endsWith(PLACEHOLDER) && text.length < size);
  const digits = String(call.thread.id).padStart(5, '0').slice(-5);
  for (const letter of 'abcdefghijklmnopqrstuvwxyz') {
    const name = text.slice(0, -PLACEHOLDER.length) + letter + digits;
    if (!(yield* firstExisting(call, [name]))) return storeChecked(call, template, size, name);
  }
  call.text.write(call.memory, template, '');
  throw failure(EEXIST);
}

export const temporaryNames = (): Declaration[] => [
  cdecl(
    'TCHAR* tmpnam|_wtmpnam(TCHAR* str)',
    function* (call, given) {
      const buffer = given || crt(call).threadBuffer(call.thread, 'tmpnam', 2 * MAX_PATH);
      // A program built for msvcrt.dll has room for only 14 characters.
      const name = yield* crt(call).universal
        ? temporaryPath(call, 's')
        : unusedName(call, 's', (serial) => serialName(call, '\\s', serial));
      return storeChecked(call, buffer, MAX_PATH, name) + buffer;
    },
    NULL,
  ),
  cdecl(
    'errno_t tmpnam_s|_wtmpnam_s(TCHAR* str, size_t sizeInChars)',
    function* (call, buffer, size) {
      return storeChecked(call, buffer, size, yield* temporaryPath(call, 'u'));
    },
    ERRNO,
  ),
  cdecl(
    'TCHAR* _tempnam|_wtempnam(LPCTSTR dir, LPCTSTR prefix)',
    function* (call, wanted, prefix) {
      const directory = (yield* firstExisting(call, [getenv(call, 'TMP'), wanted], true)) ?? '\\';
      const name = yield* unusedName(call, '', (serial) => joinPath(directory, `${prefix ?? ''}${serial}`));
      return crt(call).newString(call.text, name);
    },
    NULL,
  ),
  cdecl(
    'TCHAR* _mktemp|_wmktemp(TCHAR* nameTemplate)',
    function* (call, template) {
      return (yield* completeTemplate(call, template)) + template;
    },
    NULL,
  ),
  cdecl('errno_t _mktemp_s|_wmktemp_s(TCHAR* nameTemplate, size_t sizeInChars)', completeTemplate, ERRNO),
];
