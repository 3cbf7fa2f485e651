// Which rules a call of printf or scanf follows. The Universal CRT is told in each call, by these flags.
import { WIDE } from '../../../../kernel/rtl/strings.js';
import type { Call } from '../../../api/index.js';
import { Locale } from '../locale.js';
import { crt, type Runtime } from '../runtime.js';
import type { Dialect } from './dialect.js';
import type { FloatStyle } from './print-float.js';

export const PRINTF_LEGACY_VSPRINTF_NULL_TERMINATION = 0x1;
export const PRINTF_STANDARD_SNPRINTF_BEHAVIOR = 0x2;
const PRINTF_LEGACY_WIDE_SPECIFIERS = 0x4;
const PRINTF_LEGACY_MSVCRT_COMPATIBILITY = 0x8;
const PRINTF_LEGACY_THREE_DIGIT_EXPONENTS = 0x10;
const PRINTF_STANDARD_ROUNDING = 0x20;
export const SCANF_SECURECRT = 0x1;
const SCANF_LEGACY_WIDE_SPECIFIERS = 0x2;

export const TWO_DIGIT_EXPONENT = 1;
const LEGACY = PRINTF_LEGACY_WIDE_SPECIFIERS | PRINTF_LEGACY_MSVCRT_COMPATIBILITY;

/** What _set_output_format and _set_printf_count_output change. */
export class OutputFormat {
  flags = 0;
  counts: boolean;

  constructor(runtime: Runtime) {
    this.counts = !runtime.validates;
  }
}

const usualOptions = (runtime: Runtime): number =>
  runtime.universal || runtime.state(OutputFormat).flags & TWO_DIGIT_EXPONENT
    ? LEGACY
    : LEGACY | PRINTF_LEGACY_THREE_DIGIT_EXPONENTS;

export const floatStyle = (runtime: Runtime, options = usualOptions(runtime)): FloatStyle => ({
  exactDigits: runtime.universal,
  standardSpecials: !(options & PRINTF_LEGACY_MSVCRT_COMPATIBILITY),
  exponentDigits: options & PRINTF_LEGACY_THREE_DIGIT_EXPONENTS ? 3 : 2,
  tiesToEven: (options & PRINTF_STANDARD_ROUNDING) !== 0,
});

export function printDialect(call: Call, options = usualOptions(crt(call))): Dialect {
  const runtime = crt(call);
  const wide = call.text === WIDE;
  return {
    floats: floatStyle(runtime, options),
    wide,
    wideByDefault: wide && (options & PRINTF_LEGACY_WIDE_SPECIFIERS) !== 0,
    c99: runtime.universal,
    counts: runtime.state(OutputFormat).counts,
    point: runtime.state(Locale).point,
    converter: runtime.state(Locale),
  };
}

export const scanDialect = (call: Call, options = SCANF_LEGACY_WIDE_SPECIFIERS): Dialect =>
  printDialect(call, options & SCANF_LEGACY_WIDE_SPECIFIERS ? PRINTF_LEGACY_WIDE_SPECIFIERS : 0);
