// Turns bytes into Instructions, with iced-x86.
import type { Instruction as Decoded } from 'iced-x86';
import { iced } from './iced.js';
import { Flow, type Form, type Instruction, Kind, type OperandForm, Register, Repeat } from './instruction.js';

export const LONGEST_INSTRUCTION = 15;
const LOCK = 0xf0;
const REPNE = 0xf2;
const REPE = 0xf3;
const ADDRESS_SIZE = 0x67;
const PREFIXES = new Set([0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, ADDRESS_SIZE, LOCK, REPNE, REPE]);

const { OpKind, Register: Named, DecoderOptions, FlowControl } = iced;
const { INVALID } = iced.Code;
// Encodings that later CPUs gave a meaning to (tzcnt, lzcnt, endbr32) keep their old one.
const OPTIONS = DecoderOptions.NoMPFX_0FBC | DecoderOptions.NoMPFX_0FBD | DecoderOptions.ForceReservedNop;

type RegisterGroup = readonly [first: number, kind: Kind, size: number, ownNumber?: number];

/** The groups of iced-x86's numbering, from the highest down. */
const REGISTER_GROUPS: readonly RegisterGroup[] = [
  [Named.MM7 + 1, Kind.OtherRegister, 4],
  [Named.MM0, Kind.Mmx, 8],
  [Named.ST0, Kind.X87, 10],
  [Named.YMM0, Kind.OtherRegister, 4],
  [Named.XMM0, Kind.Xmm, 16],
  [Named.ES, Kind.Segment, 2],
  [Named.EIP, Kind.OtherRegister, 4],
  [Named.RAX, Kind.General, 8],
  [Named.EAX, Kind.General, 4],
  [Named.AX, Kind.General, 2],
  [Named.SPL, Kind.General, 1, Register.Esp],
  [Named.AH, Kind.General, 1, Register.Ah],
  [Named.AL, Kind.General, 1],
];

function registerGroup(register: number): RegisterGroup {
  return REGISTER_GROUPS.find(([first]) => register >= first) ?? REGISTER_GROUPS[0];
}

const REGISTER_NUMBERS = Uint8Array.from({ length: 256 }, (_, register) => {
  const [first, kind, , ownNumber = 0] = registerGroup(register);
  return register === Named.None || kind === Kind.OtherRegister ? Register.None : register - first + ownNumber;
});

/** Forms are the same for every machine. */
const forms = new Map<number, Form>();
let scratch: Decoded | undefined;

/**
 * Decodes from the start of `bytes` until `more` says no, an instruction may jump, or one is cut off.
 * An invalid instruction has a form of its own.
 */
export function decode(
  bytes: Uint8Array,
  address: number,
  more: (next: number, count: number) => boolean,
): Instruction[] {
  scratch ??= new iced.Instruction();
  const decoder = new iced.Decoder(32, bytes, OPTIONS);
  const instructions: Instruction[] = [];
  for (let offset = 0; offset < bytes.length; ) {
    decoder.decodeOut(scratch);
    const code = scratch.code;
    if (code === INVALID) {
      const cutOff = decoder.lastError === iced.DecoderError.NoMoreBytes && bytes.length - offset < LONGEST_INSTRUCTION;
      if (!cutOff) instructions.push(invalid(bytes.subarray(offset), (address + offset) >>> 0, scratch));
      break;
    }
    const instruction = convert(scratch, code, bytes, offset, address);
    instructions.push(instruction);
    offset += instruction.length;
    if (instruction.form.flow !== Flow.Next || !more((address + offset) >>> 0, instructions.length)) break;
  }
  decoder.free();
  return instructions;
}

function convert(decoded: Decoded, code: number, bytes: Uint8Array, offset: number, start: number): Instruction {
  let addressSize = 4;
  let repeat = Repeat.No;
  let at = offset;
  for (; PREFIXES.has(bytes[at]); at++) {
    if (bytes[at] === ADDRESS_SIZE) addressSize = 2;
    else if (bytes[at] === REPE) repeat = Repeat.WhileEqual;
    else if (bytes[at] === REPNE) repeat = Repeat.WhileNotEqual;
  }
  if (repeat !== Repeat.No && !decoded.isStringInstruction) repeat = Repeat.No;
  const first = decoded.op0Kind;
  const second = decoded.op1Kind;
  const hasMemory = first === OpKind.Memory || second === OpKind.Memory;
  const id = (code << 4) | (repeat << 2) | (addressSize & 2) | Number(hasMemory);
  const form = forms.get(id) ?? describe(decoded, id, addressSize, repeat);

  const count = form.operands.length;
  const values: number[] = [];
  if (count > 0)
    values.push(first === OpKind.Register ? REGISTER_NUMBERS[decoded.op0Register] : immediate(decoded, first, start));
  if (count > 1)
    values.push(second === OpKind.Register ? REGISTER_NUMBERS[decoded.op1Register] : immediate(decoded, second, start));
  if (count > 2)
    values.push(
      form.operands[2].kind === Kind.Immediate
        ? immediate(decoded, decoded.op2Kind, start)
        : REGISTER_NUMBERS[decoded.op2Register],
    );
  if (first === OpKind.FarBranch16 || first === OpKind.FarBranch32) values[1] = decoded.farBranchSelector;

  const base = hasMemory ? REGISTER_NUMBERS[decoded.memoryBase] : Register.None;
  const index = hasMemory ? REGISTER_NUMBERS[decoded.memoryIndex] : Register.None;
  // `pop` computes its target's address from ESP as it is afterwards.
  const popped = base === Register.Esp && form.mnemonic === 'pop' ? form.stackChange : 0;
  return {
    form,
    address: (start + offset) >>> 0,
    length: decoded.length,
    values,
    segment: REGISTER_NUMBERS[decoded.memorySegment],
    base,
    index,
    scale: index === Register.None ? 0 : 31 - Math.clz32(decoded.memoryIndexScale),
    displacement: hasMemory ? (Number(BigInt.asIntN(32, decoded.memoryDisplacement)) + popped) | 0 : 0,
    opcode: ((bytes[at] & 7) << 8) | bytes[at + 1],
  };
}

