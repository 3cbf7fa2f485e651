// Names for temporary files.

import { DirectoryNode } from '../../../kernel/io/disk/node.js';
import { joinPath, MAX_PATH, resolvePath, TEMP_DIRECTORY } from '../../../kernel/io/path.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO, NULL } from '../../ntdll/libc/errno.js';
import { EEXIST, failure, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked } from '../../ntdll/libc/text.js';
import { getenv } from '../startup/environment.js';

const RADIX = 32;
const PLACEHOLDER = 'XXXXXX';

class Serial {
  next = 1;
}

export const nodeAt = (call: Call, name: string): unknown => call.kernel.io.find(resolvePath(call.process, name));

function unusedName(call: Call, make: (serial: number) => string): string {
  for (;;) {
    const name = make(crt(call).state(Serial).next++);
    if (!nodeAt(call, name)) return name;
  }
}

const firstDirectory = (call: Call, ...candidates: (string | null | undefined)[]): string =>
  candidates.find((each) => each && nodeAt(call, each) instanceof DirectoryNode) ?? TEMP_DIRECTORY;

/** msvcrt.dll uses the root of the drive, which only administrators can write to; this is the Universal CRT's choice. */
export function temporaryPath(call: Call, letter: string): string {
  const directory = firstDirectory(call, getenv(call, 'TMP'), getenv(call, 'TEMP'));
  return unusedName(call, (serial) =>
    joinPath(directory, `${letter}${call.process.id.toString(RADIX)}.${serial.toString(RADIX)}`),
  );
}

/** The X's become a letter and five digits of the thread's id. */
function completeTemplate(call: Call, template: number, size = Infinity): number {
  validate(template);
  const text = call.text.read(call.memory, template);
  validate(text.endsWith(PLACEHOLDER) && text.length < size);
  const digits = String(call.thread.id).padStart(5, '0').slice(-5);
  const names = [...'abcdefghijklmnopqrstuvwxyz'].map((letter) => text.slice(0, -PLACEHOLDER.length) + letter + digits);
  const name = names.find((each) => !nodeAt(call, each));
  call.text.write(call.memory, template, name ?? '');
  if (!name) throw failure(EEXIST);
  return 0;
}

export const temporaryNames = (): Declaration[] => [
  cdecl(
    'TCHAR* tmpnam|_wtmpnam(TCHAR* str)',
    (call, given) => {
      const buffer = given || crt(call).threadBuffer(call.thread, 'tmpnam', 2 * MAX_PATH);
      // A program built for msvcrt.dll has room for only 14 characters.
      const name = crt(call).universal
        ? temporaryPath(call, 's')
        : unusedName(call, (serial) => `\\s${call.process.id.toString(RADIX)}.${serial.toString(RADIX)}`);
      return storeChecked(call, buffer, MAX_PATH, name) + buffer;
    },
    NULL,
  ),
  cdecl(
    'errno_t tmpnam_s|_wtmpnam_s(TCHAR* str, size_t sizeInChars)',
    (call, buffer, size) => storeChecked(call, buffer, size, temporaryPath(call, 'u')),
    ERRNO,
  ),
  cdecl(
    'TCHAR* _tempnam|_wtempnam(LPCTSTR dir, LPCTSTR prefix)',
    (call, wanted, prefix) => {
      const directory = firstDirectory(call, getenv(call, 'TMP'), wanted);
      return crt(call).newString(
        call.text,
        unusedName(call, (serial) => joinPath(directory, `${prefix ?? ''}${serial}`)),
      );
    },
    NULL,
  ),
  cdecl(
    'TCHAR* _mktemp|_wmktemp(TCHAR* nameTemplate)',
    (call, template) => completeTemplate(call, template) + template,
    NULL,
  ),
  cdecl('errno_t _mktemp_s|_wmktemp_s(TCHAR* nameTemplate, size_t sizeInChars)', completeTemplate, ERRNO),
];
