// Runs a case of long mode on one of our engines, and names the parts in which two results differ.
import { type EngineFactory, Exit, FXSAVE_SIZE, WIDE_REGISTERS } from '../../../emulator/engine.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { LongMachine, WIDE_CODE, WIDE_DATA, WIDE_STACK_TOP } from '../../emulator/long-harness.js';
import { ARENAS, AT, CASE_SIZE, ENTRY, GS_BASE, INT3, registerIn, setRegisterIn } from './cases.js';

export const NO_FAULT = 0xff;
const AMPLE = 100_000;

export class LongSubject {
  readonly machine: LongMachine;
  private readonly frames: number[];
  private code = Buffer.alloc(0);

  constructor(factory: EngineFactory) {
    const machine = new LongMachine(factory);
    this.machine = machine;
    const { wide } = machine;
    for (const start of [WIDE_CODE, WIDE_DATA, WIDE_STACK_TOP - 4 * PAGE_SIZE])
      for (let page = 0; page < 4; page++) wide.setEntry(start + page * PAGE_SIZE, 0);
    this.frames = [0, 1].map((page) => wide.homeOf(WIDE_DATA + page * PAGE_SIZE));
    const zeros = machine.allocate();
    for (const arena of ARENAS)
      for (const [page, frame] of [...this.frames, zeros].entries())
        machine.place(arena + page * PAGE_SIZE, frame, page < 2);
    machine.core.gsBase = GS_BASE;
  }

  /** `budget` is for code that may lead anywhere. `slice` cuts the run up by instruction limits. */
  run(before: Buffer, budget = AMPLE, slice = AMPLE) {
    const { core, engine, physical } = this.machine;
    this.install(before.subarray(AT.code, AT.memory));
    const page = (record: Buffer, i: number) =>
      record.subarray(AT.memory + i * PAGE_SIZE, AT.memory + (i + 1) * PAGE_SIZE);
    for (const [i, frame] of this.frames.entries()) physical.writableFrame(frame).set(page(before, i));
    for (const i of WIDE_REGISTERS.keys()) core.setRegister64(i, registerIn(before, i));
    core.restoreFloatingPoint(before.subarray(0, FXSAVE_SIZE));
    Object.assign(core, { eip: ENTRY, eflags: before.readUInt32LE(AT.flags) });
    const start = engine.instructions;
    let exit: Exit;
    do exit = engine.run(core, budget, slice, false);
    while (exit === Exit.Limit && engine.instructions < start + AMPLE);

    const after = Buffer.alloc(CASE_SIZE);
    for (const [i, frame] of this.frames.entries()) page(after, i).set(physical.frame(frame));
    for (const i of WIDE_REGISTERS.keys()) setRegisterIn(after, i, core.register64(i));
    core.saveFloatingPoint(after.subarray(0, FXSAVE_SIZE));
    after.writeBigInt64LE(BigInt(core.eip), AT.rip);
    after.writeUInt32LE(core.eflags, AT.flags);
    after.writeUInt32LE(exit === Exit.Fault ? engine.fault.vector : NO_FAULT, AT.vector);
    if (exit === Exit.Fault) after.writeBigInt64LE(BigInt(engine.fault.page?.address ?? 0), AT.address);
    return { after, count: engine.instructions - start };
  }

  /** Each piece of code gets a new frame, so that an engine does not take it for code that keeps changing. */
  private install(code: Buffer) {
    if (code.equals(this.code)) return;
    this.code = Buffer.from(code);
    const frame = this.machine.allocate();
    this.machine.physical
      .writableFrame(frame)
      .fill(INT3)
      .set(code, ENTRY - WIDE_CODE);
    this.machine.place(WIDE_CODE, frame, false);
  }
}

const series = (name: string, count: number, first: number, stride: number, size: number) =>
  Array.from({ length: count }, (_, i) => [`${name}${i}`, first + stride * i, size] as const);

const PARTS = [
  ...WIDE_REGISTERS.map((name, i) => [name, AT.registers + 8 * i, 8] as const),
  ...(['rip', 'flags', 'vector', 'address'] as const).map((name) => [name, AT[name], 8] as const),
  ...([
    ['cw', 0, 2],
    ['sw', 2, 2],
    ['tags', 4, 1],
    ['last', 6, 18],
    ['mxcsr', 24, 4],
  ] as const),
  ...series('st', 8, 32, 16, 10),
  ...series('xmm', 16, 160, 16, 16),
  ...series('memory', PAGE_SIZE / 8, AT.memory, 16, 16),
];

const show = (record: Buffer, at: number, size: number) =>
  Buffer.from(record.subarray(at, at + size))
    .reverse()
    .toString('hex');

/** Each as its name, then what the two have there. */
export function differingParts(a: Buffer, b: Buffer): [name: string, a: string, b: string][] {
  const sameMemory = a.compare(b, AT.memory, CASE_SIZE, AT.memory) === 0;
  return PARTS.filter(
    ([, at, size]) => !(sameMemory && at >= AT.memory) && a.compare(b, at, at + size, at, at + size) !== 0,
  ).map(([name, at, size]) => [name, show(a, at, size), show(b, at, size)]);
}

export function describeCase(before: Buffer, parts: ReturnType<typeof differingParts>) {
  const registers = WIDE_REGISTERS.map((name, i) => `${name}=${registerIn(before, i).toString(16)}`).join(' ');
  const differences = parts.slice(0, 5).map(([name, a, b]) => `${name} is ${a}, not ${b}`);
  return `${differences.join('; ')}, from ${registers} flags=${before.readUInt32LE(AT.flags).toString(16)}`;
}
