// Where Unicorn 2.0.1 is no judge, and why. docs/cpu-testing.md says how each reason was verified.
import { Vector } from '../../emulator/engine.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { arenaIndex, isData, linearAddress, offsetOf, type Specimen } from './cases.js';
import type { Leniency } from './compare.js';
import { FLAG, STATUS_FLAGS } from './decoded.js';
import { IMAGE } from './floating-values.js';
import { EAX, EBP, ECX, EDX, EIP, ESP, type Outcome, type State } from './subject.js';

export interface Case {
  specimen: Specimen;
  state: State;
  ours: Outcome;
  theirs: Outcome;
}

interface Excuse extends Leniency {
  reason: string;
  /** Of iced's names for forms. */
  forms?: RegExp;
  when?: (c: Case) => boolean;
}

export const OVERWRITES_SOURCE = /^(Ph(add|sub)|Packusdw|Pmov[sz]x)/;
const EVERYTHING = ['everything'];
const UNALIGNED_FORMS = /^(movup.|movdqu|lddqu|pcmp.str.|maskmovdqu)$/;
/** The bit's number moves the address. */
const BIT_STRING = /^Bt.?_rm\d+_r/;
const VIRTUAL_8086 = 0x02;
const faults = (outcome: Outcome, vector: Vector) => outcome.end.startsWith(`#${vector} `);
const sameOperands = ({ specimen }: Case) => /(x?mm\d),\1/.test(specimen.text);
const shiftCount = ({ specimen, state }: Case) =>
  (specimen.form.name.endsWith('CL') ? state.registers[ECX] : (specimen.code.at(-1) ?? 0)) & 31;

/** Unicorn keeps no exception flags, condition codes of arithmetic, or last instruction and operand. */
export const comparableFloatingState = (keepsConditions = false): Leniency => ({
  floating(image) {
    image.setUint16(IMAGE.status, image.getUint16(IMAGE.status, true) & (keepsConditions ? 0x7d00 : 0x3800), true);
    for (let at = IMAGE.tags + 1; at < IMAGE.mxcsr; at++) image.setUint8(at, 0);
    image.setUint8(IMAGE.mxcsr, image.getUint8(IMAGE.mxcsr) & 0xc0);
  },
});

/**
 * It aborts on some of the random bytes that it would translate after a jump into data, reads far outside its memory
 * for a string of length -2^31, and enters virtual-8086 mode from ring 3.
 */
export function derailsUnicorn({ form }: Specimen, { registers, memory }: State, ours: Outcome) {
  if (isData(ours.registers[EIP])) return true;
  if (form.mnemonic.startsWith('pcmpestr')) return registers[EAX] === 2 ** 31 || registers[EDX] === 2 ** 31;
  const at = arenaIndex(registers[ESP] + 10);
  return form.mnemonic === 'iretd' && (at < 0 || (memory[at] & VIRTUAL_8086) !== 0);
}

/** Unicorn checks neither segments nor alignment. By Intel's manual, these accesses are general protection faults. */
export function violation(specimen: Specimen, { registers }: State) {
  for (const use of specimen.repeated ? [] : specimen.memory) {
    const offset = offsetOf(specimen, use, registers);
    if (use.segment === 'gs') return 'a null segment';
    if (use.segment === 'cs' && use.write) return 'a write to a code segment';
    if (use.segment === 'fs' && offset + use.size > PAGE_SIZE && !BIT_STRING.test(specimen.form.name))
      return 'a segment limit';
    if (
      use.size >= 16 &&
      use.size % 16 === 0 &&
      specimen.form.floating &&
      offset % 16 &&
      !UNALIGNED_FORMS.test(specimen.form.mnemonic)
    )
      return 'alignment';
  }
  return undefined;
}

function crossesPage({ specimen, state }: Case) {
  return specimen.memory.some(
    (use) => (linearAddress(specimen, use, state.registers) % PAGE_SIZE) + use.size > PAGE_SIZE,
  );
}

