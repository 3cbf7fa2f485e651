// Raising exceptions. Each goes through the kernel, so that a debugger has the first chance.

import { EXCEPTION_RECORD } from '../../../kernel/layouts/index.js';
import {
  EXCEPTION_NONCONTINUABLE,
  type ExceptionRecord,
  writeExceptionRecord,
} from '../../../kernel/rtl/exception-record.js';
import { discountInstructions } from '../../../kernel/services/gate.js';
import { type Call, type Declaration, internal, ntdll, portable, type Routine, stdcall, x86 } from '../../api/index.js';
import { allocateSlots, enterWideCall } from '../../api/wide-calls.js';
import { callerWideContext } from '../x64/walk.js';
import { callerContext } from './capture.js';

/** Raising takes the time of one stub, not of two. */
const SERVICE_STUB_INSTRUCTIONS = 3;

/** The address of a copy on the stack. */
export function pushRecord(call: Call, record: ExceptionRecord): number {
  const { address } = call.local(EXCEPTION_RECORD);
  writeExceptionRecord(call.memory, address, record);
  return address;
}

/** Raises from within an API, which goes on only if a handler continues execution. */
export function raise(call: Call, record: Omit<ExceptionRecord, 'address'>): Routine<number> {
  return ntdll.RtlRaiseException(call, pushRecord(call, { ...record, address: 0 }));
}

/** Never returns. */
export function raiseStatus(call: Call, code: number, chained = 0): Routine<number> {
  return raise(call, { code, flags: EXCEPTION_NONCONTINUABLE, parameters: [], chained });
}

/** Jumps to the service, since a handler that continues execution goes straight back to the caller. */
function raiseException(call: Call, record: number): void {
  const { memory, core } = call;
  EXCEPTION_RECORD.at(memory, record).ExceptionAddress = call.returnAddress;
  const firstChance = 1;
  if (memory.pointerSize === 8) {
    const values = [record, callerWideContext(call).address, firstChance];
    const first = allocateSlots(call, values.length);
    for (const [index, value] of values.entries()) memory.setPointer(first + 8 * index, value);
    enterWideCall(call, first, values.length);
    core.eip = call.address('NtRaiseException');
    return;
  }
  const words = [call.address('RtlpRaiseFailed'), record, callerContext(call).address, firstChance];
  const esp = call.alloca(words.length * memory.pointerSize);
  for (const [index, word] of words.entries()) memory.setPointer(esp + index * memory.pointerSize, word);
  discountInstructions(call.thread, SERVICE_STUB_INSTRUCTIONS);
  core.esp = esp;
  core.eip = call.address('NtRaiseException');
}

export const raising: Declaration[] = [
  stdcall('void RtlRaiseException(PEXCEPTION_RECORD ExceptionRecord)', raiseException),
  internal(x86('RtlpRaiseFailed', '50 e8 >RtlRaiseStatus ; push eax; call RtlRaiseStatus')),
  stdcall('void RtlRaiseStatus(NTSTATUS Status)', (call, code) => raiseStatus(call, code)),
  // Windows keeps this filter apart from SetUnhandledExceptionFilter's, which it then hides. Here the later one holds.
  stdcall('void RtlSetUnhandledExceptionFilter(PVOID UnhandledExceptionFilter)', (call, filter) =>
    call.memory.setPointer(call.address('kernel32!BasepCurrentTopLevelFilter'), filter),
  ),
  portable('DbgBreakPoint', 'cc c3 ; int3; ret'),
  portable('DbgUserBreakPoint', 'cc c3 ; int3; ret'),
];
