// The ways in which the runtime ends a program that has gone wrong. Messages go to standard error, never to a box.

import { ANSI } from '../../../kernel/rtl/strings.js';
import {
  type Call,
  cdecl,
  type Declaration,
  data,
  internal,
  kernel32,
  type Routine,
  x64,
  x86,
} from '../../api/index.js';
import { takesStack } from '../../api/unwind-data.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { crt, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';
import { CURRENT_PROCESS } from '../io/low-level.js';
import { report } from '../stdio/characters.js';
import { exitAtOnce } from './exit.js';
import { ABNORMAL_EXIT_CODE, deliver, SIGABRT } from './signals.js';

const STATUS_INVALID_CRUNTIME_PARAMETER = 0xc0000417;
const RUNTIME_ERROR_EXIT_CODE = 255;
const WRITE_ABORT_MSG = 0x1;
const CALL_REPORTFAULT = 0x2;
const REPORT_ERRMODE = 3;
const RT_PUREVIRT = 25;
const INVALID_PARAMETER_ARGUMENTS = 5;

/** Goes round stdio, which may be what is broken. */
function* writeMessage(call: Call, text: string): Routine {
  yield* kernel32.WriteFile(
    call,
    call.process.parameters.StandardError,
    ANSI.encode(text),
    text.length,
    call.cell('DWORD'),
    null,
  );
}

function* abort(call: Call): Routine {
  const runtime = crt(call);
  if (runtime.get('_abort_behavior') & WRITE_ABORT_MSG && !runtime.universal)
    yield* writeMessage(call, '\r\nabnormal program termination\r\n');
  yield* deliver(call, SIGABRT);
  yield* exitAtOnce(call, ABNORMAL_EXIT_CODE);
}

function* runtimeError(call: Call, number: number): Routine {
  const cause = number === RT_PUREVIRT ? '- pure virtual function call\r\n' : '';
  yield* writeMessage(call, `\r\nruntime error R${6000 + number}\r\n${cause}`);
  yield* exitAtOnce(call, RUNTIME_ERROR_EXIT_CODE);
}

const invokeWatson = (call: Call): Routine<number> =>
  kernel32.TerminateProcess(call, CURRENT_PROCESS, STATUS_INVALID_CRUNTIME_PARAMETER);
const threadHandlerSlot = (call: Call): number =>
  crt(call).threadBuffer(call.thread, 'invalid parameter handler', call.memory.pointerSize);

function* invalidParameter(call: Call, ...details: number[]): Routine {
  const handler = call.memory.pointer(threadHandlerSlot(call)) || crt(call).get('_invalid_parameter_handler');
  if (!handler && crt(call).validates) yield* invokeWatson(call);
  if (handler)
    yield* call.guest(handler, details.length > 0 ? details : new Array(INVALID_PARAMETER_ARGUMENTS).fill(0));
}

export const abortFunctions = (): Declaration[] => [
  internal(data('_abort_behavior', WIDEST_POINTER, () => Uint8Array.of(WRITE_ABORT_MSG | CALL_REPORTFAULT))),
  ...['_invalid_parameter_handler', '_purecall_handler', '_error_mode'].map((name) =>
    internal(data(name, WIDEST_POINTER)),
  ),
  cdecl('void abort()', abort, NULL),
  cdecl('UINT _set_abort_behavior(UINT flags, UINT mask)', (call, flags, mask) =>
    crt(call).exchange('_abort_behavior', (crt(call).get('_abort_behavior') & ~mask) | (flags & mask)),
  ),
  cdecl(
    'void _assert|_wassert(LPCTSTR message, LPCTSTR filename, UINT line)',
    function* (call, expression, file, line) {
      yield* report(call, `Assertion failed: ${expression}, file ${file}, line ${line}\n`);
      yield* abort(call);
    },
    NULL,
  ),
  cdecl('void _amsg_exit(int rterrnum)', runtimeError),
  cdecl('void _purecall()', function* (call) {
    const handler = crt(call).get('_purecall_handler');
    if (handler) yield* call.guest(handler);
    yield* crt(call).universal ? abort(call) : runtimeError(call, RT_PUREVIRT);
  }),
  cdecl('void* _set_purecall_handler(void* function)', (call, handler) =>
    crt(call).exchange('_purecall_handler', handler),
  ),
  cdecl('void* _get_purecall_handler()', (call) => crt(call).get('_purecall_handler')),
  cdecl(
    'int _set_error_mode(UINT mode_val)',
    (call, mode) => {
      validate(mode <= REPORT_ERRMODE);
      return mode === REPORT_ERRMODE ? crt(call).get('_error_mode') : crt(call).exchange('_error_mode', mode);
    },
    MINUS_ONE,
  ),
  cdecl(
    'void _invalid_parameter(PCWSTR expression, PCWSTR function, PCWSTR file, UINT line, UINT reserved)',
    invalidParameter,
  ),
  cdecl('void _invalid_parameter_noinfo()', invalidParameter),
  cdecl('void _invalid_parameter_noinfo_noreturn()', function* (call) {
    yield* invalidParameter(call);
    yield* invokeWatson(call);
  }),
  cdecl('void _invoke_watson()', invokeWatson),
  cdecl('void* _set_invalid_parameter_handler(void* pNew)', (call, handler) =>
    crt(call).exchange('_invalid_parameter_handler', handler),
  ),
  cdecl('void* _get_invalid_parameter_handler()', (call) => crt(call).get('_invalid_parameter_handler')),
  cdecl('void* _set_thread_local_invalid_parameter_handler(void* pNew)', (call, handler) => {
    const old = call.memory.pointer(threadHandlerSlot(call));
    call.memory.setPointer(threadHandlerSlot(call), handler);
    return old;
  }),
  cdecl('void* _get_thread_local_invalid_parameter_handler()', (call) => call.memory.pointer(threadHandlerSlot(call))),
  // A function that was given an invalid parameter returns through this.
  internal(
    x64(
      '_return_invalid',
      `
    48 83 ec 28 48 89 44 24 20     ; sub rsp, 0x28; mov [rsp+0x20], rax
    e8 >_invalid_parameter_noinfo  ; call _invalid_parameter_noinfo
    48 8b 44 24 20 48 83 c4 28 c3  ; mov rax, [rsp+0x20]; add rsp, 0x28; ret`,
      takesStack(0x28),
    ),
  ),
  internal(
    x86(
      '_return_invalid',
      `
    50 52                            ; push eax; push edx
    e8 >_invalid_parameter_noinfo    ; call _invalid_parameter_noinfo
    5a 58                            ; pop edx; pop eax
    c3                               ; ret`,
    ),
  ),
];
