// x64 code keeps no chain of frames. An image's exception directory says how to undo each function's prologue instead.

import { Register } from '../emulator/decode/instruction.js';
import type { Memory } from '../emulator/memory.js';
import { alignUp } from './bytes.js';
import { IMAGE_DIRECTORY_ENTRY_EXCEPTION } from './constants.js';
import type { MappedImage } from './image-view.js';

const RUNTIME_FUNCTION_SIZE = 12;
export const UNW_FLAG_EHANDLER = 1;
export const UNW_FLAG_UHANDLER = 2;
const UNW_FLAG_CHAININFO = 4;
/** A damaged table may chain in a circle. */
const LONGEST_CHAIN = 32;
/** In `Frame.savedAt`, the XMM registers follow the general ones. */
export const FIRST_XMM = 16;
/** From the RIP that an interrupt pushes to the RSP. */
export const MACHINE_FRAME_RSP = 24;

export const enum UnwindOperation {
  PushNonvolatile,
  AllocateLarge,
  AllocateSmall,
  SetFramePointer,
  SaveNonvolatile,
  SaveNonvolatileFar,
  Epilog,
  Spare,
  SaveXmm,
  SaveXmmFar,
  PushMachineFrame,
}

/** How many slots each takes. The far form of AllocateLarge takes one more. */
const SLOTS = [1, 2, 1, 1, 2, 3, 2, 3, 2, 3, 1];

export interface Frame {
  rip: number;
  /** By number. */
  registers: number[];
  /** Where unwinding found each register that it restored. */
  savedAt: (number | undefined)[];
}

export interface Unwound {
  /** The function's RSP at the end of its prologue. */
  establisher: number;
  /** The kinds of handler that are in force at this place, as UNW_FLAG_*. */
  handles: number;
  handler: number;
  data: number;
}

/** The address of the RUNTIME_FUNCTION that covers `rva`, in a sorted table of `count`, or 0. */
export function searchFunctions(memory: Memory, table: number, count: number, rva: number): number {
  for (let low = 0, high = count; low < high; ) {
    const middle = Math.floor((low + high) / 2);
    const entry = table + middle * RUNTIME_FUNCTION_SIZE;
    if (rva < memory.u32(entry)) high = middle;
    else if (rva >= memory.u32(entry + 4)) low = middle + 1;
    else return entry;
  }
  return 0;
}

export function functionAt(image: MappedImage, address: number): number {
  const { rva, size } = image.directory(IMAGE_DIRECTORY_ENTRY_EXCEPTION);
  const count = rva && Math.floor(size / RUNTIME_FUNCTION_SIZE);
  const entry = searchFunctions(image.memory, image.address(rva), count, address - image.imageBase);
  // An odd address of unwind data is that of another entry.
  const data = entry && image.memory.u32(entry + 8);
  return data & 1 ? image.address(data - 1) : entry;
}

/** Turns `frame` into its caller's. A function with no `entry` is a leaf. Throws AccessFault. */
export function unwindFrame(memory: Memory, base: number, entry: number, frame: Frame): Unwound {
  const result = { establisher: frame.registers[Register.Esp], handles: 0, handler: 0, data: 0 };
  if (entry === 0) {
    returnFrom(memory, frame);
    return result;
  }
  const offset = frame.rip - base - memory.u32(entry);
  let info = readInfo(memory, base + memory.u32(entry + 8));
  const isInProlog = offset >= 0 && offset < info.prologSize;
  let codes = info.codes.filter(({ end }) => !isInProlog || end <= offset);
  const setsFrame =
    info.flags & UNW_FLAG_CHAININFO || codes.some((it) => it.operation === UnwindOperation.SetFramePointer);
  if (info.frameRegister && setsFrame) result.establisher = frame.registers[info.frameRegister] - info.frameOffset;
  if (!isInProlog && finishEpilog(memory, frame)) return result;
  for (let links = 0; info.flags & UNW_FLAG_CHAININFO && links < LONGEST_CHAIN; links++) {
    info = readInfo(memory, base + memory.u32(info.end + 8));
    codes = [...codes, ...info.codes];
  }
  for (const code of codes) undo(memory, frame, code, result.establisher);
  if (!codes.some(({ operation }) => operation === UnwindOperation.PushMachineFrame)) returnFrom(memory, frame);
  const handles = isInProlog ? 0 : info.flags & (UNW_FLAG_EHANDLER | UNW_FLAG_UHANDLER);
  return handles ? { ...result, handles, handler: base + memory.u32(info.end), data: info.end + 4 } : result;
}

interface Code {
  /** Of its instruction, from the function's start. */
  end: number;
  operation: UnwindOperation;
  detail: number;
  operand: number;
}

interface Info {
  flags: number;
  prologSize: number;
  frameRegister: number;
  frameOffset: number;
  /** The prologue's last instruction first. */
  codes: Code[];
  /** Where the handler, or the entry that this is chained to, follows. */
  end: number;
}

