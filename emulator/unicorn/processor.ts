// Unicorn as a ring 3 processor with paging, which runs for a count of instructions and says why it stopped.
// Its interface hides the instruction counter, an exception's error code, and the record of the last exception (left
// set, that turns the next one into a double fault). A boot program with known effects shows where each one lies.

import { ENTRIES_PER_TABLE, PTE_PRESENT, PTE_USER, PTE_WRITE } from '../address-space.js';
import { GENERAL_REGISTERS, Vector } from '../engine.js';
import { PAGE_SHIFT, PAGE_SIZE } from '../physical-memory.js';
import { type Context, INSTRUCTION, Instance, REGISTER } from './instance.js';
import type { Library } from './library.js';

/** The pages of the window that are ours. They lie in the kernel's half, which no guest can touch. */
export const LAYOUT = {
  tables: 0xc0000000,
  directory: 0xc0400000,
  boot: 0xc0401000,
  registers: 0xc0402000,
  floatingPoint: 0xc0403000,
};

export const PLAIN_REGISTERS = [...GENERAL_REGISTERS, 'eip', 'eflags'] as const;
export type PlainRegisters = Record<(typeof PLAIN_REGISTERS)[number], number>;
const EIP = PLAIN_REGISTERS.indexOf('eip');

export type Stop =
  | { kind: 'count' | 'sysenter' | 'invalid' }
  /** `software` is set for int, int3 and into. */
  | { kind: 'exception'; vector: number; errorCode: number; software: boolean };

const CR0_UNPAGED = 0x33; // PE, MP, ET, NE
const CR0_PAGED = 0x80010000 | CR0_UNPAGED; // PG, WP
/** TSD makes rdtsc fault, since Unicorn's own reads the host's clock. SMEP makes a page fault tell of a fetch. */
const CR4 = 0x100604; // SMEP, OSXMMEXCPT, OSFXSR, TSD
/** A change of this bit empties the TLB. */
const CR4_PAGE_SIZE_EXTENSION = 0x10;

const USER_CODE = 0x1b;
const USER_DATA = 0x23;
const FLAT_DESCRIPTORS = [0, 0x9a, 0x92, 0xfa, 0xf2].flatMap((type) => [0xffff, 0xcf0000 | (type << 8)]);
const KERNEL_DATA = 0x10;
const BOOT_GDT = LAYOUT.boot + 0x100;
const BOOT_STACK = LAYOUT.boot + 0x200;
/** Where the routines `push` and `pop` keep their double. */
export const OPERAND = LAYOUT.boot + 0x300;
const ROUTINES = {
  boot: [0xcf, 0x8e, 0xd8], // iret; mov ds, ax
  flush: [0x0f, 0x22, 0xe3], // mov cr4, ebx
  push: [0xdd, 0x45, 0x00], // fld qword [ebp]
  pop: [0xdd, 0x5d, 0x00], // fstp qword [ebp]
};
const JUMP_TO_SELF = [0xeb, 0xfe];
const routineAddress = (name: string): number => LAYOUT.boot + 16 * Object.keys(ROUTINES).indexOf(name);
const BAD_SELECTOR = 0x7b5b;
const BOOT_INSTRUCTIONS = 2;
const BOOT_COUNT = 0x5eed1e55;
const INTERNALS_SEARCHED = 0x1000;
const NO_EXCEPTION = -1;

export class Processor {
  readonly unicorn: Instance;
  /** All 4 GB of Unicorn's memory. The host pays only for the pages that are touched. */
  readonly window = new Uint8Array(new WebAssembly.Memory({ initial: 0x10000 }).buffer);
  private readonly words = new Int32Array(this.window.buffer);
  private readonly plain: { read(): void; write(): void };
  private readonly plainValues: Uint32Array;
  private readonly ringZero: Context;
  private readonly scratch: Context;
  private readonly counter: Uint32Array;
  private readonly errorCodeIndex: number;
  private readonly lastExceptionIndex: number;
  private event: number | 'count' | 'sysenter' | 'invalid' = 'count';
  private refused = false;
  private progressed = false;

  constructor(library: Library) {
    const unicorn = new Instance(library);
    this.unicorn = unicorn;
    unicorn.share(0, this.window);
    this.plainValues = new Uint32Array(this.window.buffer, LAYOUT.registers, PLAIN_REGISTERS.length);
    this.plain = unicorn.batch(
      this.page(LAYOUT.registers),
      PLAIN_REGISTERS.map((name, index) => [REGISTER[name], 4 * index]),
    );
    unicorn.onInterrupt((vector) => this.stopFor(vector));
    unicorn.onInstruction(INSTRUCTION.sysenter, () => this.stopFor('sysenter'));
    // Unicorn would run these in any ring, and answer cpuid for itself.
    for (const name of ['syscall', 'cpuid'] as const)
      unicorn.onInstruction(INSTRUCTION[name], () => this.refuse(Vector.InvalidOpcode));
    for (const name of ['in', 'out'] as const)
      unicorn.onInstruction(INSTRUCTION[name], () => this.refuse(Vector.GeneralProtection));

    this.prepareRingZero();
    this.ringZero = unicorn.createContext();
    // This drops to ring 3, and there raises a general protection fault with a known error code.
    unicorn.start(routineAddress('boot'), BOOT_COUNT);
    this.scratch = unicorn.createContext();
    const before = this.ringZero.words;
    const after = this.scratch.words;
    this.errorCodeIndex = find(after, (word) => word === (BAD_SELECTOR & ~3));
    this.lastExceptionIndex = find(after, (word, i) => word === Vector.GeneralProtection && before[i] === NO_EXCEPTION);
    // Two 64-bit fields: the instructions begun, then the count that was asked for.
    const internals = unicorn.internals(INTERNALS_SEARCHED);
    this.counter = internals.subarray(
      find(internals, (word, i) => word === BOOT_INSTRUCTIONS && internals[i + 2] === BOOT_COUNT),
    );
    this.takeException(Vector.GeneralProtection);
    unicorn.set(REGISTER.ds, USER_DATA);
    unicorn.set(REGISTER.es, USER_DATA);
    this.startPaging();
  }

