// The filter of the outermost frame of every thread.

import { EXCEPTION_POINTERS } from '../../../kernel/layouts/index.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, type Declaration, data, internal, nt, ntdll, stdcall } from '../../api/index.js';
import {
  EXCEPTION_CONTINUE_EXECUTION,
  EXCEPTION_CONTINUE_SEARCH,
  EXCEPTION_EXECUTE_HANDLER,
} from '../../ntdll/exceptions/frames.js';
import { startDebugger } from '../process/just-in-time.js';

const TOP_LEVEL_FILTER = 'kernel32!BasepCurrentTopLevelFilter';

const CURRENT_PROCESS = -1;
const ProcessDebugPort = 7;

/** Asks the kernel, since a program may have cleared the flag in its PEB. */
function* isBeingDebugged(call: Call): Routine<boolean> {
  const port = call.cell('ULONG_PTR');
  yield* ntdll.NtQueryInformationProcess(call, CURRENT_PROCESS, ProcessDebugPort, port, call.memory.pointerSize, null);
  return port.value !== 0;
}

function* unhandledExceptionFilter(call: Call, pointers: number): Routine<number> {
  const { memory } = call;
  if (yield* isBeingDebugged(call)) return EXCEPTION_CONTINUE_SEARCH;
  const filter = memory.pointer(call.address(TOP_LEVEL_FILTER));
  const verdict = filter && (yield* call.guest(filter, [pointers])) | 0;
  if (verdict === EXCEPTION_EXECUTE_HANDLER || verdict === EXCEPTION_CONTINUE_EXECUTION) return verdict;
  if (yield* startDebugger(call)) return EXCEPTION_CONTINUE_SEARCH;
  const { ExceptionRecord, ContextRecord } = EXCEPTION_POINTERS.at(memory, pointers);
  yield* nt.NtReportException(call, ExceptionRecord, ContextRecord);
  return EXCEPTION_EXECUTE_HANDLER;
}

export const unhandled: Declaration[] = [
  internal(data('BasepCurrentTopLevelFilter', 8)),
  stdcall('LONG UnhandledExceptionFilter(PEXCEPTION_POINTERS ExceptionInfo)', unhandledExceptionFilter),
  stdcall('PVOID SetUnhandledExceptionFilter(PVOID lpTopLevelExceptionFilter)', (call, filter) => {
    const old = call.memory.pointer(call.address(TOP_LEVEL_FILTER));
    call.memory.setPointer(call.address(TOP_LEVEL_FILTER), filter);
    return old;
  }),
];
