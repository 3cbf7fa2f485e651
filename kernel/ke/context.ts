// CONTEXT: a thread's user-mode registers in the form that guests see, copied to and from its trap frame.

import { FXSAVE_SIZE } from '../../emulator/engine.js';
import { CONTEXT_AMD64 } from '../layouts/context.js';
import type { CONTEXT } from '../layouts/index.js';
import { USER_PROBE_ADDRESS } from '../mm/constants.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_INVALID_PARAMETER } from '../rtl/status.js';
import type { ViewOf } from '../rtl/struct.js';
import type { WideContext } from '../rtl/wide-context.js';
import {
  CONTEXT_CONTROL,
  CONTEXT_DEBUG_REGISTERS,
  CONTEXT_FLOATING_POINT,
  CONTEXT_INTEGER,
  CONTEXT_SEGMENTS,
  DEBUG_REGISTERS,
  DR6_USER,
  DR7_USER,
  KGDT_R3_CODE,
  KGDT_R3_DATA,
} from './constants.js';
import { narrowIntoFrame, widenFrame } from './cross-context.js';
import { fromFloatSave, sanitizeFxsave, toFloatSave } from './float-save.js';
import { floatingPointArea, loadTrapFrame, saveTrapFrame } from './trap-frame.js';
import { getWideContext, setWideContext } from './wide-thread.js';

export type Context = ViewOf<typeof CONTEXT>;

const CONTEXT_EXTENDED_REGISTERS = 0x20;
export const CONTEXT_ALL = 0x1003f;

/** The fields that have one name in both structures, by the flag that selects them. */
const PARTS = [
  [CONTEXT_CONTROL, ['Ebp', 'Eip', 'EFlags']],
  [CONTEXT_INTEGER, ['Eax', 'Ecx', 'Edx', 'Ebx', 'Esi', 'Edi']],
  [CONTEXT_SEGMENTS, ['SegDs', 'SegEs', 'SegFs', 'SegGs']],
  [CONTEXT_DEBUG_REGISTERS, DEBUG_REGISTERS.map(([field]) => field)],
] as const;

export const asWide = ({ memory, address }: Context): WideContext => CONTEXT_AMD64.at(memory, address);

/** A 32-bit caller has no room for a 64-bit thread's registers. */
function isWide({ process }: Thread, { memory }: Context): boolean {
  if (process.pointerSize > memory.pointerSize) throw new NtError(STATUS_INVALID_PARAMETER);
  return process.pointerSize === 8;
}

/** Fills in the parts that `context.ContextFlags` asks for. */
export function getContext(thread: Thread, context: Context): void {
  if (isWide(thread, context)) return getWideContext(thread, asWide(context));
  if (thread.processor) saveTrapFrame(thread, thread.processor.core);
  if (context.memory.pointerSize === 8) return widenFrame(thread, asWide(context));
  const flags = context.ContextFlags;
  const frame = thread.trapFrame;
  for (const [flag, fields] of PARTS) if (flags & flag) for (const field of fields) context[field] = frame[field];
  if (flags & CONTEXT_CONTROL)
    Object.assign(context, { Esp: frame.HardwareEsp, SegCs: KGDT_R3_CODE, SegSs: KGDT_R3_DATA });
  if (flags & CONTEXT_FLOATING_POINT) toFloatSave(floatingPointArea(thread), context.FloatSave);
  if (flags & CONTEXT_EXTENDED_REGISTERS)
    context.memory.write(context.ExtendedRegisters.address, floatingPointArea(thread));
}

function copyIntoFrame(thread: Thread, context: Context): void {
  const flags = context.ContextFlags;
  const frame = thread.trapFrame;
  for (const [flag, fields] of PARTS) if (flags & flag) for (const field of fields) frame[field] = context[field];
  if (flags & CONTEXT_CONTROL) frame.HardwareEsp = context.Esp;
  if (flags & CONTEXT_EXTENDED_REGISTERS)
    floatingPointArea(thread).set(sanitizeFxsave(context.memory.read(context.ExtendedRegisters.address, FXSAVE_SIZE)));
  if (flags & CONTEXT_FLOATING_POINT) fromFloatSave(context.FloatSave, floatingPointArea(thread));
}

export function setContext(thread: Thread, context: Context): void {
  if (isWide(thread, context)) return setWideContext(thread, asWide(context));
  const given = context.memory.pointerSize === 8 ? asWide(context) : undefined;
  const frame = thread.trapFrame;
  if (thread.processor) saveTrapFrame(thread, thread.processor.core);
  if (given) narrowIntoFrame(thread, given);
  else copyIntoFrame(thread, context);
  if ((given ?? context).ContextFlags & CONTEXT_DEBUG_REGISTERS) {
    for (const [field] of DEBUG_REGISTERS.slice(0, 4)) if (frame[field] >= USER_PROBE_ADDRESS) frame[field] = 0;
    frame.Dr6 &= DR6_USER;
    frame.Dr7 &= DR7_USER;
  }
  if (thread.processor) loadTrapFrame(thread, thread.processor.core);
}
