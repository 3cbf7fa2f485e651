// Code on which Unicorn is wrong, with what a real CPU gives. Each means the same in 32-bit and in 64-bit mode.
import { blankCase, PARTS, part, writeBits } from '../emulator/floating/machine.js';
import { DATA, hex, STACK_TOP } from '../emulator/harness.js';

type Parts = Record<string, bigint>;

export const SETTLED: [title: string, code: string, before: Parts, after: Parts][] = [
  ['a locked neg takes its flags from the result', 'f0f61b', { m0: 2n }, { eflags: 0x91n }],
  ['test has a second encoding', 'f6c801', { eax: 2n }, { vector: 0xffn, eflags: 0x44n }],
  ['0F 18 with a register is a no-op', '0f18c0', {}, { vector: 0xffn }],
  ['a 16-bit enter leaves the top of EBP', '66c8000000 6658 c1ed10', { ebp: 0x12345678n }, { ebp: 0x1234n }],
  // 48 is REX.W in one mode, and an unimportant `dec eax` in the other.
  ['the operand of ret is unsigned', '4889e3 e802000000 eb03 c20080 4887dc 29e3', {}, { ebx: 0x8000n }],
  ['clflush faults as a load does', '0fae39', { ecx: 16n }, { vector: 14n }],
  ['movaps needs alignment', '0f284301', {}, { vector: 13n }],
  ['ldmxcsr refuses reserved bits', '0fae13', { m0: 0x80001f80n }, { vector: 13n }],
  ['fcomi clears OF, SF and AF', 'd9e8 d9e8 dbf1', { eflags: 0x890n }, { eflags: 0x40n }],
  ['fldpi obeys the rounding mode', 'd9eb', { cw: 0x77fn }, { st0: 0x4000c90fdaa22168c234n }],
  ['fld makes a signalling NaN quiet', 'd903', { m0: 0x7fbc8000n }, { st0: 0x7ffffc80000000000000n }],
  ['fsin has 64 bits', 'd9e8 d9fe', {}, { st0: 0x3ffed76aa47848677021n }],
  ['an empty x87 register gives the indefinite value', 'd9c1', {}, { st0: 0xffffc000000000000000n }],
  [
    'a dot product of negative zeros is negative',
    '660f3a41c131',
    { xmm1: 0xbff0000000000000_bff0000000000000n },
    { xmm0: 1n << 63n },
  ],
  ['cmpss ignores the high bits of its predicate', 'f30fc2c008', {}, { xmm0: 0xffffffffn }],
  [
    'phaddd reads all of its source first',
    '660f3802c0',
    { xmm0: 0x4_00000003_00000002_00000001n },
    { xmm0: 0x7_00000003_00000007_00000003n },
  ],
];

export function settledCase(code: string, before: Parts) {
  const state = blankCase(hex(code));
  const parts = { ebx: BigInt(DATA), esp: BigInt(STACK_TOP), ...before };
  for (const [name, value] of Object.entries(parts)) writeBits(state, ...PARTS[name], value);
  return state;
}

export const partsLike = (state: Buffer, model: Parts) =>
  Object.fromEntries(Object.keys(model).map((name) => [name, part(state, name)]));
