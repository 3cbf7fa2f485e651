// The filter of the outermost frame of every thread.
import { readExceptionRecord } from '../../kernel/ke/exception.js';
import { registersOfContext } from '../../kernel/ke/registers.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { CONTEXT, EXCEPTION_POINTERS } from '../../kernel/layouts/index.js';
import { type Call, type Declaration, data, internal, stdcall } from '../api/index.js';
import { EXCEPTION_CONTINUE_EXECUTION, EXCEPTION_CONTINUE_SEARCH, EXCEPTION_EXECUTE_HANDLER } from './frames.js';

const TOP_LEVEL_FILTER = 'kernel32!BasepCurrentTopLevelFilter';

/** Where Windows would show its error box, the exception port is told, and the host reports the crash. */
export function* unhandledExceptionFilter(call: Call, pointers: number): Routine<number> {
  const { memory, thread, process, kernel } = call;
  if (process.debugPort) return EXCEPTION_CONTINUE_SEARCH;
  const filter = memory.u32(call.address(TOP_LEVEL_FILTER));
  const verdict = filter && (yield* call.guest(filter, [pointers])) | 0;
  if (verdict === EXCEPTION_EXECUTE_HANDLER || verdict === EXCEPTION_CONTINUE_EXECUTION) return verdict;
  const { ExceptionRecord, ContextRecord } = EXCEPTION_POINTERS.at(memory, pointers);
  const registers = registersOfContext(CONTEXT.at(memory, ContextRecord));
  yield* kernel.subsystem.reportException(thread, readExceptionRecord(memory, ExceptionRecord), registers);
  return EXCEPTION_EXECUTE_HANDLER;
}

export const unhandled: Declaration[] = [
  internal(data('BasepCurrentTopLevelFilter', 4)),
  stdcall('LONG UnhandledExceptionFilter(PEXCEPTION_POINTERS ExceptionInfo)', unhandledExceptionFilter),
  stdcall('PVOID SetUnhandledExceptionFilter(PVOID lpTopLevelExceptionFilter)', (call, filter) => {
    const old = call.memory.u32(call.address(TOP_LEVEL_FILTER));
    call.memory.setU32(call.address(TOP_LEVEL_FILTER), filter);
    return old;
  }),
];
