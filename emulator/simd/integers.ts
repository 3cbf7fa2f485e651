// Packed integer arithmetic and logic. An MMX form computes in the low half of a vector.
import { Kind } from '../decode/instruction.js';
import type { Semantics, SemanticsTable } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { i32, i64, select, type Value } from '../wasm/value.js';
import { combine, type Operands, simd, transform } from './operands.js';
import {
  alternate,
  type Binary,
  bits,
  type IntegerShape,
  i8x16,
  i16x8,
  i32x4,
  i64x2,
  permute,
  VECTOR_SIZE,
  zeros,
} from './vector.js';

/** For an operation that reads its operands end to end: two MMX operands fit in one vector. */
function joined(operation: Binary): Semantics {
  return combine((a, b, x) => {
    if (x.size === VECTOR_SIZE) return operation(a, b);
    const both = x.e.temp(permute(a, b, 8, (i) => 2 * i));
    return operation(both, both);
  });
}

const horizontal = (bytes: number, operation: Binary): Semantics =>
  joined((a, b) => operation(alternate(a, b, bytes, 0), alternate(a, b, bytes, 1)));

/** Any count from 64 up is as good as 64. */
function shiftCount(x: Operands): Value {
  if (x.e.form.operands[1].kind === Kind.Immediate) return i32.and(x.e.value(1), 0xff);
  const count = x.e.temp(i64x2.extract(x.get(1), 0));
  return x.e.temp(select(i64.ltU(count, i64.const(64)), i32.wrap(count), 64));
}

/** WebAssembly takes a count modulo the lane's width; x86 shifts everything out. */
function shift(shape: IntegerShape, operator: 'shl' | 'shrU' | 'shrS'): Semantics {
  return simd((x) => {
    const most = 8 * shape.bytes - 1;
    const count = shiftCount(x);
    const fits = count.constant === undefined ? i32.leU(count, most) : i32.const(Number(count.constant <= most));
    const shifted = shape[operator](x.get(0), select(fits, count, most));
    x.set(0, operator === 'shrS' ? shifted : bits.and(shifted, i32x4.splat(i32.sub(0, fits))));
  });
}

const multiplyHigh = (low: Binary, high: Binary): Semantics =>
  combine((a, b) => alternate(low(a, b), high(a, b), 2, 1));

const multiplyEven = (multiply: Binary): Semantics =>
  combine((a, b) => multiply(alternate(a, a, 4, 0), alternate(b, b, 4, 0)));

/** WebAssembly's own Q15 multiplication saturates where this wraps. */
function multiplyAndRound(a: Value, b: Value): Value {
  const round = (product: Value): Value => i32x4.shrS(i32x4.add(product, i32x4.splat(0x4000)), 15);
  return alternate(round(i32x4.extmulLowS(a, b)), round(i32x4.extmulHighS(a, b)), 2, 0);
}

function multiplyAndAddBytes(a: Value, b: Value): Value {
  const even = i16x8.mul(i16x8.shrU(i16x8.shl(a, 8), 8), i16x8.shrS(i16x8.shl(b, 8), 8));
  return i16x8.addSatS(even, i16x8.mul(i16x8.shrU(a, 8), i16x8.shrS(b, 8)));
}

const distance: Binary = (a, b) => bits.or(i8x16.subSatU(a, b), i8x16.subSatU(b, a));

const sumOfDistances = combine((a, b, { e }) => {
  const quarters = e.temp(i32x4.addPairsU(i16x8.addPairsU(distance(a, b))));
  return i64x2.shrU(i64x2.add(quarters, i64x2.shl(quarters, 32)), 32);
});

const slidingDistances = combine((a, b, { e, immediate }) => {
  const terms = [0, 1, 2, 3].map((k) => {
    const window = e.temp(permute(a, a, 1, (i) => (immediate & 4) + i + k));
    const reference = e.temp(permute(b, b, 1, () => 4 * (immediate & 3) + k));
    return i16x8.extendLowU(distance(window, reference));
  });
  return terms.reduce(i16x8.add);
});

