// The jmp_buf of 64-bit code.

import { Register } from '../../../emulator/decode/instruction.js';
import { array, assign, layout } from '../../../kernel/rtl/struct.js';
import type { WideContext } from '../../../kernel/rtl/wide-context.js';
import {
  NONVOLATILE_REGISTERS,
  NONVOLATILE_XMM,
  registerAddress,
  xmmAddress,
} from '../../../kernel/rtl/wide-context.js';
import type { Call } from '../../api/index.js';
import { callerWideContext } from './walk.js';
export const JUMP_BUFFER = layout('_JUMP_BUFFER', 0x100, {
  Frame: [0x0, 'Ptr64 Void'],
  Registers: [0x8, array('Uint8B', 9)],
  Rip: [0x50, 'Ptr64 Void'],
  MxCsr: [0x58, 'Uint4B'],
  FpCsr: [0x5c, 'Uint2B'],
  Xmm: [0x60, array('UChar', 160)],
});
const JUMP_REGISTERS = [Register.Ebx, Register.Esp, ...NONVOLATILE_REGISTERS.slice(1)];
const XMM_BYTES = 16 * NONVOLATILE_XMM.length;

export function setjmp(call: Call, address: number, Frame: number): number {
  const context = callerWideContext(call);
  const { memory } = call;
  const FpCsr = memory.u16(context.FltSave.address);
  const buffer = assign(JUMP_BUFFER.at(memory, address), { Frame, Rip: context.Rip, MxCsr: context.MxCsr, FpCsr });
  for (const [index, number] of JUMP_REGISTERS.entries())
    buffer.Registers.set(index, memory.u64(registerAddress(context, number)));
  memory.copy(buffer.Xmm.address, xmmAddress(context, NONVOLATILE_XMM[0]), XMM_BYTES);
  return 0;
}

export function loadJumpBuffer(context: WideContext, address: number): void {
  const { memory } = context;
  const { Registers, Xmm, Rip, MxCsr, FpCsr } = JUMP_BUFFER.at(memory, address);
  for (const [index, number] of JUMP_REGISTERS.entries())
    memory.setU64(registerAddress(context, number), Registers.get(index));
  memory.copy(xmmAddress(context, NONVOLATILE_XMM[0]), Xmm.address, XMM_BYTES);
  memory.setU16(context.FltSave.address, FpCsr);
  assign(context, { Rip, MxCsr });
}
