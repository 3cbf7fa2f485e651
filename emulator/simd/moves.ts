// Moves, and the instructions that rearrange lanes without computing.

import { Register } from '../decode/instruction.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { sized } from '../wasm/integer.js';
import { i64, type Value, v128 } from '../wasm/value.js';
import { unitOf } from '../x87/fast/unit.js';
import { combine, Operands, simd, transform } from './operands.js';
import { bits, blend, type IntegerShape, i8x16, i16x8, i32x4, i64x2, permute, VECTOR_SIZE, zeros } from './vector.js';

const move = transform((b) => b);
const moveUnaligned = transform((b) => b, false);
const field = (immediate: number, index: number): number => (immediate >> (2 * index)) & 3;

/** Between registers it keeps the other lanes; from memory it clears them. */
function moveScalar(bytes: number): Semantics {
  return transform((b, x) => (x.isMemory(0) || x.isMemory(1) ? b : blend(x.get(0), b, bytes, 1)));
}

const moveQuadword = transform((b, x) => (x.isMemory(0) || x.isMemory(1) ? b : blend(zeros(), b, 8, 1)));
const moveLow = transform((b, x) => (x.isMemory(0) ? b : blend(x.get(0), b, 8, 1)));
const moveHigh = transform((b, x) =>
  x.isMemory(0) ? permute(b, b, 8, () => 1) : permute(x.get(0), b, 8, (i) => 2 * i),
);

function shuffle(bytes: number, choose: (lane: number, x: Operands) => number): Semantics {
  return transform((b, x) => permute(b, b, bytes, (i) => choose(i, x)));
}

const shuffleLowWords = shuffle(2, (i, x) => (i < 4 ? field(x.immediate, i) : i));

function unpack(bytes: number, high: boolean): Semantics {
  return combine((a, b, x) => {
    const first = high ? x.size / bytes / 2 : 0;
    return permute(a, b, bytes, (i) => first + (i >> 1) + (i & 1) * (VECTOR_SIZE / bytes));
  });
}

/** The 16 bytes from `start` on, of a and b laid end to end and followed by zeros. */
function bytesFrom(a: Value, b: Value, start: number): Value {
  if (start >= 2 * VECTOR_SIZE) return zeros();
  return start > VECTOR_SIZE ? bytesFrom(b, zeros(), start - VECTOR_SIZE) : permute(a, b, 1, (i) => start + i);
}

const alignRight = combine((a, b, { size, immediate }) => {
  if (size === VECTOR_SIZE) return bytesFrom(b, a, immediate);
  const both = permute(b, a, 8, (i) => 2 * i);
  return bytesFrom(both, zeros(), immediate);
});

const blendByImmediate = (bytes: number): Semantics => combine((a, b, x) => blend(a, b, bytes, x.immediate));
const blendBySigns = (shape: IntegerShape): Semantics =>
  combine((a, b, x) => bits.select(shape.gtS(zeros(), x.xmm0.get()), b, a));

const insertSingle = combine((a, b, x) => {
  const from = x.isMemory(1) ? 0 : field(x.immediate, 3);
  const inserted = permute(a, b, 4, (i) => (i === field(x.immediate, 2) ? 4 + from : i));
  return blend(inserted, zeros(), 4, x.immediate);
});

function insert(shape: IntegerShape): Semantics {
  return simd((x) =>
    x.set(0, shape.replace(x.get(0), x.immediate % (x.size / shape.bytes), sized(shape.bytes, x.getInteger(1)))),
  );
}

function extract(shape: IntegerShape): Semantics {
  return simd((x) => {
    const lanes = x.e.form.operands[1].size / shape.bytes;
    x.setInteger(0, shape.extract(x.get(1), x.immediate % lanes));
  });
}

const signs = (shape: IntegerShape): Semantics => simd((x) => x.setInteger(0, shape.bitmask(x.get(1))));

/** Stores the bytes whose mask bytes are negative at DS:EDI. It may fault on those it leaves, as hardware may. */
function moveMasked(e: Emitter): void {
  const { size } = e.form.operands[1];
  if (size < VECTOR_SIZE) unitOf(e).wait();
  const address = e.locate(e.register(Register.Edi, e.form.addressSize).get(), size, Use.Modify);
  const x = new Operands(e, false);
  const before = size === VECTOR_SIZE ? v128.load(address) : bits.load64(address);
  const after = bits.select(i8x16.gtS(zeros(), x.get(2)), x.get(1), before);
  e.emit(size === VECTOR_SIZE ? v128.store(address, after) : i64.store(address, i64x2.extract(after, 0)));
}