/** With its index below it, the least word is also the first of equals. */
const leastWord = transform((b, { e }) => {
  const least = e.variable(-1);
  for (let i = 0; i < 8; i++) {
    const candidate = e.temp(i32.or(i32.shl(i16x8.extract(b, i), 16), i));
    e.set(least, select(i32.ltU(candidate, least), candidate, least));
  }
  return i32x4.replace(zeros(), 0, i32.rotl(least, 16));
});

const applySign = (shape: IntegerShape): Semantics =>
  combine((a, b) => bits.andNot(bits.select(shape.gtS(zeros(), b), shape.neg(a), a), shape.eq(b, zeros())));

const test = simd((x) => {
  const [a, b] = [x.get(0), x.get(1)];
  const flagIfNone = (flag: Flag, value: Value): Value => i32.mul(i32.eqz(bits.any(value)), flag);
  x.e.flags.setAll(i32.or(flagIfNone(Flag.Zero, bits.and(a, b)), flagIfNone(Flag.Carry, bits.andNot(b, a))));
});

/** Each is `p` + name for integers, and name + `ps` or `pd` for floats. */
const LOGIC: Record<string, Binary> = { and: bits.and, andn: (a, b) => bits.andNot(b, a), or: bits.or, xor: bits.xor };

/** By the start of the mnemonic: the operator, and the letters of the lane sizes that it comes in. */
const LANEWISE = {
  padd: ['add', 'bwdq'],
  padds: ['addSatS', 'bw'],
  paddus: ['addSatU', 'bw'],
  psub: ['sub', 'bwdq'],
  psubs: ['subSatS', 'bw'],
  psubus: ['subSatU', 'bw'],
  pmull: ['mul', 'wd'],
  pavg: ['averageU', 'bw'],
  pmins: ['minS', 'bwd'],
  pminu: ['minU', 'bwd'],
  pmaxs: ['maxS', 'bwd'],
  pmaxu: ['maxU', 'bwd'],
  pcmpeq: ['eq', 'bwdq'],
  pcmpgt: ['gtS', 'bwdq'],
} as const;

function regularSemantics(): SemanticsTable {
  const table: SemanticsTable = {};
  const shapes: Record<string, IntegerShape> = { b: i8x16, w: i16x8, d: i32x4, q: i64x2 };
  const family = (stem: string, sizes: string, make: (shape: IntegerShape) => Semantics): void => {
    for (const size of sizes) table[stem + size] = make(shapes[size]);
  };
  for (const [stem, [operator, sizes]] of Object.entries(LANEWISE))
    family(stem, sizes, (shape) => combine(shape[operator]));
  family('psll', 'wdq', (shape) => shift(shape, 'shl'));
  family('psrl', 'wdq', (shape) => shift(shape, 'shrU'));
  family('psra', 'wd', (shape) => shift(shape, 'shrS'));
  family('pabs', 'bwd', (shape) => transform(shape.abs));
  family('psign', 'bwd', applySign);
  family('phadd', 'wd', (shape) => horizontal(shape.bytes, shape.add));
  family('phsub', 'wd', (shape) => horizontal(shape.bytes, shape.sub));
  for (const [name, operation] of Object.entries(LOGIC)) {
    for (const mnemonic of [`p${name}`, `${name}ps`, `${name}pd`]) table[mnemonic] = combine(operation);
  }
  return table;
}

export function integerSemantics(): SemanticsTable {
  return {
    ...regularSemantics(),
    phaddsw: horizontal(2, i16x8.addSatS),
    phsubsw: horizontal(2, i16x8.subSatS),
    packsswb: joined(i8x16.narrowS),
    packuswb: joined(i8x16.narrowU),
    packssdw: joined(i16x8.narrowS),
    packusdw: joined(i16x8.narrowU),
    pmulhw: multiplyHigh(i32x4.extmulLowS, i32x4.extmulHighS),
    pmulhuw: multiplyHigh(i32x4.extmulLowU, i32x4.extmulHighU),
    pmulhrsw: combine(multiplyAndRound),
    pmuldq: multiplyEven(i64x2.extmulLowS),
    pmuludq: multiplyEven(i64x2.extmulLowU),
    pmaddwd: combine(i32x4.dot),
    pmaddubsw: combine(multiplyAndAddBytes),
    psadbw: sumOfDistances,
    mpsadbw: slidingDistances,
    phminposuw: leastWord,
    ptest: test,
  };
}
