// signal and raise. The handlers for faults belong to a thread, and the others to the process.

import {
  type Call,
  cdecl,
  type Declaration,
  data,
  internal,
  kernel32,
  type Routine,
  stdcall,
} from '../../api/index.js';
import { MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EINVAL, failure } from '../../ntdll/libc/errors.js';
import { crt, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';
import { exitAtOnce } from './exit.js';

const SIGINT = 2;
export const SIGILL = 4;
const SIGABRT_COMPAT = 6;
export const SIGFPE = 8;
export const SIGSEGV = 11;
const SIGTERM = 15;
const SIGBREAK = 21;
export const SIGABRT = 22;
const NSIG = 23;

export const SIG_DFL = 0;
export const SIG_IGN = 1;
const SIG_GET = 2;
const SIG_ACK = 4;
const FPE_EXPLICITGEN = 0x8c;
const CTRL_C_EVENT = 0;
export const ABNORMAL_EXIT_CODE = 3;

/** Where the signal's handler is kept. */
function slotOf(call: Call, signal: number): number {
  if ([SIGILL, SIGFPE, SIGSEGV].includes(signal))
    return crt(call).threadBuffer(call.thread, 'signals', NSIG * WIDEST_POINTER) + signal * WIDEST_POINTER;
  if (![SIGINT, SIGTERM, SIGBREAK, SIGABRT, SIGABRT_COMPAT].includes(signal)) throw failure(EINVAL);
  return call.address('_signal_table') + (signal === SIGABRT_COMPAT ? SIGABRT : signal) * WIDEST_POINTER;
}

/** A handler serves once: the signal has its default action again before the handler is called. */
export function takeSignalHandler(call: Call, signal: number): number {
  const slot = slotOf(call, signal);
  const handler = call.memory.pointer(slot);
  if (handler !== SIG_IGN) call.memory.setPointer(slot, SIG_DFL);
  return handler;
}

/** Returns false if the signal has its default action. */
export function* deliver(call: Call, signal: number): Routine<boolean> {
  const handler = takeSignalHandler(call, signal);
  if (handler > SIG_IGN) yield* call.guest(handler, signal === SIGFPE ? [signal, FPE_EXPLICITGEN] : [signal]);
  return handler !== SIG_DFL;
}

function* setHandler(call: Call, signal: number, handler: number): Routine<number> {
  const slot = slotOf(call, signal);
  const old = call.memory.pointer(slot);
  if (handler === SIG_GET) return old;
  if (handler > SIG_GET && handler <= SIG_ACK) throw failure(EINVAL);
  if ((signal === SIGINT || signal === SIGBREAK) && !crt(call).exchange('_ctrl_handler_installed', 1))
    yield* kernel32.SetConsoleCtrlHandler(call, call.address('ctrlevent_capture'), true);
  call.memory.setPointer(slot, handler);
  return old;
}

export const signalFunctions = (): Declaration[] => [
  internal(data('_signal_table', NSIG * WIDEST_POINTER)),
  internal(data('_ctrl_handler_installed', 4)),
  internal(
    stdcall('BOOL ctrlevent_capture(DWORD dwCtrlType)', (call, event) =>
      deliver(call, event === CTRL_C_EVENT ? SIGINT : SIGBREAK),
    ),
  ),
  cdecl('void* signal(int sig, void* func)', setHandler, MINUS_ONE),
  cdecl(
    'int raise(int sig)',
    function* (call, signal) {
      if (!(yield* deliver(call, signal))) yield* exitAtOnce(call, ABNORMAL_EXIT_CODE);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl('void** __pxcptinfoptrs()', (call) => crt(call).threadBuffer(call.thread, '_pxcptinfoptrs', WIDEST_POINTER)),
  cdecl('int* __fpecode()', (call) => crt(call).threadBuffer(call.thread, '_fpecode', 4)),
];
