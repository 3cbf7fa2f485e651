// The bits in which Unicorn 2.0.1 is no judge, and why. An excuse sees the case but no answer, so a fault of ours cannot
// set it off, and it cannot cover how the case ends.
import { accesses, type Case, lastRegister, operandSize, peek } from './accesses.js';
import type { Bytes, Leniency } from './compare.js';
import { FLAG, STATUS_FLAGS } from './decoded.js';
import { getExtended, IMAGE } from './floating-values.js';
import { EAX, ECX, EFLAGS } from './subject.js';

interface Excuse {
  reason: string;
  /** Of iced's names for forms. */
  forms: RegExp;
  /** A case that needs such an excuse does not count towards its form's floor. */
  when?: (c: Case) => boolean;
  mayDiffer: (c: Case) => Leniency;
}

export const OVERWRITES_SOURCE = /^(Ph(add|sub)|Packusdw|Pmov[sz]x)/;
const immediate = ({ specimen }: Case) => specimen.code[specimen.code.length - 1];
const shiftCount = (c: Case) => (c.specimen.form.name.endsWith('CL') ? c.state.registers[ECX] : immediate(c)) & 31;
const input = ({ state }: Case, i: number) => getExtended(state.floating as Uint8Array, IMAGE.stack + 16 * i);
const flags = (bits: number): Leniency => ({ registers: { [EFLAGS]: bits } });
const image = (...floating: Bytes[]): Leniency => ({ floating });
const st = (i: number): Bytes => ({ at: IMAGE.stack + 16 * i, size: 10 });
const results = (c: Case) => (c.specimen.x87Pushes > 0 ? [st(0), st(1)] : [st(0)]);

/** Of the memory operand. */
const operandBytes = (c: Case, ...parts: Bytes[]): Leniency => ({
  memory: accesses(c).flatMap(({ address }) => parts.map((part) => ({ ...part, at: address + part.at }))),
});

/** The low bytes of the first operand, be it a general register or memory. */
function target(c: Case, size: number): Leniency {
  if (c.specimen.memory.length > 0) return operandBytes(c, { at: 0, size });
  return { registers: { [firstRegister(c)]: 256 ** size - 1 } };
}

const firstRegister = ({ specimen }: Case) => lastRegister({ ...specimen, text: specimen.text.split(',')[0] });

/** The first operand, an XMM or MMX register, in lanes of some size. */
function lanes({ specimen }: Case, size: number): Bytes[] {
  const [, wide, number] = /(x?)mm(\d)/.exec(specimen.text) ?? [];
  const start = (wide ? IMAGE.xmm : IMAGE.stack) + 16 * Number(number);
  return Array.from({ length: (wide ? 16 : 8) / size }, (_, i) => ({ at: start + size * i, size }));
}

/** Unicorn keeps no exception flags, condition codes of arithmetic, or last instruction and operand. */
export const unkeptFloatingState = (keepsConditions = false) =>
  image(
    { at: IMAGE.status, size: 1 },
    { at: IMAGE.status + 1, size: 1, bits: keepsConditions ? 0x82 : 0xc7 },
    { at: IMAGE.tags + 1, size: IMAGE.mxcsr - IMAGE.tags - 1 },
    { at: IMAGE.mxcsr, size: 1, bits: 0x3f },
  );

const UNDEFINED_RESULTS: Excuse[] = [
  { reason: 'undefined: bswap of 16 bits', forms: /^Bswap_r16/, mayDiffer: (c) => target(c, 2) },
  {
    reason: 'undefined: double shift beyond the width',
    forms: /^Sh.d_rm16/,
    when: (c) => shiftCount(c) > 16,
    mayDiffer: (c) => ({ ...target(c, 2), registers: { ...target(c, 2).registers, [EFLAGS]: STATUS_FLAGS } }),
  },
  {
    reason: 'undefined: bits 16 to 19 of lar',
    forms: /^Lar_r32/,
    mayDiffer: (c) => ({ registers: { [firstRegister(c)]: 0xf0000 } }),
  },
  {
    reason: 'undefined: the low bits of an approximation',
    forms: /^R(cp|sqrt)/,
    mayDiffer: (c) =>
      image(
        ...lanes(c, 4)
          .slice(0, c.specimen.form.mnemonic.endsWith('ss') ? 1 : 4)
          .map((lane) => ({ ...lane, within: 1.5 * 2 ** -12 })),
      ),
  },
];

const OTHER_MACHINE: Excuse[] = [
  {
    reason: 'machine: each engine has its own clock',
    forms: /^Rdtsc/,
    mayDiffer: () => ({ registers: { [EAX]: -1 } }),
  },
  {
    reason: 'machine: Unicorn has no task register or coprocessor bits here',
    forms: /^(Str|Smsw)_/,
    mayDiffer: (c) => target(c, 1),
  },
];

const TRANSCENDENTAL = /^F(2xm1|yl2x|yl2xp1|ptan|patan|sin|cos|sincos|prem1?)$/;
const isModerate = (value: number) => Math.abs(value) > 2 ** -10 && Math.abs(value) < 2 ** 12;

/** Whether doubles come near the true result. */
function suitsDoubles(c: Case) {
  const [x, y] = [input(c, 0), input(c, 1)];
  const { mnemonic } = c.specimen.form;
  if (mnemonic === 'f2xm1') return isModerate(x) && Math.abs(x) <= 1;
  if (mnemonic === 'fyl2xp1') return isModerate(x) && Math.abs(x) < 0.29 && Number.isFinite(y);
  if (mnemonic === 'fyl2x') return isModerate(x) && x > 0 && Number.isFinite(y);
  return isModerate(x);
}

