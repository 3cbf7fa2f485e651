// Raising exceptions, and what kernel32 passes on to ntdll.

import { EXCEPTION_NONCONTINUABLE, readExceptionRecord, readParameters } from '../../../kernel/rtl/exception-record.js';
import { STATUS_FAIL_FAST_EXCEPTION } from '../../../kernel/rtl/status.js';
import { type Declaration, forward, internal, nt, onlyWide, stdcall } from '../../api/index.js';
import { callerContext } from '../../ntdll/exceptions/capture.js';
import { pushRecord, raise } from '../../ntdll/exceptions/raise.js';
import { exceptHandler3 } from '../../ntdll/exceptions/scope-table.js';
import { words } from '../../ntdll/libc/variants.js';
import { scopeHandlers } from '../../ntdll/x64/scopes.js';
import { wideStartFunctions } from '../creation/start-x64.js';
import { contexts } from './contexts.js';
import { unhandled } from './unhandled.js';

export const kernel32Exceptions: Declaration[] = [
  stdcall(
    'void RaiseException(DWORD dwExceptionCode, DWORD dwExceptionFlags, DWORD nNumberOfArguments, ULONG_PTR* lpArguments)',
    function* (call, code, flags, count, values) {
      const parameters = readParameters(call.memory, values, values && count);
      yield* raise(call, { code, flags: flags & EXCEPTION_NONCONTINUABLE, ...parameters });
    },
  ),
  stdcall(
    'void RaiseFailFastException(PEXCEPTION_RECORD pExceptionRecord, PCONTEXT pContextRecord, _Ignored_ DWORD dwFlags)',
    function* (call, given, context) {
      const own = { code: STATUS_FAIL_FAST_EXCEPTION, address: 0, parameters: [] };
      const record = given ? readExceptionRecord(call.memory, given) : own;
      const address = record.address || call.returnAddress;
      const pushed = pushRecord(call, { ...record, flags: EXCEPTION_NONCONTINUABLE, address });
      yield* nt.NtRaiseException(call, pushed, context || callerContext(call), false);
    },
  ),
  ...unhandled,
  ...contexts,
  internal(exceptHandler3),
  ...onlyWide([
    ...wideStartFunctions(),
    ...scopeHandlers.slice(0, 2),
    ...words(`RtlUnwindEx RtlVirtualUnwind RtlLookupFunctionEntry RtlAddFunctionTable RtlDeleteFunctionTable
      RtlInstallFunctionTableCallback RtlRestoreContext RtlRaiseException RtlPcToFileHeader RtlCompareMemory RtlCopyMemory __chkstk`).map(
      (name) => forward(name, `ntdll.${name}`),
    ),
  ]),
  forward('DebugBreak', 'ntdll.DbgBreakPoint'),
  ...['RtlUnwind', 'RtlCaptureContext', 'RtlCaptureStackBackTrace'].map((name) => forward(name, `ntdll.${name}`)),
  ...[
    'AddVectoredExceptionHandler',
    'RemoveVectoredExceptionHandler',
    'AddVectoredContinueHandler',
    'RemoveVectoredContinueHandler',
  ].map((name) => forward(name, `ntdll.Rtl${name}`)),
];
