// DbgPrint and its kin. Like OutputDebugString, they reach the event log, and a debugger through an exception.

import { DBG_PRINTEXCEPTION_C } from '../../../kernel/ps/constants.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import {
  type Call,
  cdecl,
  type Declaration,
  internal,
  portable,
  type Routine,
  report,
  stdcall,
} from '../../api/index.js';
import { REGISTRATION, withFrame } from '../exceptions/frames.js';
import { raise } from '../exceptions/raise.js';
import { printed } from './messages.js';

const LONGEST_TEXT = 511;
const DPFLTR_ERROR_LEVEL = 0;
/** A larger level is a mask of levels. */
const LAST_LEVEL = 31;

const HANDLER_RECORD = struct('_EXCEPTION_REGISTRATION_RECORD', REGISTRATION);

/** Raises an exception that goes no further than this frame if the debugger passes it on. */
export function* offerToDebugger(call: Call, address: number, size: number): Routine {
  const record = { code: DBG_PRINTEXCEPTION_C, flags: 0, parameters: [size, address] };
  yield* withFrame(call, HANDLER_RECORD, 'ntdll!RtlpContinueHandler', () => raise(call, record));
}

/** Every component has the default filter, which lets only errors through. */
const passes = (level: number): boolean =>
  level > LAST_LEVEL ? (level & (1 << DPFLTR_ERROR_LEVEL)) !== 0 : level === DPFLTR_ERROR_LEVEL;

function* print(call: Call, level: number, format: string | null, list: number, prefix = ''): Routine<number> {
  if (!passes(level)) return STATUS_SUCCESS;
  const text = (prefix + printed(call, format ?? '', list)).slice(0, LONGEST_TEXT);
  yield* report(call, 'debug.string', { text });
  if (call.process.peb.BeingDebugged) yield* offerToDebugger(call, call.string(text), text.length + 1);
  return STATUS_SUCCESS;
}

export const debugPrinting: Declaration[] = [
  internal(portable('RtlpContinueHandler', '33 c0 c3 ; xor eax, eax (ExceptionContinueExecution); ret')),
  cdecl('ULONG DbgPrint|DbgPrintReturnControlC(LPCSTR Format, ...)', (call, format) =>
    print(call, DPFLTR_ERROR_LEVEL, format, call.varargs),
  ),
  cdecl('ULONG DbgPrintEx(_Ignored_ ULONG ComponentId, ULONG Level, LPCSTR Format, ...)', (call, level, format) =>
    print(call, level, format, call.varargs),
  ),
  stdcall('ULONG DbgQueryDebugFilterState(_Ignored_ ULONG ComponentId, ULONG Level)', (_, level) => passes(level)),
  stdcall(
    'void RtlAssert(LPCSTR FailedAssertion, LPCSTR FileName, ULONG LineNumber, LPCSTR Message)',
    function* (call, assertion, file, line, message) {
      const text = `\n*** Assertion failed: ${message ?? ''}${assertion}\n***   Source File: ${file}, line ${line}\n\n`;
      yield* print(call, DPFLTR_ERROR_LEVEL, '', 0, text);
      yield* call.guest(call.address('DbgBreakPoint'));
    },
  ),
  stdcall('ULONG vDbgPrintEx(_Ignored_ ULONG ComponentId, ULONG Level, LPCSTR Format, va_list Arguments)', print),
  stdcall(
    'ULONG vDbgPrintExWithPrefix(LPCSTR Prefix, _Ignored_ ULONG ComponentId, ULONG Level, LPCSTR Format, va_list Arguments)',
    (call, prefix, ...rest) => print(call, ...rest, prefix ?? ''),
  ),
];