  /** The instructions that the last `run` began. One that faulted after it was fetched is among them. */
  begun = 0;

  /** `registers` is in the order of PLAIN_REGISTERS, and is updated. */
  run(registers: Uint32Array, count: number): Stop {
    const stop = this.attempt(registers, count);
    if (count > 1 || stop.kind !== 'count' || this.progressed) return stop;
    // A store into the running block makes Unicorn begin that instruction again, which takes a second count.
    const second = this.attempt(registers, 2);
    this.begun = 1;
    return second;
  }

  page(address: number): Uint8Array {
    return this.window.subarray(address, address + PAGE_SIZE);
  }

  /** Taking a permission away needs a `flushTlb` too. */
  protect(page: number, permissions: number): void {
    this.words[LAYOUT.tables / 4 + (page >>> PAGE_SHIFT)] = page | permissions;
  }

  /** In Unicorn 2.0 only a guest's write to a control register does this. */
  flushTlb(): void {
    this.inRingZero(() => this.runRoutine('flush'));
  }

  discardTranslations(pages: number[]): void {
    this.inRingZero(() => {
      for (const page of pages) this.unicorn.discardTranslations(page, page + PAGE_SIZE);
    });
  }

  /** Sets the processor's state aside while `work` runs in ring 0, without paging. */
  inRingZero(work: () => void): void {
    this.unicorn.save(this.scratch);
    this.unicorn.restore(this.ringZero);
    work();
    this.unicorn.restore(this.scratch);
  }

  runRoutine(name: keyof typeof ROUTINES): void {
    this.unicorn.start(routineAddress(name), 1);
  }

  setTable(register: 'gdtr' | 'idtr', { base, limit }: { base: number; limit: number }): void {
    this.unicorn.write(REGISTER[register], Uint32Array.of(0, 0, base, 0, limit, 0));
  }

  private attempt(registers: Uint32Array, count: number): Stop {
    this.plainValues.set(registers);
    this.plain.write();
    this.event = 'count';
    this.refused = false;
    if (!this.unicorn.start(registers[EIP], count) && this.event === 'count') this.event = 'invalid';
    if (!this.refused) this.collect();
    this.begun = Math.min(this.begun, count);
    this.progressed = count > 1 || registers.some((value, i) => value !== this.plainValues[i]);
    registers.set(this.plainValues);
    return typeof this.event === 'number' ? this.takeException(this.event) : { kind: this.event };
  }

  private collect(): void {
    this.plain.read();
    this.begun = this.counter[0];
  }

  /** Makes the instruction in progress fault, with the registers as they are now. */
  private refuse(vector: Vector): void {
    if (this.refused) return;
    this.refused = true;
    this.collect();
    this.stopFor(vector);
  }

  private stopFor(event: Processor['event']): void {
    if (this.event === 'count') this.event = event;
    this.unicorn.stop();
  }

  private prepareRingZero(): void {
    const { unicorn } = this;
    for (const [name, code] of Object.entries(ROUTINES)) {
      this.window.set([...code, ...JUMP_TO_SELF], routineAddress(name));
    }
    this.words.set(FLAT_DESCRIPTORS, BOOT_GDT / 4);
    this.words.set([routineAddress('boot') + 1, USER_CODE, 0x202, 0, USER_DATA], BOOT_STACK / 4);
    unicorn.set(REGISTER.cr0, CR0_UNPAGED);
    this.setTable('gdtr', { base: BOOT_GDT, limit: 4 * FLAT_DESCRIPTORS.length - 1 });
    unicorn.set(REGISTER.ss, KERNEL_DATA);
    unicorn.set(REGISTER.esp, BOOT_STACK);
    unicorn.set(REGISTER.eax, BAD_SELECTOR);
    unicorn.set(REGISTER.cr4, CR4);
    unicorn.set(REGISTER.ebx, CR4 ^ CR4_PAGE_SIZE_EXTENSION);
    unicorn.set(REGISTER.ebp, OPERAND);
  }

  private startPaging(): void {
    for (let i = 0; i < ENTRIES_PER_TABLE; i++) {
      this.words[LAYOUT.directory / 4 + i] = (LAYOUT.tables + i * PAGE_SIZE) | PTE_PRESENT | PTE_WRITE | PTE_USER;
    }
    this.unicorn.set(REGISTER.cr3, LAYOUT.directory);
    this.unicorn.set(REGISTER.cr0, CR0_PAGED);
    this.flushTlb();
  }

  private takeException(vector: number): Stop {
    const { words } = this.scratch;
    this.unicorn.save(this.scratch);
    const errorCode = words[this.errorCodeIndex];
    const software = words[this.errorCodeIndex + 1] !== 0;
    words[this.errorCodeIndex + 1] = 0;
    words[this.lastExceptionIndex] = NO_EXCEPTION;
    this.unicorn.restore(this.scratch);
    return { kind: 'exception', vector, errorCode, software };
  }
}

function find(words: Int32Array | Uint32Array, matches: (word: number, index: number) => boolean): number {
  const index = words.findIndex(matches);
  if (index < 0) throw new Error('this build of Unicorn is not supported; version 2.0.1 is known to work');
  return index;
}
