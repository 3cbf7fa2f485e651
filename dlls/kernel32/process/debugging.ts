// A guest as a debugger, and as a debuggee.
import {
  CREATE_PROCESS_DEBUG_INFO,
  CREATE_THREAD_DEBUG_INFO,
  DBGUI_WAIT_STATE_CHANGE,
  DEBUG_EVENT,
} from '../../../kernel/layouts/debug-events.js';
import { CLIENT_ID } from '../../../kernel/layouts/index.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import {
  DBG_REPLY_LATER,
  DEBUG_OBJECT_FLAGS_INFORMATION,
  DebugEventCode,
  PROCESS_ALL_ACCESS,
  ProcessClass,
} from '../../../kernel/ps/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS, STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER, ERROR_SEM_TIMEOUT } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  nt,
  ntdll,
  ntTimeout,
  type Routine,
  report,
  statusOf,
  stdcall,
  succeeds,
} from '../../api/index.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { orThrow } from '../../ntdll/rtl/answers.js';
import { offerToDebugger } from '../../ntdll/rtl/debug-print.js';
import { debugObject } from '../../ntdll/system/debug-ui.js';
import { ofProcess } from '../../ntdll/system/queries.js';
import { PROBES } from '../../results.js';
import { withProcess } from './processes.js';

const LONGEST_DEBUG_STRING = 0xfffe;

/** The handles that events have given a debugger thread are closed for it, once their thread or process has ended. */
class Debugger {
  /** By the debuggee's id, and then by a thread's, where 0 stands for the process. */
  private readonly handles = new Map<number, Map<number, number>>();
  /** The threads whose exit is being reported, and whether their process goes with them. */
  private readonly ending = new Map<number, boolean>();

  note({ dwDebugEventCode: code, dwProcessId: pid, dwThreadId: tid, u, memory }: ViewOf<typeof DEBUG_EVENT>): void {
    if (code === DebugEventCode.CreateProcess) {
      const { hProcess, hThread } = CREATE_PROCESS_DEBUG_INFO.at(memory, u.address);
      this.handles.set(pid, new Map().set(0, hProcess).set(tid, hThread));
    } else if (code === DebugEventCode.CreateThread) {
      this.handles.get(pid)?.set(tid, CREATE_THREAD_DEBUG_INFO.at(memory, u.address).hThread);
    } else if (code === DebugEventCode.ExitThread || code === DebugEventCode.ExitProcess) {
      this.ending.set(tid, code === DebugEventCode.ExitProcess);
    }
  }

  /** The handles that an answered event has made useless. */
  takeAfterEvent(pid: number, tid: number): number[] {
    const isLast = this.ending.get(tid);
    if (!this.ending.delete(tid)) return [];
    if (isLast) return this.takeAll(pid);
    const handle = this.handles.get(pid)?.get(tid);
    this.handles.get(pid)?.delete(tid);
    return handle ? [handle] : [];
  }

  takeAll(pid: number): number[] {
    const handles = [...(this.handles.get(pid)?.values() ?? [])];
    this.handles.delete(pid);
    return handles;
  }
}

/** The debugger may have closed some itself. */
function* closeAll(call: Call, handles: number[]): Routine<boolean> {
  for (const handle of handles) yield* statusOf(nt.NtClose(call, handle));
  return true;
}

function* waitForDebugEvent(call: Call, address: number, milliseconds: number): Routine<boolean> {
  const [change, timeout] = [call.local(DBGUI_WAIT_STATE_CHANGE), ntTimeout(call, milliseconds)];
  for (;;) {
    const status = yield* orThrow(ntdll.DbgUiWaitStateChange(call, change, timeout));
    if (status === STATUS_TIMEOUT) throw new Win32Error(ERROR_SEM_TIMEOUT);
    if (status === STATUS_SUCCESS) break;
  }
  yield* orThrow(ntdll.DbgUiConvertStateChangeStructure(call, change, address));
  call.thread.state(Debugger).note(DEBUG_EVENT.at(call.memory, address));
  return true;
}

const isDebugged = (call: Call, handle: number): Routine<number> =>
  ofProcess(call, handle, ProcessClass.DebugPort).value('HANDLE');

function* outputDebugString(call: Call, text: string | null): Routine {
  if (text === null) return;
  const { process } = call;
  const shown = text.slice(0, LONGEST_DEBUG_STRING);
  yield* report(call, 'debug.string', { text: shown });
  if (!(yield* isDebugged(call, CURRENT_PROCESS))) return;
  const copy = allocateCopy(process, ANSI.encode(`${shown}\0`));
  yield* offerToDebugger(call, copy, shown.length + 1);
  processHeap(process).free(copy);
}

export const debugging: Declaration[] = [
  stdcall('BOOL IsDebuggerPresent()', (call) => call.process.peb.BeingDebugged),
  stdcall('void OutputDebugString[AW](LPCTSTR lpOutputString)', outputDebugString, PROBES),

  stdcall(
    'BOOL CheckRemoteDebuggerPresent(HANDLE hProcess, _Out_opt_ PBOOL pbDebuggerPresent)',
    function* (call, handle, result) {
      if (handle === 0 || result.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
      result.value = (yield* isDebugged(call, handle)) !== 0;
      return true;
    },
  ),

  stdcall('BOOL WaitForDebugEvent(LPDEBUG_EVENT lpDebugEvent, DWORD dwMilliseconds)', waitForDebugEvent),

  stdcall(
    'BOOL ContinueDebugEvent(DWORD dwProcessId, DWORD dwThreadId, DWORD dwContinueStatus)',
    function* (call, pid, tid, verdict) {
      yield* orThrow(
        ntdll.DbgUiContinue(call, call.local(CLIENT_ID, { UniqueProcess: pid, UniqueThread: tid }), verdict),
      );
      return (
        verdict === DBG_REPLY_LATER || (yield* closeAll(call, call.thread.state(Debugger).takeAfterEvent(pid, tid)))
      );
    },
  ),

  stdcall('BOOL DebugActiveProcess(DWORD dwProcessId)', function* (call, id) {
    yield* orThrow(ntdll.DbgUiConnectToDbg(call));
    yield* withProcess(call, id, PROCESS_ALL_ACCESS, (handle) => orThrow(ntdll.DbgUiDebugActiveProcess(call, handle)));
    return true;
  }),

  stdcall('BOOL DebugActiveProcessStop(DWORD dwProcessId)', function* (call, id) {
    yield* withProcess(call, id, PROCESS_ALL_ACCESS, (handle) => orThrow(ntdll.DbgUiStopDebugging(call, handle)));
    return yield* closeAll(call, call.thread.state(Debugger).takeAll(id));
  }),

  stdcall('BOOL DebugBreakProcess(HANDLE Process)', (call, handle) =>
    succeeds(orThrow(ntdll.DbgUiIssueRemoteBreakin(call, handle))),
  ),

  stdcall('BOOL DebugSetProcessKillOnExit(BOOL KillOnExit)', (call, kill) => {
    const flags = call.cell('ULONG', kill);
    return succeeds(
      nt.NtSetInformationDebugObject(call, debugObject(call), DEBUG_OBJECT_FLAGS_INFORMATION, flags, 4, null),
    );
  }),
];
