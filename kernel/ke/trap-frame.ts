// While a thread is off its processor, its user-mode registers are at the top of its kernel stack:
// the floating-point area, and under that a KTRAP_FRAME.

import { type Core, FXSAVE_SIZE } from '../../emulator/engine.js';
import { KTRAP_FRAME } from '../layouts/index.js';
import type { Thread } from '../ps/thread.js';
import { DEBUG_REGISTERS, EFLAGS_ALWAYS, EFLAGS_USER, KGDT_R3_CODE, KGDT_R3_DATA } from './constants.js';
import { currentWideFrame, loadWideFrame } from './wide-thread.js';

const FX_SAVE_AREA_SIZE = 0x210;
/** Below the top of a kernel stack. */
export const TRAP_FRAME_DEPTH = FX_SAVE_AREA_SIZE + KTRAP_FRAME.size;

/** The thread's saved `fxsave` image, in place. */
export function floatingPointArea(thread: Thread): Uint8Array {
  return thread.kernel.memory.writableSpan(thread.tcb.InitialStack - FX_SAVE_AREA_SIZE, FXSAVE_SIZE);
}

export function saveTrapFrame(thread: Thread, core: Core): void {
  const frame = thread.trapFrame;
  frame.Eax = core.eax;
  frame.Ecx = core.ecx;
  frame.Edx = core.edx;
  frame.Ebx = core.ebx;
  frame.HardwareEsp = core.esp;
  frame.Ebp = core.ebp;
  frame.Esi = core.esi;
  frame.Edi = core.edi;
  frame.Eip = core.eip;
  frame.EFlags = core.eflags;
  frame.SegDs = core.selector('ds');
  frame.SegEs = core.selector('es');
  frame.SegFs = core.selector('fs');
  frame.SegGs = core.selector('gs');
  for (const [field, index] of DEBUG_REGISTERS) frame[field] = core.debugRegister(index);
  core.saveFloatingPoint(floatingPointArea(thread));
  if (thread.process.pointerSize === 8) currentWideFrame(thread);
}

export function loadTrapFrame(thread: Thread, core: Core): void {
  if (thread.process.pointerSize === 8) return loadWideFrame(thread, core);
  const frame = thread.trapFrame;
  core.eax = frame.Eax;
  core.ecx = frame.Ecx;
  core.edx = frame.Edx;
  core.ebx = frame.Ebx;
  core.esp = frame.HardwareEsp;
  core.ebp = frame.Ebp;
  core.esi = frame.Esi;
  core.edi = frame.Edi;
  core.eip = frame.Eip;
  core.eflags = (frame.EFlags & EFLAGS_USER) | EFLAGS_ALWAYS;
  core.loadSegment('cs', KGDT_R3_CODE);
  core.loadSegment('ss', KGDT_R3_DATA);
  // A selector that cannot be loaded becomes the null one, and faults when it is used.
  if (!core.loadSegment('ds', frame.SegDs)) core.loadSegment('ds', 0);
  if (!core.loadSegment('es', frame.SegEs)) core.loadSegment('es', 0);
  if (!core.loadSegment('fs', frame.SegFs)) core.loadSegment('fs', 0);
  if (!core.loadSegment('gs', frame.SegGs)) core.loadSegment('gs', 0);
  for (const [field, index] of DEBUG_REGISTERS) {
    if (frame[field] !== core.debugRegister(index)) core.setDebugRegister(index, frame[field]);
  }
  core.restoreFloatingPoint(floatingPointArea(thread));
}
