// The scanf family.

import type { Call, Declaration, Routine } from '../../api/index.js';
import type { Input } from '../../ntdll/libc/format/scan.js';
import { SCANF_SECURECRT } from '../../ntdll/libc/format/styles.js';
import { family } from '../../ntdll/libc/printf.js';
import { fromString, type Scan, scanning } from '../../ntdll/libc/scanf.js';
import { EOF } from '../../ntdll/libc/text.js';
import { getCharacter, ungetCharacter } from './characters.js';
import { STDIN, standardFile } from './file.js';
import { common } from './printf.js';
import { streamAt } from './stream.js';

function fromStream(call: Call, scan: Scan, file = standardFile(call, STDIN)): Routine<number> {
  const stream = streamAt(call, file);
  let next: number | undefined;
  const input: Input = {
    ready: () => next,
    *fetch() {
      next = yield* getCharacter(stream);
      return next;
    },
    skip() {
      next = undefined;
    },
  };
  function* scanAndPutBack(): Routine<number> {
    const result = yield* scan(input);
    if (next !== undefined && next !== EOF) ungetCharacter(stream, next);
    return result;
  }
  return stream.locked(scanAndPutBack());
}

const SOURCES = [
  ['scanf|wscanf', '', fromStream],
  ['fscanf|fwscanf', 'FILE* stream, ', fromStream],
  ['sscanf|swscanf', 'TCHAR* buffer, ', fromString],
  ['_snscanf|_snwscanf', 'TCHAR* input, size_t length, ', fromString],
] as const;

export const legacyScanning = (): Declaration[] =>
  SOURCES.flatMap(([names, leading, from]) =>
    [false, true].flatMap((secure) =>
      family(secure ? names.replace(/scanf/g, 'scanf_s') : names, leading, (call, format, list, [source, length]) =>
        from(call, scanning(call, format, list, secure), source, length),
      ),
    ),
  );

export const universalScanning = (): Declaration[] =>
  (
    [
      ['__stdio_common_vfscanf|__stdio_common_vfwscanf', 'FILE* stream, ', fromStream],
      ['__stdio_common_vsscanf|__stdio_common_vswscanf', 'TCHAR* buffer, size_t length, ', fromString],
    ] as const
  ).map(([names, leading, from]) =>
    common(names, leading, (call, format, list, options, [source, length]) =>
      from(call, scanning(call, format, list, (options & SCANF_SECURECRT) !== 0, options), source, length),
    ),
  );
