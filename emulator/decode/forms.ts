// Describes a form from one of its instructions, as iced-x86 has decoded it.
import type { Instruction as Decoded } from 'iced-x86';
import { iced } from './iced.js';
import { Flow, type Form, Kind, type OperandForm, Register, Repeat } from './instruction.js';

const { OpKind, Register: Named, FlowControl } = iced;
/** In a form's id. */
export const LONG_FORM = 0x10;
const WIDE_IMMEDIATES = new Set([
  OpKind.NearBranch64,
  OpKind.Immediate64,
  OpKind.Immediate8to64,
  OpKind.Immediate32to64,
]);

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

export const REGISTER_NUMBERS = Uint8Array.from({ length: 256 }, (_, register) => {
  const [first, kind, , ownNumber = 0] = registerGroup(register);
  return register === Named.None || kind === Kind.OtherRegister ? Register.None : register - first + ownNumber;
});

export function describe(decoded: Decoded, id: number, pointerSize: number, addressSize: number, repeat: Repeat): Form {
  const code = iced.Code[decoded.code];
  const mnemonic = iced.Mnemonic[decoded.mnemonic].toLowerCase();
  const operands = Array.from({ length: Math.min(decoded.opCount, 3) }, (_, i) => describeOperand(decoded, i));
  const returnsAndPops = code.startsWith('Ret') && operands.length > 0;
  return {
    id,
    mnemonic,
    code,
    operands,
    pointerSize,
    addressSize,
    repeat,
    stackChange:
      mnemonic === 'enter'
        ? code.startsWith('Enterw')
          ? -2
          : -pointerSize
        : decoded.stackPointerIncrement - (returnsAndPops ? decoded.immediate16 : 0),
    flow: repeat === Repeat.No ? flowOf(decoded, mnemonic) : Flow.Repeat,
    features: Array.from(decoded.cpuidFeatures(), (feature) => iced.CpuidFeature[feature]),
  };
}

function describeOperand(decoded: Decoded, operand: number): OperandForm {
  const kind = decoded.opKind(operand);
  if (kind === OpKind.Register) {
    const [, group, size] = registerGroup(decoded.opRegister(operand));
    return { kind: group, size };
  }
  if (kind < OpKind.MemorySegSI) return { kind: Kind.Immediate, size: WIDE_IMMEDIATES.has(kind) ? 8 : 4 };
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
  return mnemonic === 'sysenter' || mnemonic === 'syscall' ? Flow.SystemCall : Flow.Other;
}

const INVALID_NAMES = ['undefined', 'misplaced-lock', 'too-long'] as const;

export function invalidForm(name: (typeof INVALID_NAMES)[number], pointerSize: number): Form {
  return {
    id: INVALID_NAMES.indexOf(name) | (pointerSize === 8 ? LONG_FORM : 0),
    mnemonic: name,
    code: name,
    operands: [],
    pointerSize,
    addressSize: pointerSize,
    repeat: Repeat.No,
    stackChange: 0,
    flow: Flow.Other,
    features: [],
  };
}
