// DbgUi: a debugger thread's own debug object, and the kernel's events in their Win32 form.
import * as layouts from '../../../kernel/layouts/debug-events.js';
import {
  DBG_PRINTEXCEPTION_C,
  DBG_RIPEXCEPTION,
  DEBUG_ALL_ACCESS,
  DEBUG_KILL_ON_CLOSE,
  DEBUG_OBJECT_SLOT,
  DebugEventCode,
  DebugState,
} from '../../../kernel/ps/constants.js';
import { isSuccess, NtError } from '../../../kernel/rtl/errors.js';
import { readExceptionRecord } from '../../../kernel/rtl/exception-record.js';
import { STATUS_SUCCESS, STATUS_UNSUCCESSFUL } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, nt, ntdll, type Routine, stdcall } from '../../api/index.js';
import { tryGuest } from '../exceptions/try-guest.js';
import { basicsOfThread } from './queries.js';

export const debugObject = ({ thread }: Call): number => thread.teb.DbgSsReserved.get(DEBUG_OBJECT_SLOT);

function* tebOf(call: Call, thread: number): Routine<number> {
  try {
    return (yield* basicsOfThread(call, thread)).TebBaseAddress;
  } catch (error) {
    if (error instanceof NtError) return 0;
    throw error;
  }
}

/** OutputDebugString and RIPs reach the kernel as exceptions. */
function convertException({ memory }: Call, from: number, to: number): DebugEventCode {
  const { code, parameters } = readExceptionRecord(memory, from);
  const [first, second] = parameters;
  if (code === DBG_PRINTEXCEPTION_C && parameters.length >= 2) {
    layouts.OUTPUT_DEBUG_STRING_INFO.initialize(memory, to, { nDebugStringLength: first, lpDebugStringData: second });
    return DebugEventCode.OutputDebugString;
  }
  if (code === DBG_RIPEXCEPTION && parameters.length >= 2) {
    layouts.RIP_INFO.initialize(memory, to, { dwError: first, dwType: second });
    return DebugEventCode.Rip;
  }
  memory.write(to, memory.read(from, layouts.DBGKM_EXCEPTION.in(memory).size));
  return DebugEventCode.Exception;
}

function* convertDetails(call: Call, state: DebugState, from: number, to: number): Routine<DebugEventCode> {
  const { memory } = call;
  switch (state) {
    case DebugState.CreateThread: {
      const { HandleToThread: hThread, StartAddress: lpStartAddress } = layouts.DBGUI_CREATE_THREAD.at(memory, from);
      const lpThreadLocalBase = yield* tebOf(call, hThread);
      layouts.CREATE_THREAD_DEBUG_INFO.initialize(memory, to, { hThread, lpThreadLocalBase, lpStartAddress });
      return DebugEventCode.CreateThread;
    }
    case DebugState.CreateProcess: {
      const created = layouts.DBGUI_CREATE_PROCESS.at(memory, from);
      layouts.CREATE_PROCESS_DEBUG_INFO.initialize(memory, to, {
        hFile: created.FileHandle,
        hProcess: created.HandleToProcess,
        hThread: created.HandleToThread,
        lpBaseOfImage: created.BaseOfImage,
        DebugInfoFileOffset: created.DebugInfoFileOffset,
        DebugInfoSize: created.DebugInfoSize,
        lpThreadLocalBase: yield* tebOf(call, created.HandleToThread),
        lpStartAddress: created.StartAddress,
        fUnicode: 1,
      });
      return DebugEventCode.CreateProcess;
    }
    case DebugState.ExitThread:
    case DebugState.ExitProcess:
      memory.setU32(to, memory.u32(from));
      return state === DebugState.ExitThread ? DebugEventCode.ExitThread : DebugEventCode.ExitProcess;
    case DebugState.Exception:
    case DebugState.Breakpoint:
    case DebugState.SingleStep:
      return convertException(call, from, to);
    case DebugState.LoadDll:
      // The two differ only in the flag at the end.
      memory.write(to, memory.read(from, layouts.DBGKM_LOAD_DLL.in(memory).size));
      layouts.LOAD_DLL_DEBUG_INFO.at(memory, to).fUnicode = 1;
      return DebugEventCode.LoadDll;
    case DebugState.UnloadDll:
      memory.setPointer(to, memory.pointer(from));
      return DebugEventCode.UnloadDll;
    default:
      throw new NtError(STATUS_UNSUCCESSFUL);
  }
}

