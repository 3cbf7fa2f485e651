// Raising exceptions. Each goes through the kernel, so that a debugger has the first chance.
import {
  dispatchException,
  EXCEPTION_MAXIMUM_PARAMETERS,
  EXCEPTION_NONCONTINUABLE,
  type ExceptionRecord,
  readExceptionRecord,
  writeExceptionRecord,
} from '../../kernel/ke/exception.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { EXCEPTION_RECORD } from '../../kernel/layouts/index.js';
import { STATUS_FAIL_FAST_EXCEPTION } from '../../kernel/rtl/status.js';
import { type Call, type Declaration, forward, stdcall, x86 } from '../api/index.js';

/** Raises from within a host routine, which goes on only if a handler continues execution. */
export function raise(call: Call, record: Omit<ExceptionRecord, 'address'>): Routine<number> {
  return call.withStack(EXCEPTION_RECORD.size, (address) => {
    writeExceptionRecord(call.memory, address, { ...record, address: 0 });
    return call.guest(call.address('ntdll!RtlRaiseException'), [address]);
  });
}

/** Never returns. */
export function raiseStatus(call: Call, code: number, chained = 0): Routine<number> {
  return raise(call, { code, flags: EXCEPTION_NONCONTINUABLE, parameters: [], chained });
}

export const ntdllRaising: Declaration[] = [
  stdcall('void RtlRaiseException(PEXCEPTION_RECORD ExceptionRecord)', (call, record) =>
    dispatchException(call.thread, { ...readExceptionRecord(call.memory, record), address: call.core.eip }),
  ),
  stdcall('void RtlRaiseStatus(NTSTATUS Status)', (call, code) =>
    dispatchException(call.thread, { code, flags: EXCEPTION_NONCONTINUABLE, address: call.core.eip, parameters: [] }),
  ),
  x86('DbgBreakPoint', 'cc c3 ; int3; ret'),
];

export const kernel32Raising: Declaration[] = [
  stdcall(
    'void RaiseException(DWORD dwExceptionCode, DWORD dwExceptionFlags, DWORD nNumberOfArguments, ULONG_PTR* lpArguments)',
    (call, code, flags, count, values) => {
      const length = values && Math.min(count, EXCEPTION_MAXIMUM_PARAMETERS);
      const parameters = Array.from({ length }, (_, index) => call.memory.u32(values + 4 * index));
      const record = { code, flags: flags & EXCEPTION_NONCONTINUABLE, address: call.core.eip, parameters };
      return dispatchException(call.thread, record);
    },
  ),
  stdcall(
    'void RaiseFailFastException(PEXCEPTION_RECORD pExceptionRecord, PCONTEXT pContextRecord, DWORD dwFlags)',
    (call, given) => {
      const record = given
        ? readExceptionRecord(call.memory, given)
        : { code: STATUS_FAIL_FAST_EXCEPTION, address: 0, parameters: [] };
      const address = record.address || call.returnAddress;
      return dispatchException(call.thread, { ...record, flags: EXCEPTION_NONCONTINUABLE, address }, false);
    },
  ),
  forward('DebugBreak', 'ntdll.DbgBreakPoint'),
];