/** The decoder believes that its bytes lie at address 0, and they are at `start`. */
function immediate(decoded: Decoded, kind: number, start: number): number {
  switch (kind) {
    case OpKind.NearBranch32:
      return (decoded.nearBranch32 + start) | 0;
    case OpKind.NearBranch16:
      return (decoded.nearBranch16 + start) & 0xffff;
    case OpKind.Immediate8to32:
    case OpKind.Immediate8to16:
      return decoded.immediate8to32;
    case OpKind.Immediate32:
      return decoded.immediate32 | 0;
    case OpKind.Immediate8:
      return decoded.immediate8;
    case OpKind.Immediate8_2nd:
      return decoded.immediate8_2nd;
    case OpKind.Immediate16:
      return decoded.immediate16;
    case OpKind.FarBranch16:
      return decoded.farBranch16;
    case OpKind.FarBranch32:
      return decoded.farBranch32 | 0;
    default:
      return 0;
  }
}

function describe(decoded: Decoded, id: number, addressSize: number, repeat: Repeat): Form {
  const code = iced.Code[decoded.code];
  const mnemonic = iced.Mnemonic[decoded.mnemonic].toLowerCase();
  const operands = Array.from({ length: Math.min(decoded.opCount, 3) }, (_, i) => describeOperand(decoded, i));
  const returnsAndPops = code.startsWith('Ret') && operands.length > 0;
  const form: Form = {
    id,
    mnemonic,
    code,
    operands,
    addressSize,
    repeat,
    stackChange:
      mnemonic === 'enter'
        ? code.startsWith('Enterw')
          ? -2
          : -4
        : decoded.stackPointerIncrement - (returnsAndPops ? decoded.immediate16 : 0),
    flow: repeat === Repeat.No ? flowOf(decoded, mnemonic) : Flow.Repeat,
    features: Array.from(decoded.cpuidFeatures(), (feature) => iced.CpuidFeature[feature]),
  };
  forms.set(id, form);
  return form;
}

function describeOperand(decoded: Decoded, operand: number): OperandForm {
  const kind = decoded.opKind(operand);
  if (kind === OpKind.Register) {
    const [, group, size] = registerGroup(decoded.opRegister(operand));
    return { kind: group, size };
  }
  if (kind < OpKind.MemorySegSI) return { kind: Kind.Immediate, size: 4 };
  return {
    kind: kind === OpKind.Memory ? Kind.Memory : Kind.StringMemory,
    size: iced.MemorySizeExt.size(decoded.memorySize),
  };
}

function flowOf(decoded: Decoded, mnemonic: string): Flow {
  if (decoded.flowControl === FlowControl.Next) return Flow.Next;
  if (decoded.flowControl === FlowControl.ConditionalBranch) return Flow.Branch;
  if (decoded.isJmpShortOrNear) return Flow.Jump;
  if (decoded.isJmpNearIndirect) return Flow.IndirectJump;
  if (decoded.isCallNear) return Flow.Call;
  if (decoded.isCallNearIndirect) return Flow.IndirectCall;
  if (mnemonic === 'ret') return Flow.Return;
  return mnemonic === 'sysenter' ? Flow.SystemCall : Flow.Other;
}

const [UNDEFINED, MISPLACED_LOCK, TOO_LONG] = ['undefined', 'misplaced-lock', 'too-long'].map(
  (name, id): Form => ({
    id,
    mnemonic: name,
    code: name,
    operands: [],
    addressSize: 4,
    repeat: Repeat.No,
    stackChange: 0,
    flow: Flow.Other,
    features: [],
  }),
);

function invalid(bytes: Uint8Array, address: number, decoded: Decoded): Instruction {
  const lenient = new iced.Decoder(32, bytes, OPTIONS | DecoderOptions.NoInvalidCheck);
  lenient.decodeOut(decoded);
  lenient.free();
  const length = Math.max(1, decoded.length);
  let form = UNDEFINED;
  if (decoded.code !== INVALID && decoded.hasLockPrefix) form = MISPLACED_LOCK;
  else if (decoded.code === INVALID && length >= LONGEST_INSTRUCTION) form = TOO_LONG;
  const none = Register.None;
  return {
    form,
    address,
    length,
    values: [],
    segment: 0,
    base: none,
    index: none,
    scale: 0,
    displacement: 0,
    opcode: 0,
  };
}
