// A thread's registers as GDB's i386 and x86-64 targets have them: general, segment, x87 and SSE.
import { littleEndian } from '../../dlls/api/listing.js';
import { GENERAL_REGISTERS } from '../../emulator/engine.js';
import { viewOf } from '../../images/bytes.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { MinintError } from '../../machine/error.js';
import { readRegister } from '../../machine/inspection/registers.js';
import { Fxsave, readFloatingPoint } from '../floating-point.js';
import { userThreadOf } from '../scope.js';
import type { DebugSession } from '../session.js';
import { readSelectors } from '../views/code.js';

export interface Register {
  name: string;
  size: number;
  type: string;
  read(thread: Thread): Uint8Array;
  write?(session: DebugSession, value: Uint8Array): void;
}

const EMPTY_TAG = 3;
const TYPES: Record<string, string> = { ip: 'code_ptr', sp: 'data_ptr', bp: 'data_ptr' };
/** What LLDB needs to be told. */
const ROLES: Record<string, string> = {
  eip: 'pc',
  esp: 'sp',
  ebp: 'fp',
  eflags: 'flags',
  rip: 'pc',
  rsp: 'sp',
  rbp: 'fp',
  rcx: 'arg1',
  rdx: 'arg2',
  r8: 'arg3',
  r9: 'arg4',
};
const WIDE_ORDER = 'rax rbx rcx rdx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip';
const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];

const dword = (value: number): Uint8Array => Uint8Array.from(littleEndian(value, 4));

const general = (name: string, size: number): Register => ({
  name,
  size,
  type: TYPES[name.slice(1)] ?? `int${8 * size}`,
  read: (thread) => new Uint8Array(BigUint64Array.of(readRegister(thread, name)).buffer, 0, size),
  write: (session, value) =>
    session.writeRegister(name, size === 8 ? viewOf(value).getBigUint64(0, true) : viewOf(value).getUint32(0, true)),
});

const selector = (name: keyof ReturnType<typeof readSelectors>): Register => ({
  name,
  size: 4,
  type: 'int32',
  read: (thread) => dword(readSelectors(thread)[name]),
});

const saved = (name: string, offset: number, stored: number, type = 'int32'): Register => ({
  name,
  size: Math.max(stored, 4),
  type,
  read(thread) {
    const value = new Uint8Array(this.size);
    value.set(readFloatingPoint(thread).subarray(offset, offset + stored));
    return value;
  },
  write: (session, value) => session.writeFloatingPoint(offset, value.subarray(0, stored)),
});

/** `fxsave` has a bit for each register that is in use, and GDB two for each that is empty. */
const tags: Register = {
  ...saved('ftag', Fxsave.Tags, 1),
  read(thread) {
    const inUse = readFloatingPoint(thread)[Fxsave.Tags];
    return dword(EIGHT.reduce((word, i) => ((inUse >>> i) & 1 ? word : word | (EMPTY_TAG << (2 * i))), 0));
  },
  write(session, value) {
    const word = viewOf(value).getUint16(0, true);
    const inUse = EIGHT.reduce((bits, i) => (((word >>> (2 * i)) & 3) === EMPTY_TAG ? bits : bits | (1 << i)), 0);
    session.writeFloatingPoint(Fxsave.Tags, Uint8Array.of(inUse));
  },
};

const core = (pointerSize: number): Register[] => [
  ...(pointerSize === 8 ? WIDE_ORDER.split(' ') : [...GENERAL_REGISTERS, 'eip']).map((name) =>
    general(name, pointerSize),
  ),
  general('eflags', 4),
  ...(['cs', 'ss', 'ds', 'es', 'fs', 'gs'] as const).map(selector),
  ...EIGHT.map((i) => saved(`st${i}`, Fxsave.Stack + 16 * i, 10, 'i387_ext')),
  saved('fctrl', Fxsave.Control, 2),
  saved('fstat', Fxsave.Status, 2),
  tags,
  saved('fiseg', Fxsave.InstructionSelector, 2),
  saved('fioff', Fxsave.InstructionOffset, 4),
  saved('foseg', Fxsave.DataSelector, 2),
  saved('fooff', Fxsave.DataOffset, 4),
  saved('fop', Fxsave.Opcode, 2),
];

const sse = (pointerSize: number): Register[] => [
  ...Array.from({ length: 2 * pointerSize }, (_, i) => saved(`xmm${i}`, Fxsave.Xmm + 16 * i, 16, 'vec128')),
  saved('mxcsr', Fxsave.Mxcsr, 4),
];

/** By GDB's numbers. */
export const registersFor = (pointerSize: number): Register[] => [...core(pointerSize), ...sse(pointerSize)];

export function setRegister(session: DebugSession, register: Register | undefined, value: Uint8Array): void {
  if (register?.size !== value.length) throw new MinintError('there is no such register');
  if (register.read(userThreadOf(session.subject)).every((byte, index) => byte === value[index])) return;
  if (!register.write) throw new MinintError(`${register.name} cannot be set`);
  register.write(session, value);
}

const LANES = { v4_float: 'ieee_single', v2_double: 'ieee_double', v16_int8: 'int8', v4_int32: 'int32' };
const VECTOR_TYPES = [
  ...Object.entries(LANES).map(([id, type]) => `<vector id="${id}" type="${type}" count="${/\d+/.exec(id)}"/>`),
  '<union id="vec128">',
  ...Object.keys(LANES).map((id) => `<field name="${id}" type="${id}"/>`),
  '<field name="uint128" type="uint128"/></union>',
].join('');

function feature(name: string, types: string, registers: Register[]): string {
  const rows = registers.map(({ name, size, type }) => {
    const role = name in ROLES ? ` generic="${ROLES[name]}"` : '';
    return `<reg name="${name}" bitsize="${8 * size}" type="${type}"${role}/>`;
  });
  return `<feature name="org.gnu.gdb.i386.${name}">${types}${rows.join('')}</feature>`;
}

export function describeTarget(pointerSize: number): string {
  const architecture = `<architecture>${pointerSize === 8 ? 'i386:x86-64' : 'i386'}</architecture>`;
  const features = feature('core', '', core(pointerSize)) + feature('sse', VECTOR_TYPES, sse(pointerSize));
  return `<?xml version="1.0"?><target version="1.0">${architecture}${features}</target>`;
}
