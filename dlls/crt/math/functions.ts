// The functions of math.h. Each is written once, for double; the float, x87 and SSE2 forms are made from that.

import { ANSI } from '../../../kernel/rtl/strings.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import {
  alias,
  type Call,
  cdecl,
  type Declaration,
  data,
  internal,
  onlyNarrow,
  onlyWide,
  type Result,
  type Routine,
  x86,
} from '../../api/index.js';
import { setErrno } from '../../ntdll/libc/errno.js';
import { EDOM, ERANGE } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { words } from '../../ntdll/libc/variants.js';
import { besselJ, besselY } from './bessel.js';
import * as special from './special.js';

type Operation = (...values: number[]) => number;

const SETS_ERRNO_FOR_NAN = /^(_CI)?(a?(sin|cos|tan)h?|atan2|exp|log|log10|sqrt)$/;
const DOMAIN = 1;
const SING = 2;
const OVERFLOW = 3;
/** After it here comes the name's text. */
const EXCEPTION = struct('_exception', {
  type: 'Int4B',
  name: 'Ptr Char',
  doubles: array('Uint8B', 3),
  text: array('Char', 16),
});

const fromMath = (names: string): Record<string, Operation> =>
  Object.fromEntries(words(names).map((name) => [name, Math[name as 'sin']]));

const unary = (): Record<string, Operation> => ({
  ...fromMath(
    'sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log10 log2 log1p sqrt cbrt ceil floor trunc',
  ),
  fabs: Math.abs,
  exp2: (x) => special.power(2, x),
  round: special.roundAway,
  logb: special.exponentOf,
  erf: special.erf,
  erfc: special.erfc,
  tgamma: special.gamma,
  lgamma: special.logGamma,
  _chgsign: (x) => -x,
});

const binary = (): Record<string, Operation> => ({
  ...fromMath('atan2 hypot'),
  pow: special.power,
  fmod: (x, y) => x % y,
  remainder: (x, y) => special.divideToNearest(x, y).remainder,
  copysign: special.copySign,
  nextafter: special.nextAfter,
  fdim: (x, y) => (x <= y ? 0 : x - y),
  fmax: (x, y) => (Number.isNaN(x) ? y : Number.isNaN(y) ? x : Math.max(x, y)),
  fmin: (x, y) => (Number.isNaN(x) ? y : Number.isNaN(y) ? x : Math.min(x, y)),
});

/** The program's _matherr may deal with an error, and may change the result. */
function* reportError(call: Call, type: number, values: number[], result: number): Routine<number> {
  const { memory } = call;
  return yield* call.scoped(function* () {
    const record = call.local(EXCEPTION, { type });
    const [first, second, last] = [0, 8, 16].map((offset) => record.doubles.address + offset);
    record.name = record.text.address;
    ANSI.write(memory, record.name, call.api.name.replace('_CI', ''));
    memory.setF64(first, values[0] ?? 0);
    memory.setF64(second, values[1] ?? 0);
    memory.setF64(last, result);
    if ((yield* call.guest(crt(call).get('_user_matherr'), [record.address])) === 0)
      setErrno(call, type === DOMAIN ? EDOM : ERANGE);
    return memory.f64(last);
  });
}

/** A NaN from numbers is a domain error, and an infinity from finite numbers a range error. */
export function checked(call: Call, values: number[], result: number): Result {
  if (Number.isFinite(result)) return result;
  const isNan = Number.isNaN(result);
  // Before the Universal CRT, so is a NaN as an argument.
  if (isNan && !crt(call).universal && SETS_ERRNO_FOR_NAN.test(call.api.name)) setErrno(call, EDOM);
  if (isNan ? values.some(Number.isNaN) : !values.every(Number.isFinite)) return result;
  const value = isNan ? special.indefinite() : result;
  if (crt(call).get('_user_matherr'))
    return reportError(call, isNan ? DOMAIN : values[0] === 0 ? SING : OVERFLOW, values, value);
  setErrno(call, isNan ? EDOM : ERANGE);
  return value;
}

function forms(name: string, operation: Operation, names: string[]): Declaration[] {
  const prototype = (type: string, suffix: string): 'double f(double x)' =>
    `${type} ${name}${suffix}(${names.map((each) => `${type} ${each}`).join(', ')})` as 'double f(double x)';
  return [
    cdecl(prototype('double', ''), (call, ...values) => checked(call, values, operation(...values))),
    cdecl(prototype('float', 'f'), (call, ...values) => checked(call, values, Math.fround(operation(...values)))),
    alias(`${name}l`, name),
  ];
}

/** What Visual C++ calls with the arguments on the x87 stack. */
const onX87 = (name: string, operation: Operation, count: number): Declaration =>
  cdecl(`double _CI${name as 'sin'}()`, (call) => {
    const values = Array.from({ length: count }, () => call.core.popFloat()).reverse();
    return checked(call, values, operation(...values));
  });

/** What it calls with the arguments and the result in XMM registers. */
const onSse = (name: string, target: string, single: boolean): Declaration =>
  x86(
    name,
    `
    83 ec 10                                     ; sub esp, 16
    f2 0f 11 04 24                               ; movsd [esp], xmm0
    f2 0f 11 4c 24 ${single ? '04' : '08'}       ; movsd [esp+size], xmm1
    e8 >${target}                                ; call target
    ${single ? 'd9 1c 24 f3' : 'dd 1c 24 f2'} 0f 10 04 24    ; fstp [esp]; movss or movsd xmm0, [esp]
    83 c4 10                                     ; add esp, 16
    c3                                           ; ret`,
  );

export function mathFunctions(): Declaration[] {
  const [one, two] = [unary(), binary()];
  return [
    internal(data('_user_matherr', 4)),
    cdecl('void __setusermatherr(void* pf)', (call, handler) => crt(call).set('_user_matherr', handler)),
    ...Object.entries(one).flatMap(([name, operation]) => forms(name, operation, ['x'])),
    ...Object.entries(two).flatMap(([name, operation]) => forms(name, operation, ['x', 'y'])),
    ...words('sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt').map((name) => onX87(name, one[name], 1)),
    ...words('atan2 fmod pow').map((name) => onX87(name, two[name], 2)),
    ...words('sin cos tan asin acos atan atan2 exp log log10 pow sqrt').flatMap((name) => [
      onSse(`_libm_sse2_${name}_precise`, name, false),
      alias(`__libm_sse2_${name}`, `_libm_sse2_${name}_precise`),
      onSse(`__libm_sse2_${name}f`, `${name}f`, true),
    ]),
    ...words('hypot hypotf logb logbf copysign copysignf nextafter').map((name) => alias(`_${name}`, name)),
    ...(
      [
        ['_j', besselJ],
        ['_y', besselY],
      ] as const
    ).flatMap(([name, bessel]) => [
      cdecl(`double ${name}0(double x)`, (call, x) => checked(call, [x], bessel(0, x))),
      cdecl(`double ${name}1(double x)`, (call, x) => checked(call, [x], bessel(1, x))),
      cdecl(`double ${name}n(int n, double x)`, (call, order, x) => checked(call, [x], bessel(order, x))),
    ]),
    ...onlyNarrow([alias('_cabs', 'hypot')]),
    ...onlyWide([cdecl('double _cabs(_complex* z)', ({ memory }, z) => Math.hypot(memory.f64(z), memory.f64(z + 8)))]),
  ];
}
