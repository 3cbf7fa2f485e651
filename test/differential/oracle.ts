// What a case must come to: Unicorn's answer, put right where its error is known exactly. Nothing here sees our answer.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import {
  accesses,
  type Case,
  lastRegister,
  operandSize,
  pageFaults,
  peek,
  repeatCount,
  violation,
} from './accesses.js';
import { isData, type Specimen } from './cases.js';
import { FLAG } from './decoded.js';
import { getExtended, IMAGE } from './floating-values.js';
import {
  EAX,
  EBP,
  ECX,
  EDX,
  EFLAGS,
  EIP,
  ENTRY,
  ESP,
  type Outcome,
  type State,
  type Subject,
  TRAP_FLAG,
  unchanged,
} from './subject.js';

export interface Verdict {
  expected: Outcome;
  /** Other ends that are as right. */
  ends?: string[];
  /** Why the manual has decided that the case faults. */
  ruling?: string;
}

const PROTECTION_FAULT = '#13 at +0';
const VIRTUAL_8086 = 1 << 17;
const [LOCK, REPEAT, DS] = [0xf0, 0xf3, 0x3e];
/** Unicorn touches less than their whole operand. */
const TOUCHES_LESS = /^(Enter|Clflush|Fldenv|Fnstenv|Fnsave|Frstor|Fxsave|Fxrstor|Fbld|Fbstp|Maskmov)/;
const READS_MORE = /^(Popd_.S|Punpckl.*mmm32|Cvtt?ps2p[di]_|Cvtdq2pd|Pmov[sz]x|Rounds|Insertps|Cvtpi2|Cmps[sd]_x)/;

/** Where Unicorn lacks an encoding or gets it wrong, it runs a synonym of the same length. `at` is the opcode's. */
const SYNONYMS: [forms: RegExp, rewrite: (code: Uint8Array, at: number) => void][] = [
  [/^Test_.*_F[67]r1$/, (code, at) => (code[at + 1] &= ~8)],
  [/^Reservednop_.*_0F(0D|18)$/, (code, at) => (code[at] = 0x1f)], // nop
  [/^Rdpmc$/, (code, at) => (code[at] = 0x32)], // rdmsr, which is as privileged
  [/^(Ins|Outs)[bwd]_/, (code, at) => (code[at] |= 0x80)], // in and out, likewise
  [/^Cmp[ps][sd]_xmm/, (code) => (code[code.length - 1] &= 7)],
  [/^Pause$/, (code, at) => (code[at - 1] = DS)], // nop, after which it does trap
  [/^Neg_/, (code, at) => code.set(code.subarray(0, at).map((byte) => (byte === LOCK ? REPEAT : byte)))],
];

export function codeForUnicorn({ form, code }: Specimen) {
  const copy = code.slice();
  const at = Buffer.from(code).indexOf(Uint8Array.from(form.opcode)) + form.opcode.length - 1;
  SYNONYMS.find(([forms]) => forms.test(form.name))?.[1](copy, at);
  return copy;
}

function stop(outcome: Outcome, end: string, eip: number) {
  outcome.end = end;
  outcome.registers[EIP] = ENTRY + eip;
}

const finished = ({ end }: Outcome) => !/^#\d+ at \+0/.test(end) || end.startsWith('#1 ');

function keepUpperHalf({ registers }: Outcome, before: State, register: number) {
  registers[register] = (before.registers[register] & ~0xffff) | (registers[register] & 0xffff);
}

const topOf = (image: Uint8Array) => (image[IMAGE.status + 1] >> 3) & 7;

function pop(image: Uint8Array) {
  const top = topOf(image);
  const stack = image.subarray(IMAGE.stack, IMAGE.xmm);
  stack.set([...stack.subarray(16), ...stack.subarray(0, 16)]);
  image[IMAGE.tags] &= ~(1 << top);
  image[IMAGE.status + 1] = ((top + 1) & 7) << 3;
}

const CORRECTIONS: [forms: RegExp, correct: (theirs: Outcome, c: Case) => void][] = [
  [
    /^Ret.*imm16/, // It sign-extends the operand.
    ({ registers }, { specimen, state }) => {
      if (specimen.code[specimen.code.length - 1] >= 0x80 && registers[ESP] !== state.registers[ESP])
        registers[ESP] += 0x10000;
    },
  ],
  // It writes all of the register.
  [/^Enterw/, (theirs, { state }) => keepUpperHalf(theirs, state, EBP)],
  [/^Bswap_r16/, (theirs, { specimen, state }) => keepUpperHalf(theirs, state, lastRegister(specimen))],
  [
    /^Fyl2x/, // It does not pop when there is no logarithm.
    ({ floating }, { state }) => {
      if (floating && state.floating && topOf(floating) === topOf(state.floating)) pop(floating);
    },
  ],
  [
    /^F(ptan|sincos)$/, // It takes 2^63 to be in range.
    ({ floating }, { state }) => {
      if (state.floating && Math.abs(getExtended(state.floating, IMAGE.stack)) === 2 ** 63)
        floating?.set(state.floating);
    },
  ],
  [/^Int1$/, (theirs, { specimen }) => stop(theirs, '#1 at +0', specimen.code.length)],
  [
    /^Int(3|o|_imm8)$/, // It does not say where a prefixed one began.
    (theirs, { specimen: { code, form } }) => {
      const prefixes = code.length - form.opcode.length - form.operands.length;
      theirs.end = theirs.end.replace(` at +${prefixes}`, ' at +0');
      if (theirs.registers[EIP] === ENTRY + prefixes) theirs.registers[EIP] = ENTRY;
    },
  ],
];