/** `pmovsxbw` and its kin, which widen one step at a time. */
function extensions(): SemanticsTable {
  const table: SemanticsTable = {};
  const steps = [i16x8, i32x4, i64x2];
  for (const sizes of ['bw', 'bd', 'bq', 'wd', 'wq', 'dq']) {
    const shapes = steps.slice('bwd'.indexOf(sizes[0]), 'bwdq'.indexOf(sizes[1]));
    table[`pmovsx${sizes}`] = transform((b) => shapes.reduce((value, shape) => shape.extendLowS(value), b));
    table[`pmovzx${sizes}`] = transform((b) => shapes.reduce((value, shape) => shape.extendLowU(value), b));
  }
  return table;
}

export function moveSemantics(): SemanticsTable {
  return {
    movaps: move,
    movapd: move,
    movdqa: move,
    movntps: move,
    movntpd: move,
    movntdq: move,
    movntdqa: move,
    movntq: move,
    movd: move,
    movq2dq: move,
    movdq2q: move,
    movups: moveUnaligned,
    movupd: moveUnaligned,
    movdqu: moveUnaligned,
    lddqu: moveUnaligned,
    movq: moveQuadword,
    movss: moveScalar(4),
    Movsd_xmm_xmmm64: moveScalar(8),
    Movsd_xmmm64_xmm: moveScalar(8),
    movlps: moveLow,
    movlpd: moveLow,
    movhps: moveHigh,
    movhpd: moveHigh,
    movlhps: moveHigh,
    movhlps: combine((a, b) => permute(a, b, 8, (i) => 3 - 2 * i)),
    movddup: shuffle(8, () => 0),
    movsldup: shuffle(4, (i) => i & 2),
    movshdup: shuffle(4, (i) => i | 1),
    maskmovq: moveMasked,
    maskmovdqu: moveMasked,
    pmovmskb: signs(i8x16),
    movmskps: signs(i32x4),
    movmskpd: signs(i64x2),
    ...extensions(),

    pshufw: shuffleLowWords,
    pshuflw: shuffleLowWords,
    pshufhw: shuffle(2, (i, x) => (i < 4 ? i : 4 + field(x.immediate, i - 4))),
    pshufd: shuffle(4, (i, x) => field(x.immediate, i)),
    pshufb: combine((a, b, x) => i8x16.swizzle(a, bits.and(b, i8x16.splat(0x80 | (x.size - 1))))),
    shufps: combine((a, b, x) => permute(a, b, 4, (i) => field(x.immediate, i) + (i < 2 ? 0 : 4))),
    shufpd: combine((a, b, x) => permute(a, b, 8, (i) => ((x.immediate >> i) & 1) + 2 * i)),
    palignr: alignRight,
    psrldq: simd((x) => x.set(0, bytesFrom(x.get(0), zeros(), x.immediate))),
    pslldq: simd((x) => x.set(0, bytesFrom(zeros(), x.get(0), Math.max(VECTOR_SIZE - x.immediate, 0)))),
    punpcklbw: unpack(1, false),
    punpcklwd: unpack(2, false),
    punpckldq: unpack(4, false),
    punpcklqdq: unpack(8, false),
    punpckhbw: unpack(1, true),
    punpckhwd: unpack(2, true),
    punpckhdq: unpack(4, true),
    punpckhqdq: unpack(8, true),
    unpcklps: unpack(4, false),
    unpcklpd: unpack(8, false),
    unpckhps: unpack(4, true),
    unpckhpd: unpack(8, true),

    pblendw: blendByImmediate(2),
    blendps: blendByImmediate(4),
    blendpd: blendByImmediate(8),
    pblendvb: blendBySigns(i8x16),
    blendvps: blendBySigns(i32x4),
    blendvpd: blendBySigns(i64x2),
    pinsrb: insert(i8x16),
    pinsrw: insert(i16x8),
    pinsrd: insert(i32x4),
    pinsrq: insert(i64x2),
    insertps: insertSingle,
    pextrb: extract(i8x16),
    pextrw: extract(i16x8),
    pextrd: extract(i32x4),
    pextrq: extract(i64x2),
    extractps: extract(i32x4),
  };
}
