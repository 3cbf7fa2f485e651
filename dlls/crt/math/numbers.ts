// Taking floating-point numbers apart, classifying them, and rounding them to integers.
import { alias, type Call, cdecl, type Declaration, data } from '../../api/index.js';
import { setErrno } from '../../ntdll/libc/errno.js';
import { EDOM } from '../../ntdll/libc/errors.js';
import { Double } from '../../ntdll/libc/format/decimal.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { roundingMode } from './control.js';
import { checked } from './functions.js';
import * as special from './special.js';

const FPCLASS_SNAN = 0x1;
const FPCLASS_QNAN = 0x2;
/** For zero, a denormal, a normal number and infinity. */
const POSITIVE_CLASSES = [0x40, 0x80, 0x100, 0x200];
const NEGATIVE_CLASSES = [0x20, 0x10, 0x8, 0x4];
const FP_CLASSES = [0, -2, -1, 1];
const FP_NAN = 2;
const FP_LT = 1;
const FP_EQ = 2;
const FP_GT = 4;
const SIGN_BIT = 0x8000;
const INT_MAX = 0x7fffffff;

const TYPES = [
  { type: 'double', suffix: '', letter: 'd', smallest: 2 ** -1022, narrow: (x: number) => x },
  { type: 'float', suffix: 'f', letter: 'fd', smallest: 2 ** -126, narrow: Math.fround },
] as const;

const magnitudeOf = (x: number, smallest: number): number =>
  x === 0 ? 0 : Math.abs(x) < smallest ? 1 : Number.isFinite(x) ? 2 : 3;
const roundAsSet = (call: Call, x: number): number =>
  [special.roundToEven, Math.floor, Math.ceil, Math.trunc][roundingMode(call)](x);

function toInteger(call: Call, x: number, bits: number): bigint {
  if (x >= -(2 ** (bits - 1)) && x < 2 ** (bits - 1)) return BigInt(x);
  setErrno(call, EDOM);
  return 0n;
}

function typed({ type, suffix, letter, smallest, narrow }: (typeof TYPES)[number]): Declaration[] {
  const single = type === 'float';
  const classify = (x: number): number => (Number.isNaN(x) ? FP_NAN : FP_CLASSES[magnitudeOf(x, smallest)]);
  return [
    cdecl(`${type} ldexp${suffix}(${type} x, int exp)`, (call, ...[x, by]) =>
      checked(call, [x], narrow(special.scale(x, by))),
    ),
    cdecl(`${type} frexp${suffix}(${type} x, int* expptr)`, (call, ...[x, result]) => {
      const exponent = x === 0 || !Number.isFinite(x) ? 0 : special.exponentOf(x) + 1;
      call.memory.setU32(result, exponent);
      return special.scale(x, -exponent);
    }),
    cdecl(`${type} modf${suffix}(${type} x, ${type}* intptr)`, ({ memory }, ...[x, whole]) => {
      if (single) memory.setF32(whole, Math.trunc(x));
      else memory.setF64(whole, Math.trunc(x));
      return Math.abs(x) === Infinity ? 1 / x : x % 1;
    }),
    cdecl(`${type} remquo${suffix}(${type} numer, ${type} denom, int* quo)`, (call, ...[x, y, result]) => {
      const { quotient, remainder } = special.divideToNearest(x, y);
      call.memory.setU32(result, quotient);
      return checked(call, [x, y], remainder);
    }),
    cdecl(`${type} fma${suffix}(${type} x, ${type} y, ${type} z)`, (_, ...[x, y, z]) =>
      narrow(special.fusedMultiplyAdd(x, y, z)),
    ),
    cdecl(`${type} nan${suffix}(_Ignored_ char* input)`, () => Number.NaN),
    cdecl(`${type} rint${suffix}(${type} x)`, roundAsSet),
    cdecl(`long lrint${suffix}(${type} x)`, (call, x) => toInteger(call, roundAsSet(call, x), 32)),
    cdecl(`__int64 llrint${suffix}(${type} x)`, (call, x) => toInteger(call, roundAsSet(call, x), 64)),
    cdecl(`long lround${suffix}(${type} x)`, (call, x) => toInteger(call, special.roundAway(x), 32)),
    cdecl(`__int64 llround${suffix}(${type} x)`, (call, x) => toInteger(call, special.roundAway(x), 64)),
    cdecl(`int ilogb${suffix}(${type} x)`, (_, x) =>
      x === 0 ? -INT_MAX - 1 : Number.isFinite(x) ? special.exponentOf(x) : INT_MAX,
    ),
    cdecl(`int _finite${suffix}(${type} x)`, (_, x) => Number.isFinite(x)),
    cdecl(`int _isnan${suffix}(${type} x)`, (_, x) => Number.isNaN(x)),
    cdecl(`int _${letter}class(${type} x)`, (_, x) => classify(x)),
    cdecl(`int _${letter}test(${type}* px)`, ({ memory }, at) => classify(single ? memory.f32(at) : memory.f64(at))),
    cdecl(`int _${letter}sign(${type} x)`, ({ memory, esp }, _x) => memory.u16(esp + (single ? 6 : 10)) & SIGN_BIT),
    cdecl(`int _${letter}pcomp(${type} x, ${type} y)`, (_, ...[x, y]) =>
      x < y ? FP_LT : x > y ? FP_GT : x === y ? FP_EQ : 0,
    ),
    ...['scalbn', 'scalbln', '_scalb'].map((name) => alias(name + suffix, `ldexp${suffix}`)),
    alias(`nearbyint${suffix}`, `rint${suffix}`),
  ];
}

export const numberFunctions = (): Declaration[] => [
  ...TYPES.flatMap(typed),
  data('_HUGE', 8, () => new Uint8Array(Float64Array.of(Infinity).buffer)),
  cdecl('float nextafterf(float x, float y)', (_, x, y) => special.nextFloatAfter(x, y)),
  cdecl('int _fpclass(double x)', ({ memory, esp }, x) => {
    if (Number.isNaN(x)) return new Double(memory.u64(esp + 4)).special === 'SNAN' ? FPCLASS_SNAN : FPCLASS_QNAN;
    return (special.isNegative(x) ? NEGATIVE_CLASSES : POSITIVE_CLASSES)[magnitudeOf(x, TYPES[0].smallest)];
  }),
  ...aliases(`_ldclass=_dclass _ldtest=_dtest _ldsign=_dsign _ldpcomp=_dpcomp fmal=fma nanl=nan rintl=rint lrintl=lrint
    llrintl=llrint lroundl=lround llroundl=llround ilogbl=ilogb remquol=remquo nearbyintl=rint scalbnl=ldexp
    nexttoward=nextafter nexttowardl=nextafter`),
];
