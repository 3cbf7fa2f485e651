// Instructions as text in WinDbg's spelling, with what the stack walk and the stepping commands need to know of them.
import type { Formatter, Instruction } from 'iced-x86';
import { iced } from '../../emulator/decode/iced.js';
import type { Memory } from '../../emulator/memory.js';
import { hex, hex64 } from '../../kernel/rtl/format.js';
import { peekBytes } from './peek.js';
import type { Symbols } from './symbols.js';

export interface MemoryOperand {
  segment: string;
  base?: string;
  index?: string;
  scale: number;
  displacement: number;
  /** Zero if memory is not touched, as by `lea`. */
  size: number;
}

export interface Disassembled {
  address: number;
  /** Empty if the memory cannot be read. */
  bytes: Uint8Array;
  /** The address after it. */
  next: number;
  /** With its prefixes; `???` if it cannot be decoded. */
  mnemonic: string;
  operands: string;
  flow: 'next' | 'call' | 'jump' | 'branch' | 'return' | 'fault';
  /** Of a direct jump or call. */
  target?: number;
  memory?: MemoryOperand;
  /** What a push, a pop, a call or a return adds to ESP. */
  stackChange: number;
}

const LONGEST_INSTRUCTION = 15;
const CALL_LENGTHS = [2, 3, 4, 5, 6, 7];

let formatter: Formatter | undefined;

function makeFormatter(): Formatter {
  const made = new iced.Formatter(iced.FormatterSyntax.Masm);
  made.memorySizeOptions = iced.MemorySizeOptions.Always;
  made.showBranchSize = false;
  made.masmAddDsPrefix32 = false;
  return made;
}

/** With `symbols`, addresses among the operands are named. */
export function disassemble(memory: Memory, address: number, symbols?: Symbols): Disassembled {
  const bytes = peekBytes(memory, address, LONGEST_INSTRUCTION);
  const decoder = new iced.Decoder(8 * memory.pointerSize, bytes, iced.DecoderOptions.None);
  decoder.ip = BigInt.asUintN(64, BigInt(address));
  const instruction = decoder.decode();
  try {
    if (!instruction.isInvalid) return describe(instruction, memory, address, bytes, symbols);
    const next = memory.wrap(address + 1);
    return { address, bytes: bytes.subarray(0, 1), next, mnemonic: '???', operands: '', flow: 'fault', stackChange: 0 };
  } finally {
    instruction.free();
    decoder.free();
  }
}

/** The `count` instructions that end at `address`. x86 cannot be decoded backwards, so this is a good guess. */
export function disassembleBefore(memory: Memory, address: number, count: number, symbols?: Symbols): Disassembled[] {
  const lowest = Math.max(address - 8 * count - LONGEST_INSTRUCTION, 0);
  for (let start = lowest; start < address; start++) {
    const starts: number[] = [];
    let at = start;
    for (; at < address && at >= start; at = disassemble(memory, at).next) starts.push(at);
    if (at === address) return starts.slice(-count).map((each) => disassemble(memory, each, symbols));
  }
  return [];
}

/** Each way of reading the bytes before `address` as a call that would return there. */
export function callsBefore(memory: Memory, address: number): Disassembled[] {
  return CALL_LENGTHS.filter((length) => length <= address)
    .map((length) => disassemble(memory, address - length))
    .filter(({ flow, next }) => flow === 'call' && next === address);
}

function describe(
  instruction: Instruction,
  space: Memory,
  address: number,
  bytes: Uint8Array,
  symbols?: Symbols,
): Disassembled {
  formatter ??= makeFormatter();
  const { length, opCount } = instruction;
  const kinds = Array.from({ length: opCount }, (_, index) => instruction.opKind(index));
  const target =
    kinds.includes(iced.OpKind.NearBranch32) || kinds.includes(iced.OpKind.NearBranch64)
      ? Number(instruction.nearBranchTarget)
      : undefined;
  const memory = kinds.includes(iced.OpKind.Memory) ? memoryOperand(instruction, space) : undefined;
  const operands = withWholeNumbers(formatter.formatAllOperands(instruction), instruction, kinds, memory);
  return {
    address,
    bytes: bytes.subarray(0, length),
    next: space.wrap(address + length),
    mnemonic: formatter.formatMnemonic(instruction),
    operands: target === undefined ? nameAddresses(operands, symbols) : nameTarget(target, symbols),
    flow: flowOf(instruction),
    target,
    memory,
    stackChange: instruction.stackPointerIncrement,
  };
}

/** The formatter's WebAssembly build prints only the lower half of a 64-bit number. */
function withWholeNumbers(text: string, instruction: Instruction, kinds: number[], memory?: MemoryOperand): string {
  const { Immediate64, Immediate8to64, Immediate32to64 } = iced.OpKind;
  const whole = (value: number | bigint): string =>
    `${hex64(value)
      .toUpperCase()
      .replace(/^0+/, '')
      .replace(/^[A-F]/, '0$&')}h`;
  const index = kinds.findIndex((kind) => [Immediate64, Immediate8to64, Immediate32to64].includes(kind));
  const immediate = index < 0 ? 0n : instruction.immediate(index);
  const operands = immediate >> 32n ? text.replace(/[^,]*$/, whole(immediate)) : text;
  const isFar = memory && !memory.base && !memory.index && memory.displacement !== memory.displacement >>> 0;
  return isFar ? operands.replace(/\[.*\]/, `[${whole(memory.displacement)}]`) : operands;
}

function nameTarget(address: number, symbols?: Symbols): string {
  const name = symbols?.nameOf(address);
  return name ? `${name} (${hex(address)})` : hex(address);
}

function nameAddresses(operands: string, symbols?: Symbols): string {
  return operands.replace(/\b[0-9A-F]{6,13}h(\]?)/g, (text, bracket: string) => {
    const address = Number.parseInt(text, 16);
    if (!symbols?.moduleAt(address)) return text;
    return `${bracket ? '' : 'offset '}${nameTarget(address, symbols)}${bracket}`;
  });
}

function memoryOperand(instruction: Instruction, space: Memory): MemoryOperand {
  const name = (register: number): string | undefined =>
    register === iced.Register.None ? undefined : iced.Register[register].toLowerCase();
  return {
    segment: name(instruction.memorySegment) ?? 'ds',
    base: instruction.isIpRelMemoryOperand ? undefined : name(instruction.memoryBase),
    index: name(instruction.memoryIndex),
    scale: instruction.memoryIndexScale,
    displacement: space.wrap(Number(BigInt.asIntN(64, instruction.memoryDisplacement))),
    size: iced.MemorySizeExt.size(instruction.memorySize),
  };
}

function flowOf({ flowControl, mnemonic }: Instruction): Disassembled['flow'] {
  const { FlowControl, Mnemonic } = iced;
  if (mnemonic === Mnemonic.Sysenter || mnemonic === Mnemonic.Syscall) return 'next';
  switch (flowControl) {
    case FlowControl.Call:
    case FlowControl.IndirectCall:
      return 'call';
    case FlowControl.UnconditionalBranch:
    case FlowControl.IndirectBranch:
      return 'jump';
    case FlowControl.ConditionalBranch:
      return 'branch';
    case FlowControl.Return:
      return 'return';
    case FlowControl.Exception:
      return 'fault';
    default:
      return 'next';
  }
}
