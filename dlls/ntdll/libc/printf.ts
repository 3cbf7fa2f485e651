// Printing to a buffer, and how each member of the printf and scanf families is declared.

import { type Call, cdecl, type Declaration, type Result } from '../../api/index.js';
import { MINUS_ONE } from './errno.js';
import { validate } from './errors.js';
import { Arguments } from './format/dialect.js';
import { print } from './format/print.js';
import * as styles from './format/styles.js';
import { usingLocale } from './locale-objects.js';
import { unitsIn, unitsOf } from './text.js';

/** Given the text and the arguments before the format. */
export type Sink = (call: Call, text: string, ...leading: number[]) => Result;

/** `list` is a va_list. `options` are the Universal CRT's. */
export function formatText(call: Call, format: string | null, list: number, options?: number): string {
  return print(unitsIn(call, format), new Arguments(call.memory, list), styles.printDialect(call, options));
}

/** As _snprintf: text that fills the buffer has no terminator, and longer text gives -1. */
export function toBuffer(call: Call, text: string, buffer: number, size = Infinity): number {
  if (buffer === 0 && size === 0) return text.length;
  validate(buffer);
  call.memory.write(buffer, unitsOf(call).encode(`${text}\0`.slice(0, size)));
  return text.length <= size ? text.length : -1;
}

/**
 * Declares a function with `...` and its twin with a va_list, narrow and wide, and their forms that take a locale.
 * `names` is such as "_snprintf|_snwprintf", and `leading` is the parameters before the format.
 */
export function family(
  names: string,
  leading: string,
  body: (call: Call, format: string | null, list: number, leading: number[]) => Result,
): Declaration[] {
  const count = leading.split(',').length - 1;
  const declare = (name: string, trailing: string): Declaration =>
    cdecl(
      `int ${name}(${leading}LPCTSTR format, ${trailing})` as string,
      (call, ...values) => {
        const list = trailing.endsWith('...') ? call.varargs : (values.at(-1) as number);
        const locale = trailing.startsWith('_locale_t') ? (values[count + 1] as number) : 0;
        return usingLocale(call, locale, () =>
          body(call, values[count] as string | null, list, values.slice(0, count) as number[]),
        );
      },
      MINUS_ONE,
    );
  const listed = names.replace(/(^|\|)(_?)/g, '$1$2v');
  const localized = (pair: string): string => pair.replace(/_?([^|]+)/g, '_$1_l');
  return [
    declare(names, '...'),
    declare(listed, 'va_list argptr'),
    declare(localized(names), '_locale_t locale, ...'),
    declare(localized(listed), '_locale_t locale, va_list argptr'),
  ];
}

export const printing = (names: string, leading: string, sink: Sink, make = formatText): Declaration[] =>
  family(names, leading, (call, format, list, values) => sink(call, make(call, format, list), ...values));

export const bufferPrinting = (): Declaration[] => [
  ...printing('sprintf|swprintf', 'TCHAR* buffer, ', toBuffer),
  ...printing('_snprintf|_snwprintf', 'TCHAR* buffer, size_t count, ', toBuffer),
];
