// How an API's body calls out in a 64-bit process. It makes the frame that `push rbp; mov rbp, rsp` would, which is what
// its stub's unwind data describes, so anyone can unwind through it. Under the saved RBP is the head of its handlers.

import { Register } from '../../emulator/decode/instruction.js';
import type { Whole } from '../../emulator/memory.js';
import { loadArguments } from '../../kernel/rtl/convention.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { STUB_RETURN_POINT } from './stubs.js';

const HOME_SLOTS = 4;
const STACK_ALIGNMENT = 16;
/** Below RBP. */
export const API_FRAME_HANDLERS = 8;

/** Room for arguments, aligned as a call needs them. */
export function allocateSlots(call: Call, count: number): number {
  call.top = alignDown(call.alloca(8 * Math.max(count, HOME_SLOTS)), STACK_ALIGNMENT);
  return call.top;
}

/** Sets the registers for a call whose `count` arguments are at `first`. */
export function enterWideCall(call: Call, first: number, count: number): void {
  const { core, memory } = call;
  const rbp = call.esp - 8;
  memory.setU64(rbp, core.register64(Register.Ebp));
  memory.setPointer(rbp - API_FRAME_HANDLERS, call.handlers);
  memory.setPointer(first - 8, call.api.address + STUB_RETURN_POINT);
  loadArguments(core, first, count);
  core.setRegister(Register.Ebp, rbp);
  core.setRegister(Register.Esp, first - 8);
}

export function leaveWideCall({ core, memory, esp }: Call, eip: number): void {
  core.setRegister64(Register.Ebp, memory.u64(esp - 8));
  core.setRegister(Register.Esp, esp);
  core.eip = eip;
}

export function* callWideGuest(call: Call, address: number, values: readonly Whole[]): Routine<number> {
  const { top } = call;
  const { eip } = call.core;
  const first = allocateSlots(call, values.length);
  for (const [index, value] of values.entries()) call.memory.setPointer(first + 8 * index, value);
  enterWideCall(call, first, values.length);
  call.core.eip = address;
  yield { callback: { arguments: first, frame: first } };
  call.top = top;
  leaveWideCall(call, eip);
  return call.core.eax;
}