const UNDEFINED_RESULTS: Excuse[] = [
  {
    reason: 'undefined: which operand of cmps faults first',
    forms: /^Cmps._m/,
    when: ({ ours, theirs }) => faults(ours, Vector.PageFault) && faults(theirs, Vector.PageFault),
    parts: ['end'],
  },
  { reason: 'undefined: bswap of 16 bits', forms: /^Bswap_r16/, parts: EVERYTHING },
  {
    reason: 'undefined: double shift beyond the width',
    forms: /^Sh.d_rm16/,
    when: (c) => shiftCount(c) > 16,
    parts: EVERYTHING,
  },
  {
    reason: 'undefined: whether pop reads the half above a selector',
    forms: /^Popd_.S/,
    when: ({ theirs }) => faults(theirs, Vector.PageFault),
    parts: EVERYTHING,
  },
  {
    reason: 'undefined: bits 16 to 19 of lar',
    forms: /^Lar_r32/,
    when: ({ ours, theirs }) =>
      ours.registers.every((value, i) => i > 7 || !((value ^ theirs.registers[i]) & ~0xf0000)),
    parts: ['general'],
  },
];

const OUR_LIMITS: Excuse[] = [
  {
    reason: 'our limit: enter with nested frames that overlap, misaligned, across a page boundary',
    forms: /^Enter/,
    when: (c) => Math.abs(c.state.registers[EBP] - c.state.registers[ESP]) < 128 && crossesPage(c),
    parts: ['memory'],
  },
];

const OTHER_MACHINE: Excuse[] = [
  { reason: 'machine: each engine has its own clock', forms: /^Rdtsc/, parts: ['eax'] },
  {
    reason: 'machine: Unicorn has no task register or coprocessor bits here',
    forms: /^(Str|Smsw)_/,
    parts: ['general', 'memory'],
  },
];

const INTEGER_ERRORS: Excuse[] = [
  {
    reason: 'takes read-modify-write for a read',
    when: ({ specimen, ours, theirs }) =>
      specimen.memory.some(({ write }) => write) && /^#14.*\/1$/.test(ours.end) && /^#14.*\/0$/.test(theirs.end),
    parts: ['end'],
  },
  {
    reason: 'does part of an access that faults',
    when: (c) =>
      faults(c.ours, Vector.PageFault) &&
      faults(c.theirs, Vector.PageFault) &&
      !c.specimen.repeated &&
      (c.specimen.memory.length > 1 || (crossesPage(c) && c.specimen.memory[0].size > 4)),
    parts: ['end', 'memory', 'floating', 'general'],
  },
  {
    reason: 'changes flags before a store that faults',
    forms: /^(Rc[lr]|Ro[lr]|S[ah][lr]|Bt[src]|Cmpxchg)/,
    when: ({ ours }) => faults(ours, Vector.PageFault),
    flags: STATUS_FLAGS,
  },
  {
    reason: 'checks no segment in a repeat or a bit string',
    when: ({ specimen, ours }) =>
      (specimen.repeated || BIT_STRING.test(specimen.form.name)) &&
      specimen.memory.some(({ segment }) => /[fg]s/.test(segment)) &&
      faults(ours, Vector.GeneralProtection),
    parts: EVERYTHING,
  },
  {
    reason: 'lacks the instruction',
    forms: /^(Int1|Test_.*_F[67]r1|Reservednop_.*_0F(0D|18)|Rdpmc)$/,
    when: ({ theirs }) => faults(theirs, Vector.InvalidOpcode),
    parts: EVERYTHING,
  },
  {
    reason: 'does not say where a prefixed interrupt began',
    forms: /^Int(3|o|_imm8)/,
    when: ({ specimen }) => specimen.code.length > specimen.form.opcode.length + specimen.form.operands.length,
    parts: ['end', 'eip'],
  },
  {
    reason: 'touches memory before it checks a port',
    forms: /^(Ins|Outs)/,
    when: ({ ours }) => ours.end.endsWith('privileged'),
    parts: EVERYTHING,
  },
  {
    reason: 'sign-extends the operand of ret',
    forms: /^Ret.*imm16/,
    when: ({ specimen }) => (specimen.code.at(-1) ?? 0) >= 0x80,
    parts: ['esp'],
  },
  {
    reason: 'takes the flags of a locked neg from its operand',
    forms: /^Neg/,
    when: ({ specimen }) => specimen.text.includes('lock'),
    flags: STATUS_FLAGS,
  },
  {
    reason: 'does not trap after pause',
    forms: /^Pause/,
    when: ({ ours }) => faults(ours, Vector.Debug),
    parts: ['end', 'eip'],
  },
  {
    reason: 'does not check the address of clflush',
    forms: /^Clflush/,
    when: ({ ours }) => faults(ours, Vector.PageFault),
    parts: ['end', 'eip'],
  },
  { reason: 'writes all of EBP in a 16-bit enter', forms: /^Enterw/, parts: ['ebp'] },
  {
    reason: 'does not probe the new stack top in enter',
    forms: /^Enter/,
    when: ({ ours }) => faults(ours, Vector.PageFault),
    parts: EVERYTHING,
  },
  { reason: 'stores 24 bits of a table’s base, as the 386 did', forms: /^S[gi]dt_m1632_16/, parts: ['memory'] },
];

