// Taking a path apart, and putting one together.

import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO, NULL } from './errno.js';
import { ERANGE, failure, validate } from './errors.js';
import { storeChecked } from './text.js';

/** The room that _splitpath assumes for a drive, a directory, a name and an extension. */
const PART_SIZES = [3, 256, 256, 256];

function split(call: Call, path: string | null, buffers: number[], sizes: number[]): number {
  const [, ...parts] = /^(.:)?(.*[\\/])?(.*?)(\.[^.]*)?$/s.exec(path ?? '') as RegExpExecArray;
  const isValid =
    path !== null && buffers.every((buffer, index) => sizes === PART_SIZES || Boolean(buffer) === sizes[index] > 0);
  const fits = isValid && buffers.every((buffer, index) => buffer === 0 || (parts[index] ?? '').length < sizes[index]);
  for (const [index, buffer] of buffers.entries())
    if (buffer && sizes[index]) call.text.write(call.memory, buffer, (fits && parts[index]) || '');
  validate(isValid);
  if (!fits) throw failure(ERANGE);
  return 0;
}

function join(...[drive, directory, name, extension]: (string | null)[]): string {
  return (
    (drive ? `${drive[0]}:` : '') +
    (directory?.replace(/(?<=[^\\/])$/, '\\') ?? '') +
    (name ?? '') +
    (extension?.replace(/^(?=[^.])/, '.') ?? '')
  );
}

export const pathParts = (): Declaration[] => [
  cdecl(
    'void _splitpath|_wsplitpath(LPCTSTR path, TCHAR* drive, TCHAR* dir, TCHAR* fname, TCHAR* ext)',
    (call, path, ...buffers) => split(call, path, buffers, PART_SIZES),
    NULL,
  ),
  cdecl(
    `errno_t _splitpath_s|_wsplitpath_s(LPCTSTR path, TCHAR* drive, size_t driveSize, TCHAR* dir, size_t dirSize,
    TCHAR* fname, size_t nameSize, TCHAR* ext, size_t extSize)`,
    (call, path, ...rest) =>
      split(
        call,
        path,
        rest.filter((_, index) => index % 2 === 0),
        rest.filter((_, index) => index % 2 === 1),
      ),
    ERRNO,
  ),
  cdecl(
    'void _makepath|_wmakepath(TCHAR* path, LPCTSTR drive, LPCTSTR dir, LPCTSTR fname, LPCTSTR ext)',
    (call, buffer, ...parts) => storeChecked(call, buffer, Infinity, join(...parts)),
    NULL,
  ),
  cdecl(
    'errno_t _makepath_s|_wmakepath_s(TCHAR* path, size_t size, LPCTSTR drive, LPCTSTR dir, LPCTSTR fname, LPCTSTR ext)',
    (call, buffer, size, ...parts) => {
      validate(buffer);
      call.memory.write(buffer, call.text.encode(join(...parts).slice(0, size)));
      return storeChecked(call, buffer, size, join(...parts));
    },
    ERRNO,
  ),
];
