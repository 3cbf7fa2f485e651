// What an export really is.
import { KUSER_SHARED_DATA } from '../../kernel/layouts/index.js';
import { USER_SHARED_DATA } from '../../kernel/mm/constants.js';
import type { Service } from '../../kernel/services/gate.js';
import type { Api } from './api.js';
import { littleEndian } from './listing.js';

const MOV_EDI_EDI = [0x8b, 0xff];
/** On x64 that would clear half of RDI. */
const TWO_BYTE_NOP = [0x66, 0x90];
const MOV_R10_RCX = [0x4c, 0x8b, 0xd1];
const SYSCALL = [0x0f, 0x05];
const MOV_EAX = 0xb8;
const MOV_EDX = 0xba;
const MOV_EDX_ESP = [0x8b, 0xd4];
const SYSENTER = [0x0f, 0x34];
const CALL_EAX = [0xff, 0xd0];
const CALL_AT_EDX = [0xff, 0x12];
const JMP = 0xe9;
const NOP = 0x90;
const RET = 0xc3;
const RET_POPPING = 0xc2;

export const SYSENTER_SIZE = SYSENTER.length;
/** From an API's start: the instruction after its `sysenter`, the place that its own calls return to, and its end. */
export const STUB_TRAP_END = 9;
export const STUB_RETURN_POINT = 14;
export const STUB_SIZE = 19;
/** The `call` before the return point. */
export const STUB_CALL = STUB_RETURN_POINT - CALL_EAX.length;
/** From a service's start to its `ret`. */
export const SERVICE_STUB_RETURN = 12;
export const WIDE_SERVICE_STUB_RETURN = 10;
export const SYSTEM_CALL_POINTER = USER_SHARED_DATA + KUSER_SHARED_DATA.offsetOf('SystemCall');

const ret = (popped: number): number[] => (popped ? [RET_POPPING, ...littleEndian(popped, 2)] : [RET, NOP, NOP]);

export const poppedBy = ({ declaration, stackSize, convention }: Api): number =>
  declaration.convention === 'cdecl' || convention.pointerSize === 8 ? 0 : stackSize;

/** It begins as Microsoft's hot-patchable functions do, so that hooking libraries work. */
export function trapCode(number: number, popped = 0, pointerSize = 4): number[] {
  return [
    ...(pointerSize === 8 ? TWO_BYTE_NOP : MOV_EDI_EDI),
    MOV_EAX,
    ...littleEndian(number, 4),
    ...SYSENTER,
    ...ret(popped),
  ];
}

/** The `call` never runs: it is there so that whoever walks a stack takes the return point for a return address. */
export function apiStub(api: Api, callbackReturn: number): number[] {
  const distance = littleEndian(callbackReturn - (api.address + STUB_SIZE), 4);
  return [...trapCode(api.number, poppedBy(api), api.convention.pointerSize), ...CALL_EAX, JMP, ...distance];
}

/** XP SP3's bytes, or XP x64's. */
export function serviceStub({ number, signature, pointerSize }: Service): number[] {
  if (pointerSize === 8) return [...MOV_R10_RCX, MOV_EAX, ...littleEndian(number, 4), ...SYSCALL, RET];
  const call = [MOV_EDX, ...littleEndian(SYSTEM_CALL_POINTER, 4), ...CALL_AT_EDX];
  return [MOV_EAX, ...littleEndian(number, 4), ...call, ...ret(signature.stackSize)];
}

export const FAST_SYSTEM_CALL = [...MOV_EDX_ESP, ...SYSENTER, RET];
