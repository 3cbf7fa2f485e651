// Seeded instructions and states. The code means the same in 32-bit and in 64-bit mode.
import { type Decoded, decode } from '../../differential/decoded.js';
import { encode, type Form, listForms, littleEndian } from '../../differential/forms.js';
import type { Random } from '../../differential/random.js';
import { DATA } from '../harness.js';
import { AT, blankCase, FXSAVE, writeBits } from './machine.js';
import { DOUBLE, EXTENDED, type Layout, SINGLE, Values } from './values.js';

const FEATURES = /^(FPU|FPU287|FPU387|CMOV|MMX|FXSR|SSE|SSE2|SSE3|SSSE3|SSE4_1|SSE4_2|INTEL8086)$/;
/** Memory operands begin at multiples of 16 below this, apart from the few that are made misaligned. */
const OPERAND_SPAN = 64;
const EDI = 7;

export const floatingForms = () =>
  listForms().filter((form) => form.floating && form.features.every((feature) => FEATURES.test(feature)));

export const isX87 = (form: Form) => /^(F|Wait)/.test(form.name);

export function randomInstruction(form: Form, random: Random, misalign = false) {
  const address = /^Fx(save|rstor)/.test(form.name) ? DATA : DATA + 16 * random.below(OPERAND_SPAN / 16);
  const absolute = (reg: number) => [(reg << 3) | 4, 0x25, ...littleEndian(address + (misalign ? 4 : 0), 4)];
  for (;;) {
    const decoded = decode(encode(form, random, random.oneIn(2) ? { modrm: absolute, offset: () => [] } : undefined));
    const usesStackPointer = [...decoded.read, ...decoded.written].includes('esp');
    const usesRegisterAddress = /^(?!maskmov).*\[e/.test(decoded.text);
    if (!usesStackPointer && !usesRegisterAddress) return decoded;
  }
}

/** What the instruction takes its XMM and memory operands for; undefined for integers. */
function layoutOf(name: string): Layout | undefined {
  if (/m80fp/.test(name)) return EXTENDED;
  if (/^(P|Cvt(si|pi|dq))|int$|bcd$|byte$/.test(name)) return undefined;
  return /m64fp|^Cvtt?[sp]d|^(?!Cvt)[A-Za-z]+[sp]d_/.test(name) ? DOUBLE : SINGLE;
}

function fill(state: Buffer, start: number, size: number, layout: Layout | undefined, values: Values, random: Random) {
  if (layout) {
    const stride = layout === EXTENDED ? 16 : layout.bytes;
    for (let at = 0; at < size; at += stride) writeBits(state, start + at, layout.bytes, values.next(layout));
    return;
  }
  // Few different bytes make strings match, and small quadwords are shift counts.
  const style = random.below(4);
  for (let at = 0; at < size; at += 4) {
    const small = at % 8 ? 0 : random.below(70);
    state.writeUInt32LE([random.edgy(), random.edgy(), (random.u32() & 0x81038103) >>> 0, small][style], start + at);
  }
}

function randomControl(random: Random, tame: boolean) {
  const masks = random.oneIn(tame ? 16 : 3) ? random.below(64) : 63;
  return { masks, rounding: random.oneIn(tame ? 6 : 2) ? random.below(4) : 0 };
}

function fillX87(state: Buffer, values: Values, random: Random, tame: boolean) {
  const { masks, rounding } = randomControl(random, tame);
  const precision = random.pick([0, 1, 2, 2, 2, 2, 3, 3, 3, 3]);
  state.writeUInt16LE(masks | 0x40 | (precision << 8) | (rounding << 10), FXSAVE.control);
  const raised = random.pick([0, 0x20, 0x20, random.below(128)]) & (random.oneIn(16) ? 127 : masks);
  const top = random.below(8);
  state.writeUInt16LE(
    raised | (raised & ~masks & 63 ? 0x8080 : 0) | (random.u32() & 0x4700) | (top << 11),
    FXSAVE.status,
  );
  const full = !tame && random.oneIn(6) ? random.below(256) : 0xff >> random.pick([0, 1, 1, 1, 2, 3]);
  state[FXSAVE.tags] = (full << top) | (full >> (8 - top));
  // Nonzero, so that an instruction which should leave them alone is seen to.
  for (const at of [FXSAVE.instruction, FXSAVE.operand]) state.writeUInt32LE(random.u32(), at);
  const doublesOnly = random.oneIn(2);
  for (let i = 0; i < 8; i++) {
    writeBits(state, FXSAVE.st + 16 * i, EXTENDED.bytes, values.next(EXTENDED) & (doublesOnly ? ~0x7ffn : -1n));
  }
}

/** A state for `code`, which is mostly about the form named `name`. */
export function randomCase(code: ArrayLike<number>, name: string, random: Random, tame = random.oneIn(2)) {
  const state = blankCase(code);
  const values = new Values(random, tame, tame && random.oneIn(3));
  const layout = layoutOf(name);
  fillX87(state, values, random, tame);
  if (name.includes('_mm')) for (let i = 0; i < 8; i++) fill(state, FXSAVE.st + 16 * i, 8, undefined, values, random);
  if (!name.startsWith('F') || name.startsWith('Fx')) fill(state, FXSAVE.xmm, 128, layout, values, random);
  fill(state, AT.memory, /byte$/.test(name) ? 512 : OPERAND_SPAN, layout, values, random);
  if (name.startsWith('Fxrstor') && !random.oneIn(8)) state.writeUInt16LE(0, AT.memory + FXSAVE.mxcsr + 2);
  // AMD processors have one more bit in MXCSR.
  if (/^(Fxrstor|Ldmxcsr)/.test(name)) for (let at = 2; at < OPERAND_SPAN; at += 4) state[AT.memory + at] &= ~2;

  const { masks, rounding } = randomControl(random, tame);
  const flushing = random.oneIn(3) ? random.u32() & 0x8040 : 0;
  state.writeUInt32LE(
    random.pick([0, 0x20, random.below(64)]) | (masks << 7) | (rounding << 13) | flushing,
    FXSAVE.mxcsr,
  );
  for (let i = 0; i < 8; i++) state.writeUInt32LE(random.edgy(), AT.registers + 4 * i);
  if (name.startsWith('Maskmov')) state.writeUInt32LE(DATA + random.below(32), AT.registers + 4 * EDI);
  state.writeUInt32LE(random.u32() & 0x8d5, AT.eflags);
  return state;
}

/** Their results are not fixed to the bit, or depend on the processor's mode. */
const UNFIT_FOR_SEQUENCES =
  /^(Fsin|Fcos|Fptan|Fpatan|F2xm1|Fyl2x|Rcp|Rsqrt|Maskmov|Ldmxcsr|Fxsave|Fxrstor|Fnstenv|Fnsave)/;
const EVERYDAY = /^F(ld_|ld1|stp?_|xch|addp?_|subr?p?_|mulp?_|divr?p?_|nstsw)|^(Add|Sub|Mul|Div|Movs)[sp]?d_/;

/** Keeps to the top of the stack, which is seldom empty. */
function shallowInstruction(form: Form, random: Random): Decoded {
  const decoded = randomInstruction(form, random);
  return /st\([4-7]/.test(decoded.text) ? shallowInstruction(form, random) : decoded;
}

/** Mostly everyday instructions, so that what one leaves in the translator's locals is used by the next. */
export function randomSequence(forms: Form[], random: Random) {
  const fit = forms.filter(({ name }) => !UNFIT_FOR_SEQUENCES.test(name));
  const everyday = fit.filter(({ name }) => EVERYDAY.test(name));
  const length = 2 + random.below(12);
  return Array.from({ length }, () => shallowInstruction(random.pick(random.oneIn(4) ? fit : everyday), random));
}

const [FSTP_ST1, FLD_ST0, MOV_ECX, LOOP] = [[0xdd, 0xd9], [0xd9, 0xc0], 0xb9, 0xe2] as const;
const ROUNDS = 4;

/** Repeats x87 code a few times, with pushes or pops that keep the stack as deep as it was. */
export function asLoop(program: Decoded[]) {
  const pushes = program.reduce((sum, { x87Pushes }) => sum + x87Pushes, 0);
  const padding = (bytes: readonly number[], count: number) => Array.from({ length: count }, () => bytes).flat();
  const body = [
    ...padding(FLD_ST0, -pushes),
    ...program.flatMap(({ code }) => [...code]),
    ...padding(FSTP_ST1, pushes),
  ];
  return [MOV_ECX, ROUNDS, 0, 0, 0, ...body, LOOP, -(body.length + 2) & 0xff];
}