function quietTopOfStack(image: DataView) {
  const significand = image.getBigUint64(IMAGE.stack, true);
  const isNotANumber = (image.getUint16(IMAGE.stack + 8, true) & 0x7fff) === 0x7fff && significand > 1n << 63n;
  if (isNotANumber) image.setBigUint64(IMAGE.stack, significand | (1n << 62n), true);
}

const FLOATING_ERRORS: Excuse[] = [
  {
    reason: 'computes in doubles',
    forms: /^F(2xm1|yl2x|yl2xp1|ptan|patan|sin|cos|sincos|prem1?)$/,
    parts: ['floating'],
  },
  { reason: 'does not round constants', forms: /^Fld(l2t|l2e|pi|lg2|ln2)$/, parts: ['floating'] },
  { reason: 'leaves a loaded NaN signalling', forms: /^Fld_m32fp$/, floating: quietTopOfStack },
  { reason: 'mishandles values out of range', forms: /^F(xtract|bstp|isttp|scale)/, parts: ['floating', 'memory'] },
  {
    reason: 'has other reserved bits and pointers in an environment',
    forms: /^F(ldenv|rstor|nstenv|nsave|xsave)/,
    parts: ['floating', 'memory'],
  },
  { reason: 'leaves OF, SF and AF in fcomi', forms: /^Fu?comi/, flags: FLAG.OF | FLAG.SF | FLAG.AF },
  {
    reason: 'has no x87 stack faults',
    when: ({ specimen }) => specimen.x87Pushes > 0 && specimen.read.includes('st7'),
    parts: ['floating'],
  },
  { reason: 'undefined: the low bits of an approximation', forms: /^R(cp|sqrt)/, parts: ['floating'] },
  {
    reason: 'reads more than the operand',
    forms: /^(Punpckl.*mmm32|Cvtt?ps2p[di]_|Cvtdq2pd|Pmov[sz]x|Rounds|Insertps|Cvtpi2|Cmps[sd]_x)/,
    when: ({ theirs }) => faults(theirs, Vector.PageFault),
    parts: EVERYTHING,
  },
  {
    reason: 'touches only part of the operand, or its end first',
    forms: /^(Fldenv|Fnstenv|Fnsave|Frstor|Fxsave|Fxrstor|Fbld|Fbstp|Maskmov)/,
    when: ({ ours }) => faults(ours, Vector.PageFault),
    parts: EVERYTHING,
  },
  {
    reason: 'accepts reserved bits',
    forms: /^(Ldmxcsr|Fxrstor)/,
    when: ({ ours }) => faults(ours, Vector.GeneralProtection),
    parts: EVERYTHING,
  },
  {
    reason: 'keeps reserved bits',
    forms: /^Fldcw/,
    floating: (image) => image.setUint16(IMAGE.control, image.getUint16(IMAGE.control, true) & 0xf3f, true),
  },
  { reason: 'adds a dot product from +0, in another order', forms: /^Dpp/, parts: ['floating'] },
  {
    reason: 'mishandles the end of a substring search',
    forms: /^Pcmp.str/,
    when: ({ specimen }) => ((specimen.code.at(-1) ?? 0) & 0xc) === 0xc,
    flags: STATUS_FLAGS,
    parts: ['ecx', 'floating'],
  },
  {
    reason: 'refuses the high bits of a predicate',
    forms: /^Cmp[ps][sd]_xmm/,
    when: ({ theirs }) => faults(theirs, Vector.InvalidOpcode),
    parts: EVERYTHING,
  },
  {
    reason: 'overwrites a source that is also the target',
    forms: OVERWRITES_SOURCE,
    when: sameOperands,
    parts: ['floating'],
  },
];

const EXCUSES = [...OUR_LIMITS, ...UNDEFINED_RESULTS, ...OTHER_MACHINE, ...INTEGER_ERRORS, ...FLOATING_ERRORS];

export const excusesFor = (c: Case) =>
  EXCUSES.filter(({ forms, when }) => (forms?.test(c.specimen.form.name) ?? true) && (when?.(c) ?? true));
