// The scanf family.

import type { Call, Declaration, Routine } from '../../api/index.js';
import { SCANF_SECURECRT } from '../../ntdll/libc/format/styles.js';
import { family } from '../../ntdll/libc/printf.js';
import { fromString, type Scan, scanning } from '../../ntdll/libc/scanf.js';
import { EOF } from '../../ntdll/libc/text.js';
import { getCharacter, ungetCharacter } from './characters.js';
import { getEchoed, ungetKey } from './console.js';
import { STDIN, standardFile } from './file.js';
import { common } from './printf.js';
import { streamAt } from './stream.js';

/** The character that ends the last field is put back. */
function* scanFrom(scan: Scan, get: () => Routine<number>, unget: (code: number) => unknown): Routine<number> {
  let next: number | undefined;
  const result = yield* scan({
    ready: () => next,
    *fetch() {
      next = yield* get();
      return next;
    },
    skip() {
      next = undefined;
    },
  });
  if (next !== undefined && next !== EOF) unget(next);
  return result;
}

function fromStream(call: Call, scan: Scan, file = standardFile(call, STDIN)): Routine<number> {
  const stream = streamAt(call, file);
  return stream.locked(
    scanFrom(
      scan,
      () => getCharacter(stream),
      (code) => ungetCharacter(stream, code),
    ),
  );
}

const fromConsole = (call: Call, scan: Scan): Routine<number> =>
  scanFrom(
    scan,
    () => getEchoed(call),
    (code) => ungetKey(call, code),
  );

const SOURCES = [
  ['scanf|wscanf', '', fromStream],
  ['fscanf|fwscanf', 'FILE* stream, ', fromStream],
  ['_cscanf|_cwscanf', '', fromConsole],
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
      ['__conio_common_vcscanf|__conio_common_vcwscanf', '', fromConsole],
      ['__stdio_common_vsscanf|__stdio_common_vswscanf', 'TCHAR* buffer, size_t length, ', fromString],
    ] as const
  ).map(([names, leading, from]) =>
    common(names, leading, (call, format, list, options, [source, length]) =>
      from(call, scanning(call, format, list, (options & SCANF_SECURECRT) !== 0, options), source, length),
    ),
  );