function readInfo(memory: Memory, address: number): Info {
  const [flags, prologSize, count, frame] = memory.read(address, 4);
  const codes: Code[] = [];
  for (let at = address + 4; at < address + 4 + 2 * count; ) {
    const [operation, detail] = [memory.u8(at + 1) & 0xf, memory.u8(at + 1) >> 4];
    const slots = (SLOTS[operation] ?? 1) + Number(operation === UnwindOperation.AllocateLarge && detail !== 0);
    const scale = operation === UnwindOperation.SaveXmm ? 16 : 8;
    const operand = slots === 3 ? memory.u32(at + 2) : slots === 2 ? scale * memory.u16(at + 2) : 0;
    codes.push({ end: memory.u8(at), operation, detail, operand });
    at += 2 * slots;
  }
  const end = address + 4 + 2 * alignUp(count, 2);
  return { flags: flags >> 3, prologSize, frameRegister: frame & 0xf, frameOffset: frame & 0xf0, codes, end };
}

function undo(memory: Memory, frame: Frame, { operation, detail, operand }: Code, establisher: number): void {
  const { registers } = frame;
  switch (operation) {
    case UnwindOperation.PushNonvolatile:
      return pop(memory, frame, detail);
    case UnwindOperation.AllocateLarge:
    case UnwindOperation.AllocateSmall:
      registers[Register.Esp] += operation === UnwindOperation.AllocateSmall ? 8 * detail + 8 : operand;
      return;
    case UnwindOperation.SetFramePointer:
      registers[Register.Esp] = establisher;
      return;
    case UnwindOperation.SaveNonvolatile:
    case UnwindOperation.SaveNonvolatileFar:
      return restore(memory, frame, detail, establisher + operand);
    case UnwindOperation.SaveXmm:
    case UnwindOperation.SaveXmmFar:
      frame.savedAt[FIRST_XMM + detail] = establisher + operand;
      return;
    case UnwindOperation.PushMachineFrame: {
      const pushed = registers[Register.Esp] + 8 * detail;
      frame.rip = memory.pointer(pushed);
      registers[Register.Esp] = memory.pointer(pushed + MACHINE_FRAME_RSP);
    }
  }
}

function restore(memory: Memory, frame: Frame, register: number, address: number): void {
  frame.registers[register] = memory.pointer(address);
  frame.savedAt[register] = address;
}

function pop(memory: Memory, frame: Frame, register: number): void {
  restore(memory, frame, register, frame.registers[Register.Esp]);
  frame.registers[Register.Esp] += 8;
}

function returnFrom(memory: Memory, frame: Frame): void {
  frame.rip = memory.pointer(frame.registers[Register.Esp]);
  frame.registers[Register.Esp] += 8;
}

/** An epilogue has one form, so it is known by its code: an adjustment of RSP, pops, and a return or a tail call. */
function finishEpilog(memory: Memory, frame: Frame): boolean {
  let [at, rsp] = adjustment(memory, frame);
  const pops: number[] = [];
  for (; pops.length < FIRST_XMM; at++) {
    const isHigh = memory.u8(at) === 0x41;
    const opcode = memory.u8(at + Number(isHigh));
    if ((opcode & 0xf8) !== 0x58) break;
    pops.push((opcode & 7) + 8 * Number(isHigh));
    at += Number(isHigh);
  }
  const opcode = memory.u8(at + Number(memory.u8(at) === 0xf3 || (memory.u8(at) & 0xf8) === 0x48));
  // A jump by itself is more likely to lead to another part of the same function.
  if (opcode !== 0xc3 && !([0xe9, 0xeb, 0xff].includes(opcode) && pops.length > 0)) return false;
  frame.registers[Register.Esp] = rsp;
  for (const register of pops) pop(memory, frame, register);
  returnFrom(memory, frame);
  return true;
}

/** RIP and RSP after an `add rsp, n` or a `lea rsp, [base+n]`, if that comes next. */
function adjustment(memory: Memory, { rip, registers }: Frame): [rip: number, rsp: number] {
  const prefix = memory.u8(rip);
  if (prefix !== 0x48 && prefix !== 0x49) return [rip, registers[Register.Esp]];
  const [opcode, form] = [memory.u8(rip + 1), memory.u8(rip + 2)];
  const isAdd = prefix === 0x48 && (opcode === 0x81 || opcode === 0x83) && form === 0xc4;
  const isLea = opcode === 0x8d && [0x60, 0xa0].includes(form & 0xf8) && (form & 7) !== Register.Esp;
  if (!isAdd && !isLea) return [rip, registers[Register.Esp]];
  const from = registers[isAdd ? Register.Esp : (form & 7) + 8 * (prefix & 1)];
  const isShort = isAdd ? opcode === 0x83 : form < 0x80;
  return isShort ? [rip + 4, from + ((memory.u8(rip + 3) << 24) >> 24)] : [rip + 7, from + memory.i32(rip + 3)];
}
