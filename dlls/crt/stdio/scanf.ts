// The scanf family.
import { complete, type Routine } from '../../../kernel/ke/routine.js';
import type { Call, Declaration } from '../../api/index.js';
import { validate } from '../errors.js';
import { Arguments } from '../format/dialect.js';
import { type Input, Scanner } from '../format/scan.js';
import { SCANF_SECURECRT, scanDialect } from '../format/styles.js';
import { charAt, EOF, unitsIn } from '../text.js';
import { getCharacter, ungetCharacter } from './characters.js';
import { STDIN, standardFile } from './file.js';
import { common, family } from './printf.js';
import { streamAt } from './stream.js';

type Scan = (input: Input) => Routine<number>;

const scanning =
  (call: Call, format: string | null, list: number, secure: boolean, options?: number): Scan =>
  (input) =>
    new Scanner(input, new Arguments(call.memory, list), scanDialect(call, options), secure).scan(
      unitsIn(call, format),
    );

function fromString(call: Call, scan: Scan, string: number, length = Infinity): number {
  validate(string);
  let index = 0;
  return complete(
    scan({
      ready: () => (index < length && charAt(call, string, index)) || EOF,
      skip: () => void index++,
    }),
  );
}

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

export const stringScanning = (): Declaration[] =>
  family('sscanf', 'char* buffer, ', (call, format, list, [source]) =>
    fromString(call, scanning(call, format, list, false), source),
  );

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
