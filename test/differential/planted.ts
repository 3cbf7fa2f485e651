// Faults to plant in the translator. Each wraps the meaning of one form, in the interpreter and the optimiser alike, so
// that comparing the two cannot show it. Most are in forms for which Unicorn needs an excuse or a correction.
import { Kind, Register, SegmentNumber } from '../../emulator/decode/instruction.js';
import { integerAt } from '../../emulator/emit/base-emitter.js';
import { type Emitter, type Semantics, Use } from '../../emulator/emit/emitter.js';
import { Flag } from '../../emulator/emit/flags.js';
import { Vector } from '../../emulator/engine.js';
import { i32, type Value } from '../../emulator/wasm/value.js';

/** `meaningOf` gives the true meaning of the same operands under another mnemonic. */
type Plant = (right: Semantics, meaningOf: (mnemonic: string) => Semantics) => Semantics;

const after =
  (extra: Semantics): Plant =>
  (right) =>
  (e) => {
    right(e);
    extra(e);
  };

const before =
  (extra: Semantics): Plant =>
  (right, meaningOf) =>
    after(right)(extra, meaningOf);

/** The meaning is run against an emitter with some other methods. */
const seeing =
  (changes: (e: Emitter) => Partial<Emitter>): Plant =>
  (right) =>
  (e) => {
    const changed = changes(e);
    const member = (key: keyof Emitter) => changed[key] ?? (typeof e[key] === 'function' ? e[key].bind(e) : e[key]);
    right(new Proxy(e, { get: (_, key) => member(key as keyof Emitter) }));
  };

const flipsFlag = (flag: Flag) => after((e) => e.flags.setAll(e.temp(i32.xor(e.flags.all(), flag))));
const flipsBits = (register: Register, bits: number) =>
  after((e) => e.register(register).set(i32.xor(e.register(register).get(), bits)));
const flipsByte = (offset: number) =>
  after((e) => {
    const byte = integerAt(e, e.memory(offset + 1, Use.Modify), 1, offset);
    byte.set(i32.xor(byte.get(), 1));
  });
const runsAs =
  (mnemonic: string): Plant =>
  (_, meaningOf) =>
    meaningOf(mnemonic);
const doesNothing: Plant = () => () => {};
const raises = (vector: Vector, detail?: 'privileged') => before((e) => e.raiseIf(i32.const(1), vector, detail));
const touchesNull = before((e) => void e.locate(i32.const(0), 1, Use.Write, SegmentNumber.Ss));
const touches = (size: number, use: Use) =>
  before((e) => {
    if (e.form.operands.some(({ kind }) => kind === Kind.Memory)) e.memory(size, use);
  });
const clearsUpperHalf = after((e) => {
  if (e.form.operands[0].kind !== Kind.General) return;
  const register = e.register(e.fixed(0));
  register.set(i32.and(register.get(), 0xffff));
});
const ignoresSegment = seeing((e) => ({
  locate: (offset, size, use) => e.locate(offset, size, use, SegmentNumber.Ds),
}));
const skipsProbe = seeing((e) => ({
  locate: (offset, size, use, segment): Value => (use === Use.Modify ? offset : e.locate(offset, size, use, segment)),
}));

/** By kind, then by iced's name for the form. */
export const PLANTED: Record<string, Record<string, Plant>> = {
  'a wrong flag': {
    Add_rm32_r32: flipsFlag(Flag.Overflow),
    Inc_r32: flipsFlag(Flag.Carry),
    Neg_rm8: flipsFlag(Flag.Zero),
    Rcl_rm32_1: flipsFlag(Flag.Overflow),
    Shld_rm16_r16_CL: flipsFlag(Flag.Carry),
    Test_rm8_imm8_F6r1: flipsFlag(Flag.Zero),
    Fcomi_st0_sti: flipsFlag(Flag.Carry),
    Pcmpistri_xmm_xmmm128_imm8: flipsFlag(Flag.Zero),
    Reservednop_rm32_r32_0F0D: flipsFlag(Flag.Carry),
  },
  'a wrong width': {
    Mov_r16_rm16: clearsUpperHalf,
    Lar_r16_rm16: clearsUpperHalf,
    Shrd_rm16_r16_imm8: clearsUpperHalf,
    Enterw_imm16_imm8: flipsBits(Register.Ebp, 0x10000),
    Retnd_imm16: seeing((e) => ({ read: (operand) => e.temp(i32.and(e.read(operand), 0xff)) })),
    Movsx_r32_rm8: runsAs('movzx'),
    Paddw_xmm_xmmm128: runsAs('paddb'),
    Rcpss_xmm_xmmm32: runsAs('rcpps'),
  },
  'a wrong result': {
    Bswap_r16: flipsBits(Register.Ebx, 1),
    Str_r32m16: flipsBits(Register.Esi, 0x100),
    Lar_r32_r32m16: flipsBits(Register.Eax, 0x100000),
    Rdtsc: flipsBits(Register.Edx, 1),
    Sgdt_m1632_16: flipsByte(0),
    Fnstenv_m28byte: flipsByte(8),
    Fxsave_m512byte: flipsByte(160),
    Fbstp_m80bcd: flipsByte(0),
    Fsin: runsAs('fcos'),
    Fldl2e: runsAs('fldl2t'),
    Fscale: doesNothing,
    Frstor_m108byte: doesNothing,
    Rsqrtps_xmm_xmmm128: runsAs('rcpps'),
    Dppd_xmm_xmmm128_imm8: runsAs('mulpd'),
  },
  'a missed fault': {
    Ud2: doesNothing,
    Rdpmc: doesNothing,
    Int1: doesNothing,
    Insb_m8_DX: doesNothing,
    Clflush_m8: doesNothing,
    Bound_r32_m3232: seeing(() => ({ raiseIf() {} })),
    Movaps_xmm_xmmm128: seeing((e) => ({ memory: (size, use) => e.memory(size, use) })),
    Lodsb_AL_m8: ignoresSegment,
    Enterd_imm16_imm8: skipsProbe,
  },
  'a false fault': {
    Enterd_imm16_imm8: touchesNull,
    Enterw_imm16_imm8: touchesNull,
    Fldenv_m28byte: touchesNull,
    Maskmovq_rDI_mm_mm: touchesNull,
    Clflush_m8: touchesNull,
    Ldmxcsr_m32: raises(Vector.GeneralProtection),
    Fxrstor_m512byte: raises(Vector.GeneralProtection),
    Movsb_m8_m8: raises(Vector.GeneralProtection, 'privileged'),
    Pause: raises(Vector.Debug),
    Cmpps_xmm_xmmm128_imm8: raises(Vector.InvalidOpcode),
    Cmp_rm32_r32: touches(4, Use.Write),
    Pmovzxbq_xmm_xmmm16: touches(16, Use.Read),
  },
};