export const debugUi: Declaration[] = [
  stdcall('HANDLE DbgUiGetThreadDebugObject()', debugObject),
  stdcall('void DbgUiSetThreadDebugObject(HANDLE DebugObject)', ({ thread }, handle) =>
    thread.teb.DbgSsReserved.set(DEBUG_OBJECT_SLOT, handle),
  ),

  stdcall('NTSTATUS DbgUiConnectToDbg()', function* (call) {
    if (debugObject(call)) return STATUS_SUCCESS;
    const handle = call.cell('HANDLE');
    yield* nt.NtCreateDebugObject(call, handle, DEBUG_ALL_ACCESS, null, DEBUG_KILL_ON_CLOSE);
    call.thread.teb.DbgSsReserved.set(DEBUG_OBJECT_SLOT, handle.value);
    return STATUS_SUCCESS;
  }),

  stdcall(
    'NTSTATUS DbgUiWaitStateChange(PDBGUI_WAIT_STATE_CHANGE StateChange, PLARGE_INTEGER Timeout)',
    (call, change, timeout) => nt.NtWaitForDebugEvent(call, debugObject(call), true, timeout, change),
  ),
  stdcall('NTSTATUS DbgUiContinue(PCLIENT_ID AppClientId, NTSTATUS ContinueStatus)', (call, id, verdict) =>
    nt.NtDebugContinue(call, debugObject(call), id, verdict),
  ),
  stdcall('NTSTATUS DbgUiStopDebugging(HANDLE Process)', (call, process) =>
    nt.NtRemoveProcessDebug(call, process, debugObject(call)),
  ),

  stdcall('NTSTATUS DbgUiDebugActiveProcess(HANDLE Process)', function* (call, process) {
    yield* nt.NtDebugActiveProcess(call, process, debugObject(call));
    const status = yield* ntdll.DbgUiIssueRemoteBreakin(call, process);
    if (!isSuccess(status)) yield* ntdll.DbgUiStopDebugging(call, process);
    return status;
  }),

  // The debugger may have gone before this thread runs, or may pass the breakpoint on.
  stdcall('void DbgUiRemoteBreakin(_Ignored_ PVOID Context)', function* (call) {
    if (call.process.peb.BeingDebugged) yield* tryGuest(call, call.address('DbgBreakPoint'), []);
    yield* ntdll.RtlExitUserThread(call, STATUS_SUCCESS);
  }),
  stdcall('NTSTATUS DbgUiIssueRemoteBreakin(HANDLE Process)', (call, process) =>
    ntdll.RtlCreateUserThread(call, process, null, false, 0, 0, 0, call.address('DbgUiRemoteBreakin'), 0, null, null),
  ),

  stdcall(
    'NTSTATUS DbgUiConvertStateChangeStructure(PDBGUI_WAIT_STATE_CHANGE StateChange, LPDEBUG_EVENT DebugEvent)',
    function* (call, from, to) {
      const change = layouts.DBGUI_WAIT_STATE_CHANGE.at(call.memory, from);
      const event = layouts.DEBUG_EVENT.at(call.memory, to);
      event.dwProcessId = change.UniqueProcess;
      event.dwThreadId = change.UniqueThread;
      event.dwDebugEventCode = yield* convertDetails(call, change.NewState, change.StateInfo.address, event.u.address);
      return STATUS_SUCCESS;
    },
  ),
];
