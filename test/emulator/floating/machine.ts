// A case: code, and all the state that an x87, MMX or SSE instruction can see. The layout is that of runner.c.
import { type EngineFactory, GENERAL_REGISTERS, Vector } from '../../../emulator/engine.js';
import { BareMachine, CODE, DATA } from '../harness.js';

export const NO_FAULT = 0xff;
export const AT = {
  fxsave: 0,
  memory: 512,
  code: 1024,
  registers: 1232,
  eflags: 1264,
  length: 1268,
  vector: 1272,
  end: 1276,
};
export const FXSAVE = {
  control: 0,
  status: 2,
  tags: 4,
  opcode: 6,
  instruction: 8,
  operand: 16,
  mxcsr: 24,
  st: 32,
  xmm: 160,
};
export const CASE_SIZE = 1280;
const INT3 = 0xcc;
const STATUS_FLAGS = 0x8d5;

export function blankCase(code: ArrayLike<number>) {
  const state = Buffer.alloc(CASE_SIZE);
  state.set(code, AT.code);
  state.writeUInt32LE(code.length, AT.length);
  state.writeUInt32LE(code.length, AT.end);
  state.writeUInt32LE(NO_FAULT, AT.vector);
  state.writeUInt16LE(0x37f, FXSAVE.control);
  state.writeUInt32LE(0x1f80, FXSAVE.mxcsr);
  return state;
}

export const codeOf = (state: Buffer) => state.subarray(AT.code, AT.code + state.readUInt32LE(AT.length));

function readBits(state: Buffer, offset: number, bytes: number) {
  return BigInt(
    `0x${Buffer.from(state.subarray(offset, offset + bytes))
      .reverse()
      .toString('hex')}`,
  );
}

export function writeBits(state: Buffer, offset: number, bytes: number, bits: bigint) {
  for (let i = 0; i < bytes; i++) state[offset + i] = Number((bits >> BigInt(8 * i)) & 0xffn);
}

/** Where each part of the state is, and its size. */
export const PARTS: Record<string, [number, number]> = Object.fromEntries([
  ['cw', [FXSAVE.control, 2]],
  ['sw', [FXSAVE.status, 2]],
  ['tags', [FXSAVE.tags, 1]],
  ['fop', [FXSAVE.opcode, 2]],
  ['fip', [FXSAVE.instruction, 4]],
  ['fdp', [FXSAVE.operand, 4]],
  ['mxcsr', [FXSAVE.mxcsr, 4]],
  ['eflags', [AT.eflags, 2]],
  ['vector', [AT.vector, 1]],
  ['end', [AT.end, 1]],
  ...GENERAL_REGISTERS.flatMap((name, i) => [
    [name, [AT.registers + 4 * i, 4]],
    [`st${i}`, [FXSAVE.st + 16 * i, 10]],
    [`xmm${i}`, [FXSAVE.xmm + 16 * i, 16]],
  ]),
  ...Array.from({ length: 32 }, (_, i) => [`m${i}`, [AT.memory + 16 * i, 16]]),
]);

export const part = (state: Buffer, name: string) => readBits(state, ...PARTS[name]);

export function differingParts(a: Buffer, b: Buffer) {
  if (a.equals(b)) return [];
  return Object.keys(PARTS).filter((name) => {
    const [start, size] = PARTS[name];
    return a.compare(b, start, start + size, start, start + size) !== 0;
  });
}

/** The parts that differ, as `name=hex`. */
export function changes(before: Buffer, after: Buffer) {
  return differingParts(before, after)
    .map((name) => `${name}=${part(after, name).toString(16)}`)
    .join(' ');
}

/** Clears what no comparison is about: other flags, the selectors, and which bits of MXCSR a CPU has. */
export function normalize(state: Buffer) {
  state.writeUInt32LE(state.readUInt32LE(AT.eflags) & STATUS_FLAGS, AT.eflags);
  for (const offset of [FXSAVE.instruction, FXSAVE.operand, FXSAVE.mxcsr]) state.writeUInt32LE(0, offset + 4);
  return state;
}

export class CaseRunner {
  private readonly machine: BareMachine;
  private code = Buffer.alloc(0);

  constructor(factory: EngineFactory) {
    this.machine = new BareMachine(factory);
  }

  run(before: Buffer) {
    const { core, engine, space } = this.machine;
    const state = Buffer.from(before);
    const code = codeOf(state);
    if (!code.equals(this.code)) space.write(CODE, Uint8Array.of(...code, INT3));
    this.code = code;
    space.write(DATA, state.subarray(AT.memory, AT.code));
    core.restoreFloatingPoint(state.subarray(0, AT.memory));
    for (const [i, name] of GENERAL_REGISTERS.entries()) core[name] = state.readUInt32LE(AT.registers + 4 * i);
    core.eflags = state.readUInt32LE(AT.eflags) | 0x202;
    core.eip = CODE;

    engine.run(core, 1e6, Number.POSITIVE_INFINITY, false);
    const faulted = engine.fault.vector !== Vector.Breakpoint;
    state.writeUInt32LE(faulted ? engine.fault.vector : NO_FAULT, AT.vector);
    state.writeUInt32LE(engine.fault.instruction - CODE, AT.end);
    state.writeUInt32LE(core.eflags, AT.eflags);
    for (const [i, name] of GENERAL_REGISTERS.entries()) state.writeUInt32LE(core[name], AT.registers + 4 * i);
    core.saveFloatingPoint(state.subarray(0, AT.memory));
    state.set(space.read(DATA, AT.code - AT.memory), AT.memory);
    return normalize(state);
  }
}
