// The filter that the C runtime puts around main: a fault goes to its signal's handler, if the program has set one.

import * as status from '../../../kernel/rtl/status.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { alias, type Call, cdecl, type Declaration, kernel32 } from '../../api/index.js';
import { EXCEPTION_CONTINUE_EXECUTION, EXCEPTION_CONTINUE_SEARCH } from '../../ntdll/exceptions/frames.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { SIG_DFL, SIG_IGN, SIGFPE, SIGILL, SIGSEGV, takeSignalHandler } from '../startup/signals.js';
import { CXX_EXCEPTION } from './cxx-objects.js';

/** The second is the _FPE_* code that a SIGFPE handler also gets. */
function signalFor(code: number): [signal: number, detail: number] | undefined {
  switch (code) {
    case status.STATUS_ACCESS_VIOLATION:
      return [SIGSEGV, 0];
    case status.STATUS_ILLEGAL_INSTRUCTION:
    case status.STATUS_PRIVILEGED_INSTRUCTION:
      return [SIGILL, 0];
    case status.STATUS_FLOAT_INVALID_OPERATION:
      return [SIGFPE, 0x81];
    case status.STATUS_FLOAT_DENORMAL_OPERAND:
      return [SIGFPE, 0x82];
    case status.STATUS_FLOAT_DIVIDE_BY_ZERO:
      return [SIGFPE, 0x83];
    case status.STATUS_FLOAT_OVERFLOW:
      return [SIGFPE, 0x84];
    case status.STATUS_FLOAT_UNDERFLOW:
      return [SIGFPE, 0x85];
    case status.STATUS_FLOAT_INEXACT_RESULT:
      return [SIGFPE, 0x86];
    case status.STATUS_FLOAT_STACK_CHECK:
      return [SIGFPE, 0x8a];
    default:
      return undefined;
  }
}

function* exceptionFilter(call: Call, code: number, pointers: number): Routine<number> {
  const signal = signalFor(code);
  const handler = signal ? takeSignalHandler(call, signal[0]) : SIG_DFL;
  if (handler === SIG_DFL) return yield* kernel32.UnhandledExceptionFilter(call, pointers);
  const published = crt(call).threadBuffer(call.thread, '_pxcptinfoptrs', call.memory.pointerSize);
  call.memory.setPointer(published, pointers);
  if (handler !== SIG_IGN) yield* call.guest(handler, signal);
  call.memory.setPointer(published, 0);
  return EXCEPTION_CONTINUE_EXECUTION;
}

export const signalFilters: Declaration[] = [
  cdecl('int _XcptFilter(ULONG xcptnum, PEXCEPTION_POINTERS pxcptinfoptrs)', exceptionFilter),
  alias('_seh_filter_exe', '_XcptFilter'),
  cdecl('int __CppXcptFilter(ULONG xcptnum, PEXCEPTION_POINTERS pxcptinfoptrs)', (call, code, pointers) =>
    code === CXX_EXCEPTION ? exceptionFilter(call, code, pointers) : EXCEPTION_CONTINUE_SEARCH,
  ),
  alias('_seh_filter_dll', '__CppXcptFilter'),
];
