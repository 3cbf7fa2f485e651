// A thread's x87 and SSE registers as an `fxsave` image, whether it is on a processor or not.

import { FXSAVE_SIZE } from '../emulator/engine.js';
import { floatingPointArea } from '../kernel/ke/trap-frame.js';
import { wideFrame } from '../kernel/ke/wide-thread.js';
import type { Thread } from '../kernel/ps/thread.js';

export const enum Fxsave {
  Control = 0,
  Status = 2,
  Tags = 4,
  Opcode = 6,
  InstructionOffset = 8,
  InstructionSelector = 12,
  DataOffset = 16,
  DataSelector = 20,
  Mxcsr = 24,
  Stack = 32,
  Xmm = 160,
}

export function readFloatingPoint(thread: Thread): Uint8Array {
  if (thread.process.pointerSize === 8 && !thread.processor)
    return thread.kernel.memory.read(wideFrame(thread).FltSave.address, FXSAVE_SIZE);
  const area = thread.processor ? new Uint8Array(FXSAVE_SIZE) : floatingPointArea(thread).slice();
  thread.processor?.core.saveFloatingPoint(area);
  return area;
}

export function writeFloatingPoint(thread: Thread, area: Uint8Array): void {
  if (thread.process.pointerSize === 8 && !thread.processor)
    return thread.kernel.memory.write(wideFrame(thread).FltSave.address, area);
  if (thread.processor) thread.processor.core.restoreFloatingPoint(area);
  else floatingPointArea(thread).set(area);
}
