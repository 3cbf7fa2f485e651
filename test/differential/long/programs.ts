// Random programs for long mode: a loop over instructions, forward branches and calls. No undefined flag is ever read.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { type Decoded, decode, STATUS_FLAGS } from '../decoded.js';
import { type Form, littleEndian } from '../forms.js';
import type { Random } from '../random.js';
import { ARENAS, blankCase, ENTRY, encodeLong, setRegisterIn } from './cases.js';

const [RSP, RSI, RDI, R14] = [4, 6, 7, 14];
/** RSI and RDI point into arenas, and R14 counts the rounds. */
const RESERVED = ['esp', 'esi', 'edi', 'r14d'];
const DEFINE_FLAGS = [0x48, 0x39, 0xd8]; // cmp rax, rbx
/** These leave more undefined than iced-x86 says, or depend on the host. */
const UNFIT =
  /^(rcp|rsqrt|dpp|bs[fr]|bswap|sh[lr]d|rc[lr]|maskmov|..mxcsr|cpuid|rdtsc|enter|leave|push|pop|i?div|bt|xlat|clflush|pcmpestr)/;

export const fitsPrograms = (form: Form) =>
  !UNFIT.test(form.mnemonic) &&
  !form.repeatable &&
  !form.features.some((name) => /^(FPU|MMX|FXSR)/.test(name)) &&
  !form.operands.some((kind) => /^(mm_|mem_offs|br)/.test(kind)) &&
  !/^Wait|0F0D$/.test(form.name);

class Writer {
  /** Those that were chosen from the forms. */
  readonly instructions: Decoded[] = [];
  private undefinedFlags = 0;

  constructor(
    private readonly forms: readonly Form[],
    private readonly random: Random,
  ) {}

  /** Leaves every flag defined. */
  sequence(length: number, depth: number): number[] {
    const parts = Array.from({ length }, () =>
      depth > 0 && this.random.oneIn(5) ? this.nested(depth - 1) : this.plain(),
    );
    return [...parts.flat(), ...this.defineFlags()];
  }

  private defineFlags(needed = STATUS_FLAGS) {
    if (!(this.undefinedFlags & needed)) return [];
    this.undefinedFlags = 0;
    return DEFINE_FLAGS;
  }

  private nested(depth: number) {
    const { random } = this;
    const before = this.defineFlags();
    const body = this.sequence(1 + random.below(3), depth);
    const jump = (opcode: number[], distance: number) => [...opcode, ...littleEndian(distance, 4)];
    const skip = jump([0xe9], body.length + 1);
    const shapes = [
      [...jump([0x0f, 0x80 + random.below(16)], body.length), ...body],
      [...skip, ...body, 0xc3, ...jump([0xe8], -body.length - 6)],
      // lea rax, [the body]; call rax
      [...skip, ...body, 0xc3, ...jump([0x48, 0x8d, 0x05], -body.length - 8), 0xff, 0xd0],
      // push r9; ...; pop r10
      [0x41, 0x51, ...body, 0x41, 0x5a],
      // lea rsi, [rsi + 16]
      [0x48, 0x8d, 0x76, 0x10, ...body],
    ];
    return [...before, ...random.pick(shapes)];
  }

  private plain(): number[] {
    const { random } = this;
    const form = random.pick(this.forms);
    const step = form.floating ? 16 : 1;
    const modrm = (reg: number) => [0x40 | (reg << 3) | random.pick([RSI, RDI]), (step * random.below(256)) & 0xff];
    const inMemory = form.operands.some((kind) => /^mem/.test(kind)) || random.oneIn(3);
    const code = encodeLong(form, random, inMemory ? { modrm, offset: () => [] } : undefined, inMemory ? 4 : 7);
    const instruction = decode(code, ENTRY, 64);
    const { name, flow, written, flags } = instruction;
    if (name !== form.name || flow !== 'Next' || written.some((each) => RESERVED.includes(each))) return this.plain();
    this.instructions.push(instruction);
    const before = this.defineFlags(flags.read);
    // A shift may or may not change the flags.
    if (/^(s[ah][lr]|ro[lr])$/.test(form.mnemonic)) this.undefinedFlags = STATUS_FLAGS;
    else this.undefinedFlags = (this.undefinedFlags & ~flags.written) | flags.undefined;
    return [...before, ...code];
  }
}

export function randomProgram(forms: readonly Form[], random: Random, memory: Buffer) {
  const writer = new Writer(forms, random);
  const body = writer.sequence(4 + random.below(20), 2);
  const loop = [...body, 0x49, 0xff, 0xce, 0x0f, 0x85, ...littleEndian(-body.length - 9, 4)]; // dec r14; jnz
  const record = blankCase(Uint8Array.from(loop), random, memory);
  for (const pointer of [RSI, RDI])
    setRegisterIn(record, pointer, random.pick(ARENAS) + PAGE_SIZE - 16 * random.below(24));
  setRegisterIn(record, RSP, random.pick(ARENAS) + 0x200);
  setRegisterIn(record, R14, 1 + random.below(20));
  return { before: record, instructions: writer.instructions };
}