/** The pointers to the last instruction and operand, and in the long format the spare half of each word before them. */
function environmentExtras(c: Case): Bytes[] {
  if (operandSize(c.specimen) === 2) return [{ at: 6, size: 8 }];
  return [...[2, 6].map((at) => ({ at, size: 2 })), { at: 10, size: 18 }];
}

const ERRORS: Excuse[] = [
  {
    reason: 'stores 24 bits of a table’s base, as the 386 did',
    forms: /^S[gi]dt_m1632_16/,
    mayDiffer: (c) => operandBytes(c, { at: 5, size: 1 }),
  },
  {
    reason: 'computes in doubles',
    forms: TRANSCENDENTAL,
    mayDiffer: (c) => image(...results(c).map((result) => ({ ...result, within: 2 ** -24 }))),
  },
  {
    reason: 'computes in doubles, which do not suit the operand',
    forms: TRANSCENDENTAL,
    when: (c) => !suitsDoubles(c),
    mayDiffer: (c) => image(...results(c)),
  },
  {
    reason: 'does not round constants',
    forms: /^Fld(l2t|l2e|pi|lg2|ln2)$/,
    mayDiffer: () => image({ at: IMAGE.stack, size: 1, bits: 7 }),
  },
  {
    reason: 'leaves a loaded NaN signalling',
    forms: /^Fld_m32fp$/,
    when: (c) => accesses(c).some(({ address }) => (peek(c.state, address, 4) & 0x7fc00000) === 0x7f800000),
    mayDiffer: () => image({ at: IMAGE.stack + 7, size: 1, bits: 0x40 }),
  },
  {
    reason: 'mishandles zero and infinity in fxtract',
    forms: /^Fxtract/,
    when: (c) => input(c, 0) === 0 || !Number.isFinite(input(c, 0)),
    mayDiffer: (c) => image(...results(c)),
  },
  {
    reason: 'mishandles a scale out of range',
    forms: /^Fscale/,
    when: (c) => Math.abs(input(c, 1)) >= 2 ** 14,
    mayDiffer: () => image(st(0)),
  },
  {
    reason: 'mishandles an integer out of range',
    forms: /^F(bstp|isttp)/,
    when: (c) => Math.abs(input(c, 0)) >= Math.min(1e18, 2 ** (8 * c.specimen.memory[0].size - 1)),
    mayDiffer: (c) => target(c, c.specimen.memory[0].size),
  },
  {
    reason: 'drops the sign of what rounds to zero',
    forms: /^Fbstp/,
    when: (c) => Math.abs(input(c, 0)) < 1,
    mayDiffer: (c) => operandBytes(c, { at: 9, size: 1, bits: 0x80 }),
  },
  {
    reason: 'leaves a dividend below the divisor as it is',
    forms: /^Fprem1/,
    when: (c) => Math.abs(input(c, 0)) < Math.abs(input(c, 1)),
    mayDiffer: () => image(st(0)),
  },
  {
    reason: 'has other reserved bits and pointers in an environment',
    forms: /^Fn(stenv|save)/,
    mayDiffer: (c) => operandBytes(c, ...environmentExtras(c)),
  },
  {
    reason: 'does not write the last opcode, or the padding of the x87 registers, in fxsave',
    forms: /^Fxsave/,
    mayDiffer: (c) =>
      operandBytes(c, { at: 6, size: 2 }, ...Array.from({ length: 8 }, (_, i) => ({ at: st(i).at + 10, size: 6 }))),
  },
  {
    reason: 'keeps reserved bits of the control word',
    forms: /^F(ldcw|ldenv|rstor|xrstor)/,
    mayDiffer: () => image({ at: IMAGE.control, size: 1, bits: 0xc0 }, { at: IMAGE.control + 1, size: 1, bits: 0xe0 }),
  },
  { reason: 'leaves OF, SF and AF in fcomi', forms: /^Fu?comi/, mayDiffer: () => flags(FLAG.OF | FLAG.SF | FLAG.AF) },
  {
    reason: 'has no x87 stack faults',
    forms: /^Fld_sti/,
    when: ({ specimen }) => specimen.read.includes('st7'),
    mayDiffer: () => image(st(0)),
  },
  {
    reason: 'adds a dot product from +0',
    forms: /^Dppd/,
    mayDiffer: (c) => image(...lanes(c, 8).map((lane) => ({ ...lane, within: 0 }))),
  },
  {
    reason: 'adds a dot product from +0, in another order',
    forms: /^Dpps/,
    when: (c) => immediate(c) >> 4 !== 0,
    mayDiffer: (c) => image(...lanes(c, 4).filter((_, i) => immediate(c) & (1 << i))),
  },
  {
    reason: 'mishandles the end of a substring search',
    forms: /^Pcmp.str/,
    when: (c) => (immediate(c) & 0xc) === 0xc,
    mayDiffer: (c) =>
      c.specimen.form.mnemonic.endsWith('i')
        ? { registers: { [EFLAGS]: FLAG.CF | FLAG.OF, [ECX]: 0x1f } }
        : { ...flags(FLAG.CF | FLAG.OF), ...image({ at: IMAGE.xmm, size: 16 }) },
  },
  {
    reason: 'overwrites a source that is also the target',
    forms: OVERWRITES_SOURCE,
    when: ({ specimen }) => /(x?mm\d),\1/.test(specimen.text),
    mayDiffer: (c) => image(...lanes(c, 8)),
  },
];

const EXCUSES = [...UNDEFINED_RESULTS, ...OTHER_MACHINE, ...ERRORS];

export const excusesFor = (c: Case) =>
  EXCUSES.filter(({ forms, when }) => forms.test(c.specimen.form.name) && (when?.(c) ?? true));
