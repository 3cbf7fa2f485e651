// A 32-bit thread's registers in a 64-bit CONTEXT, as a 64-bit debugger sees them while the thread is in its own code.

import { FXSAVE_SIZE } from '../../emulator/engine.js';
import type { Thread } from '../ps/thread.js';
import { assign } from '../rtl/struct.js';
import type { WideContext } from '../rtl/wide-context.js';
import * as ke from './constants.js';
import { FXSAVE, sanitizeFxsave } from './float-save.js';
import { floatingPointArea } from './trap-frame.js';

/** The flag that selects it, its name in the CONTEXT, and its name in the trap frame. */
const REGISTERS = [
  [ke.CONTEXT_CONTROL, 'Rip', 'Eip'],
  [ke.CONTEXT_CONTROL, 'Rsp', 'HardwareEsp'],
  [ke.CONTEXT_CONTROL, 'EFlags', 'EFlags'],
  [ke.CONTEXT_INTEGER, 'Rax', 'Eax'],
  [ke.CONTEXT_INTEGER, 'Rcx', 'Ecx'],
  [ke.CONTEXT_INTEGER, 'Rdx', 'Edx'],
  [ke.CONTEXT_INTEGER, 'Rbx', 'Ebx'],
  [ke.CONTEXT_INTEGER, 'Rbp', 'Ebp'],
  [ke.CONTEXT_INTEGER, 'Rsi', 'Esi'],
  [ke.CONTEXT_INTEGER, 'Rdi', 'Edi'],
] as const;
const SEGMENTS = ['SegDs', 'SegEs', 'SegFs', 'SegGs'] as const;
const UPPER_REGISTERS_SIZE = 8 * 8;
const R8 = 0xb8;

const shared = (flags: number) => [
  ...REGISTERS.filter(([flag]) => flags & flag).map(([, wide, narrow]) => [wide, narrow] as const),
  ...(flags & ke.CONTEXT_SEGMENTS ? SEGMENTS.map((name) => [name, name] as const) : []),
  ...(flags & ke.CONTEXT_DEBUG_REGISTERS ? ke.DEBUG_REGISTERS.map(([name]) => [name, name] as const) : []),
];

/** The trap frame must be current, here and in the next. */
export function widenFrame(thread: Thread, context: WideContext): void {
  const { memory, ContextFlags: flags, FltSave } = context;
  for (const [wide, narrow] of shared(flags)) context[wide] = thread.trapFrame[narrow];
  if (flags & ke.CONTEXT_CONTROL) assign(context, { SegCs: ke.KGDT_R3_CODE, SegSs: ke.KGDT_R3_DATA });
  if (flags & ke.CONTEXT_INTEGER) memory.fill(context.address + R8, UPPER_REGISTERS_SIZE);
  if (!(flags & ke.CONTEXT_FLOATING_POINT)) return;
  memory.write(FltSave.address, floatingPointArea(thread));
  context.MxCsr = memory.u32(FltSave.address + FXSAVE.mxcsr);
}

export function narrowIntoFrame(thread: Thread, context: WideContext): void {
  const { memory, ContextFlags: flags, FltSave } = context;
  for (const [wide, narrow] of shared(flags)) thread.trapFrame[narrow] = context[wide];
  if (flags & ke.CONTEXT_FLOATING_POINT)
    floatingPointArea(thread).set(sanitizeFxsave(memory.read(FltSave.address, FXSAVE_SIZE)));
}
