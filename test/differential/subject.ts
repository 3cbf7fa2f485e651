// One engine under test: puts it in a state, runs it, and says what became of it.
import { type EngineFactory, Exit, FXSAVE_SIZE, GENERAL_REGISTERS, SEGMENT_REGISTERS } from '../../emulator/engine.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { BareMachine, CODE, DATA, FS_BASE, STACK_TOP } from '../emulator/harness.js';
import type { Specimen } from './cases.js';

/** Where code starts: in the middle of a page that is otherwise full of int3. */
export const ENTRY = CODE + 0x200;
/** Two data areas, the first for 16-bit addresses. Each has two writable pages, a read-only one, then nothing. */
export const ARENAS = [0x8000, FS_BASE];
export const ARENA_SIZE = 2 * PAGE_SIZE;
export const REGISTERS = [...GENERAL_REGISTERS, 'eip', 'eflags'] as const;
export const [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI, EIP, EFLAGS] = REGISTERS.keys();
const SELECTORS = { es: 0x23, cs: 0x1b, ss: 0x23, ds: 0x23, fs: 0x3b, gs: 0 };
const INT3 = 0xcc;
const AMPLE = 100_000;
export const READ_ONLY_BYTE = 0x5a;
export const TRAP_FLAG = 0x100;

export interface State {
  /** In the order of REGISTERS. */
  registers: Uint32Array;
  /** The writable pages of both arenas. */
  memory: Uint8Array;
  /** An fxsave image, if the code needs one. */
  floating?: Uint8Array;
}

export interface Outcome extends State {
  /** Why it stopped, with the details of a fault. */
  end: string;
  selectors: string;
}

/** What a fault leaves. */
export function unchanged({ segmented }: Specimen, state: State, end: string): Outcome {
  const selectors = segmented ? SEGMENT_REGISTERS.map((name) => SELECTORS[name].toString(16)).join() : '';
  return { ...state, end, selectors };
}

export class Subject {
  readonly machine: BareMachine;
  private readonly frames: number[];
  private readonly outcome: Outcome;
  private readonly floating = new Uint8Array(FXSAVE_SIZE);
  private readonly page = new Uint8Array(PAGE_SIZE);

  constructor(factory: EngineFactory) {
    const machine = new BareMachine(factory);
    this.machine = machine;
    for (const start of [CODE, DATA, STACK_TOP - 16 * PAGE_SIZE]) {
      for (let page = 0; page < 16; page++) machine.space.setEntry(start + page * PAGE_SIZE, 0);
    }
    // An access that straddles frames at home can take a faster path, so there is one pair of each kind.
    const first = ARENAS[0] + machine.space.home;
    this.frames = [first, first + PAGE_SIZE, machine.allocate(), machine.allocate()];
    for (const [i, frame] of this.frames.entries()) machine.mapFrame(ARENAS[i >> 1] + (i & 1) * PAGE_SIZE, frame);
    for (const arena of ARENAS) this.mapReadOnly(arena + ARENA_SIZE, this.page.fill(READ_ONLY_BYTE));
    const memory = new Uint8Array(2 * ARENA_SIZE);
    this.outcome = { registers: new Uint32Array(REGISTERS.length), memory, end: '', selectors: '' };
  }

  /** Each program gets a new frame, so that an engine does not take it for code that keeps changing. */
  install(code: Uint8Array) {
    this.page.fill(INT3).set(code, ENTRY - CODE);
    this.mapReadOnly(CODE, this.page);
  }

  enter({ registers, memory, floating }: State) {
    const { core, physical } = this.machine;
    for (const [i, frame] of this.frames.entries())
      physical.writableFrame(frame).set(memory.subarray(i * PAGE_SIZE, (i + 1) * PAGE_SIZE));
    for (let i = 0; i < REGISTERS.length; i++) core[REGISTERS[i]] = registers[i];
    if (floating) core.restoreFloatingPoint(floating);
    this.outcome.floating = floating && this.floating;
  }

  /** The result is valid until this subject is next entered. `segments` also puts the segment registers back. */
  leave(exit: Exit, segments = false): Outcome {
    const { outcome, machine } = this;
    for (let i = 0; i < REGISTERS.length; i++) outcome.registers[i] = machine.core[REGISTERS[i]];
    if (outcome.floating) machine.core.saveFloatingPoint(outcome.floating);
    outcome.end = exit === Exit.Fault ? this.describeFault() : `exit ${exit}`;
    outcome.selectors = segments
      ? SEGMENT_REGISTERS.map((name) => machine.core.selector(name).toString(16)).join()
      : '';
    if (segments) for (const name of SEGMENT_REGISTERS) machine.core.loadSegment(name, SELECTORS[name]);
    for (const [i, frame] of this.frames.entries()) outcome.memory.set(machine.physical.frame(frame), i * PAGE_SIZE);
    return outcome;
  }

  /** Runs the one instruction that is installed. */
  run({ flow, segmented }: Specimen, state: State) {
    const { engine, core } = this.machine;
    // These may lead anywhere, so stop there. All else comes to an int3.
    const budget = /Indirect|Return|Call/.test(flow) ? 1 : AMPLE;
    this.enter(state);
    return this.leave(engine.run(core, budget, AMPLE, false), segmented);
  }

  /** Meanwhile each arena has a second read-only page. */
  withMargin<T>(action: () => T) {
    const margins = ARENAS.map((arena) => arena + ARENA_SIZE + PAGE_SIZE);
    const { machine } = this;
    for (const margin of margins) machine.space.setEntry(margin, machine.space.entry(margin - PAGE_SIZE));
    const result = action();
    for (const margin of margins) machine.space.setEntry(margin, 0);
    return result;
  }

  private mapReadOnly(address: number, contents: Uint8Array) {
    this.machine.map(address, 1);
    this.machine.space.write(address, contents);
    this.machine.makeReadOnly(address);
  }

  private describeFault() {
    const { vector, instruction, page, detail, interrupt } = this.machine.engine.fault;
    const access = page ? ` ${page.address.toString(16)}/${page.access}` : '';
    const extra = interrupt ? ` int ${interrupt.number} then +${interrupt.next - ENTRY}` : detail ? ` ${detail}` : '';
    return `#${vector} at +${instruction - ENTRY}${access}${extra}`;
  }
}
