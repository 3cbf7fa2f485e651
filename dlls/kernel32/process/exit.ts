// Ending threads and processes: in order, with the DLLs told, or by force.
import type { Routine } from '../../../kernel/ke/routine.js';
import * as ps from '../../../kernel/ps/exit.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_TERMINATE, Process } from '../../../kernel/ps/process.js';
import { THREAD_QUERY_INFORMATION, THREAD_TERMINATE, Thread } from '../../../kernel/ps/thread.js';
import { STATUS_PENDING } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, ntdll, stdcall } from '../../api/index.js';
import { releaseFiberStorage } from '../fibers/local-storage.js';
import { releaseThreadStorage } from '../fibers/thread-storage.js';

const STILL_ACTIVE = STATUS_PENDING;

/** The other threads end first, wherever they are. Never returns. */
export function* exitProcess(call: Call, code: number): Routine {
  ps.terminateProcess(call.process, code, call.thread);
  yield* releaseFiberStorage(call);
  yield* ntdll.LdrShutdownProcess(call);
  yield* ps.exitProcess(call.thread, code);
}

/** Never returns. */
export function* exitThread(call: Call, code: number): Routine {
  const { thread, process } = call;
  const isAlone = (): boolean => process.eprocess.ActiveThreads === 1;
  if (!isAlone()) {
    yield* releaseFiberStorage(call);
    yield* ntdll.LdrShutdownThread(call);
    releaseThreadStorage(call);
  }
  if (isAlone()) yield* exitProcess(call, code);
  thread.teb.FreeStackOnTermination = 1;
  yield* ps.exitThread(thread, code);
}

export const exitStatusOf = (object: Process | Thread): number =>
  object.hasExited ? (object instanceof Process ? object.eprocess : object.ethread).ExitStatus >>> 0 : STILL_ACTIVE;

export const exits: Declaration[] = [
  stdcall('void ExitProcess(UINT uExitCode)', exitProcess),
  stdcall('void ExitThread(DWORD dwExitCode)', exitThread),
  stdcall('void FatalExit(int ExitCode)', exitProcess),
  stdcall('void FatalAppExit[AW](UINT uAction, LPCTSTR lpMessageText)', (call, _action, text) => {
    call.kernel.io.host.notice(`fatal application exit: ${text ?? ''}`);
    return exitProcess(call, 0);
  }),

  stdcall('BOOL TerminateProcess(HANDLE hProcess, UINT uExitCode)', (call, handle, code) => {
    ps.terminateProcess(call.handles.get(handle, Process, PROCESS_TERMINATE), code);
    return true;
  }),

  stdcall('BOOL TerminateThread(HANDLE hThread, DWORD dwExitCode)', (call, handle, code) => {
    ps.terminateThread(call.handles.get(handle, Thread, THREAD_TERMINATE), code);
    return true;
  }),

  stdcall('BOOL GetExitCodeProcess(HANDLE hProcess, LPDWORD lpExitCode)', (call, handle, code) => {
    call.memory.setU32(code, exitStatusOf(call.handles.get(handle, Process, PROCESS_QUERY_INFORMATION)));
    return true;
  }),

  stdcall('BOOL GetExitCodeThread(HANDLE hThread, LPDWORD lpExitCode)', (call, handle, code) => {
    call.memory.setU32(code, exitStatusOf(call.handles.get(handle, Thread, THREAD_QUERY_INFORMATION)));
    return true;
  }),
];
