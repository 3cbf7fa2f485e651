// The CONTEXT of 64-bit code, to and from a core. Registers move as bytes, so all 64 bits survive.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import { FXSAVE_SIZE, WIDE_REGISTERS } from '../../emulator/engine.js';
import { Access } from '../../emulator/memory.js';
import { viewOf } from '../../images/bytes.js';
import type { Frame } from '../../images/unwind.js';
import { FIRST_XMM } from '../../images/unwind.js';
import { EFLAGS_ALWAYS, EFLAGS_USER } from '../ke/constants.js';
import { CONTEXT_AMD64 } from '../layouts/context.js';
import type { ViewOf } from './struct.js';
import { assign } from './struct.js';
export type WideContext = ViewOf<typeof CONTEXT_AMD64>;

export const CONTEXT_IS_AMD64 = 0x100000;
export const WIDE_CONTEXT_FULL = CONTEXT_IS_AMD64 | 0xf;
export const WIDE_SELECTORS = { SegCs: 0x33, SegDs: 0x2b, SegEs: 0x2b, SegFs: 0x53, SegGs: 0x2b, SegSs: 0x2b };
const MXCSR = 24;
const MXCSR_DEFINED = 0xffff;
export const CONTEXT_XMM0 = 0x1a0;
/** Those that a function must give back as it found them. */
export const NONVOLATILE_REGISTERS = [
  Register.Ebx,
  Register.Ebp,
  Register.Esi,
  Register.Edi,
  Register.R12,
  Register.R13,
  Register.R14,
  Register.R15,
];
export const NONVOLATILE_XMM = [6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const RAX = CONTEXT_AMD64.offsetOf('Rax');

export const registerAddress = ({ address }: WideContext, register: number): number => address + RAX + 8 * register;

export const xmmAddress = ({ address }: WideContext, register: number): number =>
  address + CONTEXT_XMM0 + 16 * register;

export const setSelectors = (context: WideContext): WideContext => assign(context, WIDE_SELECTORS);

export function captureCore(core: Core, context: WideContext): WideContext {
  const { memory } = context;
  const area = new Uint8Array(FXSAVE_SIZE);
  for (const number of WIDE_REGISTERS.keys()) memory.setU64(registerAddress(context, number), core.register64(number));
  core.saveFloatingPoint(area);
  memory.write(context.FltSave.address, area);
  const MxCsr = viewOf(area).getUint32(MXCSR, true);
  return assign(setSelectors(context), { ContextFlags: WIDE_CONTEXT_FULL, Rip: core.eip, EFlags: core.eflags, MxCsr });
}

export function restoreCore(core: Core, context: WideContext): void {
  const { memory } = context;
  // A bad pointer must fault before anything has changed.
  memory.probe(context.address, CONTEXT_AMD64.size, Access.Read);
  const area = memory.read(context.FltSave.address, FXSAVE_SIZE);
  viewOf(area).setUint32(MXCSR, context.MxCsr & MXCSR_DEFINED, true);
  core.restoreFloatingPoint(area);
  for (const number of WIDE_REGISTERS.keys()) core.setRegister64(number, memory.u64(registerAddress(context, number)));
  core.eip = context.Rip;
  core.eflags = (context.EFlags & EFLAGS_USER) | EFLAGS_ALWAYS;
}

export function frameOf(context: WideContext): Frame {
  const registers = WIDE_REGISTERS.map((_, number) => Number(context.memory.i64(registerAddress(context, number))));
  return { rip: context.Rip, registers, savedAt: [] };
}

/** Brings a context into line with the frame that was made from it, once that has been unwound. */
export function applyFrame(context: WideContext, { rip, registers, savedAt }: Frame): void {
  for (const [number, address] of savedAt.entries()) {
    if (address === undefined) continue;
    if (number < FIRST_XMM) context.memory.copy(registerAddress(context, number), address, 8);
    else context.memory.copy(xmmAddress(context, number - FIRST_XMM), address, 16);
  }
  assign(context, { Rip: rip, Rsp: registers[Register.Esp] });
}
