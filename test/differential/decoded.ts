// What iced-x86 knows about one encoded instruction, as plain data.
import iced from 'iced-x86';

export const FLAG = { CF: 1, PF: 4, AF: 0x10, ZF: 0x40, SF: 0x80, DF: 0x400, OF: 0x800 };
export const STATUS_FLAGS = 0x8d5;
export const NO_REGISTER = -1;

export interface MemoryUse {
  segment: string;
  /** Numbers of general registers. */
  base: number;
  index: number;
  scale: number;
  displacement: number;
  /** The same with all its bits, and whether the base has 64. */
  whole: bigint;
  wide: boolean;
  /** Zero for a repeated string instruction. */
  size: number;
  write: boolean;
}

export interface Decoded {
  code: Uint8Array;
  name: string;
  text: string;
  /** iced's name for its kind of control flow. */
  flow: string;
  branchTarget: number;
  memory: MemoryUse[];
  /** Full registers, by lower-case name. */
  read: string[];
  written: string[];
  /** Masks of EFLAGS. */
  flags: { read: number; written: number; undefined: number };
  x87Pushes: number;
}

const factory = new iced.InstructionInfoFactory();
const registerName = (register: number) =>
  iced.Register[iced.RegisterExt.fullRegister32(register)].toLowerCase().replace('zmm', 'xmm');
const registerNumber = (register: number) =>
  register ? iced.RegisterExt.fullRegister32(register) - iced.Register.EAX : NO_REGISTER;
const writes = (access: number) => iced.OpAccess[access].includes('Write');

function toEflags(bits: number) {
  const names = Object.keys(FLAG) as (keyof typeof FLAG)[];
  return names.reduce((mask, name) => (bits & iced.RflagsBits[name] ? mask | FLAG[name] : mask), 0);
}

/** iced takes `rcl al, 9` to change nothing. The manual leaves OF undefined after any count but 0 and 1. */
function rotatesFully(instruction: iced.Instruction) {
  return /^Rc[lr]_.*imm8$/.test(iced.Code[instruction.code]) && (instruction.immediate8 & 31) > 1;
}

export function decode(bytes: number[], address = 0, bits = 32): Decoded {
  const code = Uint8Array.from(bytes);
  const decoder = new iced.Decoder(bits, code, iced.DecoderOptions.None);
  decoder.ip = BigInt(address);
  const instruction = decoder.decode();
  const info = factory.info(instruction);
  const memory: iced.UsedMemory[] = info.usedMemory();
  const registers: iced.UsedRegister[] = info.usedRegisters();
  const named = (wanted: (access: number) => boolean) =>
    registers.filter(({ access }) => wanted(access)).map(({ register }) => registerName(register));
  const decoded = {
    code,
    name: instruction.length === code.length ? iced.Code[instruction.code] : 'INVALID',
    text: instruction.toString(),
    flow: iced.FlowControl[instruction.flowControl],
    branchTarget:
      instruction.op0Kind === iced.OpKind.FarBranch16 ? instruction.farBranch16 : Number(instruction.nearBranchTarget),
    memory: memory.map((use) => ({
      segment: iced.Register[use.segment].toLowerCase(),
      base: registerNumber(use.base),
      index: registerNumber(use.index),
      scale: use.scale,
      displacement: Number(BigInt.asIntN(32, use.displacement)),
      whole: use.displacement,
      wide: iced.RegisterExt.size(use.base) === 8,
      size: iced.MemorySizeExt.size(use.memorySize),
      write: writes(use.access),
    })),
    read: named((access) => iced.OpAccess[access].includes('Read')),
    written: named(writes),
    flags: {
      read: toEflags(instruction.rflagsRead),
      written: toEflags(instruction.rflagsModified),
      undefined: toEflags(instruction.rflagsUndefined) | (rotatesFully(instruction) ? FLAG.OF : 0),
    },
    x87Pushes: -instruction.fpuTopIncrement,
  };
  for (const object of [...memory, ...registers, info, instruction, decoder]) object.free();
  return decoded;
}