function jumpsIntoData(c: Case) {
  if (!/Indirect|Return/.test(c.specimen.flow)) return false;
  const size = operandSize(c.specimen);
  const pointer = accesses(c).find(({ write }) => !write);
  const target = pointer ? peek(c.state, pointer.address, size) : c.state.registers[lastRegister(c.specimen)];
  return isData(target % 256 ** size);
}

/**
 * It aborts on some of the random bytes that it would translate after a jump into data, reads far outside its memory
 * for a string of length -2^31, and enters virtual-8086 mode from ring 3. It pushes nothing for the tangent of infinity,
 * and changes the carry before a rotation through it has met the second page of its operand.
 */
function derailsUnicorn(c: Case) {
  const { mnemonic } = c.specimen.form;
  const { registers } = c.state;
  if (mnemonic.startsWith('pcmpestr')) return registers[EAX] === 2 ** 31 || registers[EDX] === 2 ** 31;
  if (/^f(ptan|sincos)$/.test(mnemonic) && c.state.floating)
    return !Number.isFinite(getExtended(c.state.floating, IMAGE.stack));
  if (/^rc[lr]$/.test(mnemonic))
    return accesses(c).some(({ address, size }) => (address % PAGE_SIZE) + size > PAGE_SIZE);
  return jumpsIntoData(c) || (mnemonic === 'iretd' && (peek(c.state, registers[ESP] + 8, 4) & VIRTUAL_8086) !== 0);
}

/** How many rounds of a repeat lie beyond the limit of FS. */
function roundsBeyondLimit(c: Case) {
  const source = c.specimen.repeated && !c.specimen.form.privileged && accesses(c).find((use) => use.segment === 'fs');
  const flags = c.state.registers[EFLAGS];
  if (!source || flags & TRAP_FLAG) return 0;
  const room = flags & FLAG.DF ? source.offset + source.size : PAGE_SIZE - source.offset;
  return Math.max(0, repeatCount(c) - Math.floor(room / source.size));
}

/** Unicorn knows no limit, so it is given only the rounds within it. If it would go on from there, that is a fault. */
function runWithinLimit(unicorn: Subject, c: Case) {
  const { specimen, state } = c;
  const beyond = roundsBeyondLimit(c);
  const registers = state.registers.slice();
  registers[ECX] -= beyond;
  const theirs = unicorn.run(specimen, { ...state, registers });
  theirs.registers[ECX] += beyond;
  const equal = (theirs.registers[EFLAGS] & FLAG.ZF) !== 0;
  const goesOn = !specimen.form.mnemonic.startsWith('cmps') || equal !== specimen.text.includes('repne');
  if (beyond > 0 && finished(theirs) && goesOn) stop(theirs, PROTECTION_FAULT, 0);
  return theirs;
}

/** Undefined if the manual has no ruling and Unicorn is absent, or cannot be asked. */
export function verdictOn(c: Case, unicorn?: Subject): Verdict | undefined {
  const { specimen, state } = c;
  const { name } = specimen.form;
  const ends = pageFaults(c);
  const ruling = violation(c);
  if (ruling)
    return { ruling, expected: unchanged(specimen, state, PROTECTION_FAULT), ends: accesses(c)[1] ? ends : [] };
  const pageFault = () => ({ ruling: 'a page fault', expected: unchanged(specimen, state, ends[0]), ends });
  if (ends.length > 0 && TOUCHES_LESS.test(name)) return pageFault();
  if (!unicorn || derailsUnicorn(c)) return undefined;

  let theirs = runWithinLimit(unicorn, c);
  if (theirs.end.startsWith('#14 at +0 ')) {
    if (specimen.repeated) return { expected: theirs, ends: pageFaults({ specimen, state: theirs }) };
    // It takes read-modify-write for a read, and may have changed flags, registers or memory before the fault.
    if (ends.length > 0) return pageFault();
    if (READS_MORE.test(name)) theirs = unicorn.withMargin(() => unicorn.run(specimen, state));
  }
  CORRECTIONS.find(([forms]) => forms.test(name))?.[1](theirs, c);
  return { expected: theirs };
}
