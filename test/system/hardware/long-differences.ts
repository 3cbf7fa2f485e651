// Which differences count, in long mode. No excuse looks at minint's answer.
import { Vector } from '../../../emulator/engine.js';
import { type Decoded, FLAG } from '../../differential/decoded.js';
import { AT, registerIn, type Specimen } from '../../differential/long/cases.js';
import type { Result } from '../../differential/long/round.js';
import { differingParts } from '../../differential/long/subject.js';

/** Inexact by the manuals, and compared within their bounds by floating-point.test.ts. */
const APPROXIMATE = /^(fsin|fcos|fsincos|fptan|fpatan|f2xm1|fyl2x|fyl2xp1|rcp..|rsqrt..|dpp.)$/;

/** With a register, 0F 0D does nothing on Intel's processors, and is invalid on AMD's. */
export const suitsHost = ({ form }: Specimen) => !APPROXIMATE.test(form.mnemonic) && !form.name.endsWith('0F0D');

const shiftCount = ({ form, code }: Specimen, before: Buffer) =>
  form.name.endsWith('CL')
    ? Number(registerIn(before, 1) & 0xffn)
    : form.name.endsWith('_1')
      ? 1
      : code[code.length - 1];

/** Beyond what iced-x86 knows without the operands. */
function undefinedFlags(specimen: Specimen | undefined, before: Buffer) {
  if (!specimen) return 0;
  const { form, flags } = specimen;
  const pastEnd =
    /^(shl|sal|shr)$/.test(form.mnemonic) && /_rm(8|16)/.test(form.name) && (shiftCount(specimen, before) & 31) >= 8;
  return flags.undefined | (pastEnd ? FLAG.CF : 0);
}

const hasUndefinedResult = (specimen: Specimen, before: Buffer) =>
  specimen.form.name === 'Bswap_r16' ||
  (/^Sh[lr]d_rm16/.test(specimen.form.name) && (shiftCount(specimen, before) & 31) > 16);

function differences({ specimen, before, after }: Result, theirs: Buffer, ignored: RegExp) {
  if (specimen && hasUndefinedResult(specimen, before)) return [];
  const flags = (after.readUInt32LE(AT.flags) ^ theirs.readUInt32LE(AT.flags)) & ~undefinedFlags(specimen, before);
  return differingParts(after, theirs).filter(([name]) => (name === 'flags' ? flags !== 0 : !ignored.test(name)));
}

/** What is left open when these fault: what is stored, which bad operand is reported, flags in mid-program. */
const OPEN_AT_FAULTS: [RegExp, RegExp][] = [
  [/^program/, /^flags$/],
  [/^Enter/, /^memory/],
  [/^Cmps._m/, /^(vector|address)$/],
];

/** Processors differ in what they keep of the last x87 instruction. */
export function hostDifferences(result: Result, theirs: Buffer) {
  const faulted = theirs[AT.vector] !== Vector.Breakpoint;
  const open = OPEN_AT_FAULTS.find(([forms]) => faulted && forms.test(result.title))?.[1];
  return differences(result, theirs, /^last$/).filter(([name]) => !open?.test(name));
}

const hasRex = ({ code }: Decoded, bits: number) =>
  ((code.find((byte) => ![0x26, 0x2e, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3].includes(byte)) ?? 0) & (0xf0 | bits)) ===
  (0x40 | bits);

/** The errors of Unicorn 2.0.1 in long mode: the forms, and which of their encodings. The host judges those alone. */
const UNICORN_ERRORS: [reason: string, forms: RegExp, when?: (instruction: Decoded) => boolean][] = [
  ['crashes on a length of -2^31', /^Pcmpestr/],
  ['mishandles the end of a substring search', /^Pcmpistr/, ({ code }) => (code[code.length - 1] & 0xc) === 0xc],
  ['takes AH for SPL after a REX prefix', /^[LS]ahf/, (instruction) => hasRex(instruction, 0)],
  ['takes REX.R for a part of the opcode', /^Mov_rm\d+_imm/, (instruction) => hasRex(instruction, 4)],
  ['lacks the instruction', /^(Popcnt|Reservednop|Test_.*F[67]r1)/],
  ['clears an upper half that is not written', /^(Cmpxchg_rm32|Bs[fr]_r32)/],
  ['refuses reserved bits of a predicate', /^Cmp[ps][sd]_xmm/, ({ code }) => code[code.length - 1] > 7],
  ['writes all of RBP', /^Enterw/],
  ['reads 16 bytes', /^Rounds[sd]/, ({ memory }) => memory.length > 0],
];

const FLOATING_ARITHMETIC = /^(H?add|H?sub|Addsub|Mul|Div|Min|Max|Sqrt|Round)[ps][sd]_|^Cvt/i;

export function suitsUnicorn({ specimen, instructions }: Result) {
  // A program may come by two NaNs, of which Unicorn keeps the wrong one.
  if (!specimen && instructions.some(({ name }) => FLOATING_ARITHMETIC.test(name))) return false;
  const { features = [], operands = [] } = specimen?.form ?? {};
  if (features.some((name) => /^(FPU|MMX)/.test(name)) || operands.some((kind) => kind.startsWith('mm_'))) return false;
  return !instructions.some((each) =>
    UNICORN_ERRORS.some(([, forms, when]) => forms.test(each.name) && (when?.(each) ?? true)),
  );
}

/** Unicorn keeps no floating-point exception flags. */
export const unicornDifferences = (result: Result, theirs: Buffer) =>
  differences(result, theirs, /^(last|mxcsr|sw|cw|tags|st\d)$/);
