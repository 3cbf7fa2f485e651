// Scanning a string.

import { complete } from '../../../kernel/services/gate.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { validate } from './errors.js';
import { Arguments } from './format/dialect.js';
import { type Input, Scanner } from './format/scan.js';
import { scanDialect } from './format/styles.js';
import { family } from './printf.js';
import { charAt, EOF, unitsIn } from './text.js';

export type Scan = (input: Input) => Routine<number>;

export function scanning(call: Call, format: string | null, list: number, secure: boolean, options?: number): Scan {
  const dialect = scanDialect(call, options);
  return (input) => new Scanner(input, new Arguments(call.memory, list), dialect, secure).scan(unitsIn(call, format));
}

export function fromString(call: Call, scan: Scan, string: number, length = Infinity): number {
  validate(string);
  let index = 0;
  return complete(
    scan({
      ready: () => (index < length && charAt(call, string, index)) || EOF,
      skip: () => void index++,
    }),
  );
}

export const stringScanning = (): Declaration[] =>
  family('sscanf', 'char* buffer, ', (call, format, list, [source]) =>
    fromString(call, scanning(call, format, list, false), source),
  );
