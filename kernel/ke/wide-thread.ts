// The registers of a 64-bit thread. KTRAP_FRAME has no room for them, so a CONTEXT lies below it on the kernel stack.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import { CONTEXT_AMD64, DISPATCHER_FRAME } from '../layouts/context.js';
import type { Thread } from '../ps/thread.js';
import type { ViewOf } from '../rtl/struct.js';
import { alignDown } from '../rtl/struct.js';
import type { WideContext } from '../rtl/wide-context.js';
import { captureCore, restoreCore, setSelectors, WIDE_SELECTORS } from '../rtl/wide-context.js';
import {
  CONTEXT_CONTROL,
  CONTEXT_DEBUG_REGISTERS,
  CONTEXT_FLOATING_POINT,
  CONTEXT_INTEGER,
  CONTEXT_SEGMENTS,
  DEBUG_REGISTERS,
  DR6_USER,
  DR7_USER,
  EFLAGS_ALWAYS,
} from './constants.js';
import { INITIAL_CONTROL_WORD, INITIAL_MXCSR } from './float-save.js';

const FRAME_DEPTH = 0x800;
const SEGMENTS = [
  ['cs', 'SegCs'],
  ['ss', 'SegSs'],
  ['ds', 'SegDs'],
  ['es', 'SegEs'],
  ['fs', 'SegFs'],
  ['gs', 'SegGs'],
] as const;

type Field = keyof typeof CONTEXT_AMD64.fields;

/** The flag that selects a run of fields, its first, and the one after its last. */
const PARTS: readonly [number, Field, Field][] = [
  [CONTEXT_CONTROL, 'SegCs', 'SegDs'],
  [CONTEXT_CONTROL, 'SegSs', 'Dr0'],
  [CONTEXT_CONTROL, 'Rsp', 'Rbp'],
  [CONTEXT_CONTROL, 'Rip', 'FltSave'],
  [CONTEXT_INTEGER, 'Rax', 'Rsp'],
  [CONTEXT_INTEGER, 'Rbp', 'Rip'],
  [CONTEXT_SEGMENTS, 'SegDs', 'SegSs'],
  [CONTEXT_FLOATING_POINT, 'MxCsr', 'SegCs'],
  [CONTEXT_FLOATING_POINT, 'FltSave', 'VectorRegister'],
  [CONTEXT_DEBUG_REGISTERS, 'Dr0', 'Rax'],
];

/** Current only while it is off its processor. */
export const wideFrame = ({ kernel, tcb }: Thread): WideContext =>
  CONTEXT_AMD64.at(kernel.memory, tcb.TrapFrame - FRAME_DEPTH);

/** With the debug registers, which user mode cannot read for itself. */
function captureAll(core: Core, context: WideContext): WideContext {
  for (const [field, index] of DEBUG_REGISTERS) context[field] = core.debugRegister(index);
  captureCore(core, context).ContextFlags |= CONTEXT_DEBUG_REGISTERS;
  return context;
}

export const currentWideFrame = (thread: Thread): WideContext =>
  thread.processor ? captureAll(thread.core, wideFrame(thread)) : wideFrame(thread);

export function loadWideFrame(thread: Thread, core: Core): void {
  core.gsBase = thread.tebAddress;
  const frame = wideFrame(thread);
  for (const [segment, field] of SEGMENTS)
    if (core.selector(segment) !== WIDE_SELECTORS[field]) core.loadSegment(segment, WIDE_SELECTORS[field]);
  for (const [field, index] of DEBUG_REGISTERS) core.setDebugRegister(index, frame[field]);
  restoreCore(core, frame);
}

function copyParts(flags: number, to: WideContext, from: WideContext): void {
  for (const [flag, first, after] of PARTS) {
    const [start, end] = [CONTEXT_AMD64.offsetOf(first), CONTEXT_AMD64.offsetOf(after)];
    if (flags & flag) to.memory.write(to.address + start, from.memory.read(from.address + start, end - start));
  }
}

export function initializeWideFrame(thread: Thread, context: WideContext): void {
  const frame = CONTEXT_AMD64.initialize(thread.kernel.memory, wideFrame(thread).address, { MxCsr: INITIAL_MXCSR });
  frame.memory.setU16(frame.FltSave.address, INITIAL_CONTROL_WORD);
  copyParts(CONTEXT_CONTROL | CONTEXT_INTEGER, frame, context);
  setSelectors(frame).EFlags = EFLAGS_ALWAYS;
}

export const getWideContext = (thread: Thread, context: WideContext): void =>
  copyParts(context.ContextFlags, context, currentWideFrame(thread));

export function setWideContext(thread: Thread, context: WideContext): void {
  const frame = currentWideFrame(thread);
  copyParts(context.ContextFlags, frame, context);
  setSelectors(frame);
  frame.Dr6 &= DR6_USER;
  frame.Dr7 = (frame.Dr7 & DR7_USER) >>> 0;
  if (thread.processor) loadWideFrame(thread, thread.core);
}

/** Lays out a DISPATCHER_FRAME below the running thread's stack pointer. `fill` completes it, and then the thread is sent there. */
export function enterWideDispatcher(
  thread: Thread,
  dispatcher: string,
  fill: (frame: ViewOf<typeof DISPATCHER_FRAME>) => void,
): void {
  const { core, process } = thread;
  const rsp = core.register(Register.Esp);
  const address = alignDown(rsp - DISPATCHER_FRAME.size, 16);
  const frame = DISPATCHER_FRAME.initialize(process.memory, address, { Rip: core.eip, Rsp: rsp });
  captureAll(core, frame.Context);
  fill(frame);
  core.setRegister(Register.Esp, address);
  core.eip = process.userMode.address(dispatcher);
  core.eflags = EFLAGS_ALWAYS;
}
