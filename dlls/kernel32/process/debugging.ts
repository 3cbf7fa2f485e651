// A guest as a debugger, and as a debuggee.

import { Disposition, FILE_NON_DIRECTORY_FILE, FILE_SHARE_READ } from '../../../kernel/io/constants.js';
import { createFile } from '../../../kernel/io/operations.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { EXCEPTION_RECORD } from '../../../kernel/layouts/index.js';
import { GENERIC_READ } from '../../../kernel/ob/access.js';
import { type DebugEvent, DebugPort } from '../../../kernel/ps/debug-port.js';
import { PROCESS_CREATE_THREAD, PROCESS_VM_OPERATION, Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { type ExceptionRecord, writeExceptionRecord } from '../../../kernel/rtl/exception-record.js';
import {
  STATUS_ACCESS_DENIED,
  STATUS_INVALID_CID,
  STATUS_INVALID_HANDLE,
  STATUS_INVALID_PARAMETER,
  STATUS_PORT_NOT_SET,
} from '../../../kernel/rtl/status.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_SEM_TIMEOUT } from '../../../kernel/rtl/winerror.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { type Call, type Declaration, milliseconds, stdcall } from '../../api/index.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { queried } from './processes.js';

const DBG_EXCEPTION_HANDLED = 0x10001;
const DBG_CONTINUE = 0x10002;
const DBG_EXCEPTION_NOT_HANDLED = 0x80010001;
const DBG_PRINTEXCEPTION_C = 0x40010006;

const LONGEST_DEBUG_STRING = 0xfffe;

const EVENT_CODES = {
  exception: 1,
  'create-thread': 2,
  'create-process': 3,
  'exit-thread': 4,
  'exit-process': 5,
  'load-dll': 6,
  'unload-dll': 7,
};
const OUTPUT_DEBUG_STRING_EVENT = 8;
/** A DEBUG_EVENT is its code, two ids, and a union. */
const DEBUG_EVENT_SIZE = 0x60;
const UNION_OFFSET = 12;

/** A thread that debugs has one port, and the handles that its events gave it, until their thread or process ends. */
class Debugger {
  port: DebugPort | undefined;
  readonly handles = new Map<number, [handle: number, object: Process | Thread]>();
  /** The ids whose exit is being reported. */
  readonly ending = new Map<number, number[]>();

  dispose(): void {
    this.port?.close();
  }
}

export function debugPortOf(thread: Thread): DebugPort {
  const state = thread.state(Debugger);
  state.port ??= new DebugPort(thread.kernel);
  return state.port;
}

function existingPort({ thread }: Call): DebugPort {
  const { port } = thread.state(Debugger);
  if (!port) throw new NtError(STATUS_INVALID_HANDLE);
  return port;
}

function handleTo(call: Call, object: Process | Thread): number {
  const handle = call.handles.insert(object);
  call.thread.state(Debugger).handles.set(object.id, [handle, object]);
  return handle;
}

/** The debugger must close it. Windows too gives 0 when the file cannot be opened. */
function fileOf(call: Call, { vm }: Process, base: number): number {
  const path = vm.regions.containing(base)?.segment?.path;
  try {
    return path
      ? createFile(call.thread, path, {
          access: GENERIC_READ,
          share: FILE_SHARE_READ,
          disposition: Disposition.Open,
          options: FILE_NON_DIRECTORY_FILE,
        }).handle
      : 0;
  } catch (error) {
    if (error instanceof NtError) return 0;
    throw error;
  }
}

/** The words of the union, for every event but an exception. */
function detailsOf(call: Call, { thread, details }: DebugEvent): number[] {
  const { process, tcb, ethread } = thread;
  const start = [tcb.Teb, ethread.Win32StartAddress];
  const base = process.eprocess.SectionBaseAddress;
  switch (details.kind) {
    case 'create-process':
      return [fileOf(call, process, base), handleTo(call, process), handleTo(call, thread), base, 0, 0, ...start];
    case 'create-thread':
      return [handleTo(call, thread), ...start];
    case 'exit-thread':
    case 'exit-process':
      call.thread
        .state(Debugger)
        .ending.set(thread.id, details.kind === 'exit-thread' ? [thread.id] : [thread.id, process.id]);
      return [details.exitCode];
    case 'load-dll':
      return [fileOf(call, process, details.base), details.base];
    case 'unload-dll':
      return [details.base];
    default:
      return [];
  }
}

function writeEvent(call: Call, address: number, event: DebugEvent): void {
  const { memory } = call;
  const { thread, details } = event;
  const write = (code: number, union: number[]): void => {
    for (const [index, word] of [code, thread.process.id, thread.id, ...union].entries())
      memory.setU32(address + 4 * index, word);
  };
  if (details.kind === 'exception' && details.record.code === DBG_PRINTEXCEPTION_C) {
    const [length, text] = details.record.parameters;
    return write(OUTPUT_DEBUG_STRING_EVENT, [text, length << 16]);
  }
  write(EVENT_CODES[details.kind], detailsOf(call, event));
  if (details.kind !== 'exception') return;
  writeExceptionRecord(memory, address + UNION_OFFSET, details.record);
  memory.setU32(address + UNION_OFFSET + EXCEPTION_RECORD.size, Number(details.firstChance));
}

function* breakIn(call: Call, process: Process): Routine<boolean> {
  const { handle } = yield* createThread(call.thread, process, {
    start: call.address('ntdll!DbgUiRemoteBreakin'),
    parameter: 0,
  });
  call.handles.close(handle);
  return true;
}

function debuggable({ kernel, thread }: Call, id: number): Process {
  const process = kernel.ps.findProcess(id);
  if (!process) throw new NtError(STATUS_INVALID_CID);
  process.grant(thread.token, Process.type.mapping.all);
  if (process === thread.process) throw new NtError(STATUS_ACCESS_DENIED);
  return process;
}

function* outputDebugString(call: Call, text: string | null): Routine {
  const { kernel, thread, process } = call;
  kernel.events.emit('debug.string', thread.ids, { text });
  const { debugPort } = process;
  if (!debugPort || text === null) return;
  const shown = text.slice(0, LONGEST_DEBUG_STRING);
  const address = allocateCopy(process, ANSI.encode(`${shown}\0`));
  const record: ExceptionRecord = {
    code: DBG_PRINTEXCEPTION_C,
    flags: 0,
    address: call.core.eip,
    parameters: [shown.length + 1, address],
  };
  yield* debugPort.reportException(thread, record, true);
  processHeap(process).free(address);
}

export const debugging: Declaration[] = [
  stdcall('BOOL IsDebuggerPresent()', (call) => call.process.peb.BeingDebugged),
  stdcall('void OutputDebugString[AW](LPCTSTR lpOutputString)', outputDebugString, { probes: true }),

  stdcall('BOOL CheckRemoteDebuggerPresent(HANDLE hProcess, PBOOL pbDebuggerPresent)', (call, handle, result) => {
    call.memory.setU32(result, Number(queried(call, handle).debugPort !== undefined));
    return true;
  }),

  stdcall(
    'BOOL WaitForDebugEvent(LPDEBUG_EVENT lpDebugEvent, DWORD dwMilliseconds)',
    function* (call, address, timeout) {
      call.memory.fill(address, DEBUG_EVENT_SIZE);
      const event = yield* existingPort(call).receive(call.thread, milliseconds(timeout));
      if (!event) throw new Win32Error(ERROR_SEM_TIMEOUT);
      writeEvent(call, address, event);
      return true;
    },
  ),

  stdcall(
    'BOOL ContinueDebugEvent(DWORD dwProcessId, DWORD dwThreadId, DWORD dwContinueStatus)',
    (call, pid, tid, verdict) => {
      if (![DBG_CONTINUE, DBG_EXCEPTION_HANDLED, DBG_EXCEPTION_NOT_HANDLED].includes(verdict))
        throw new NtError(STATUS_INVALID_PARAMETER);
      existingPort(call).continue(pid, tid, verdict !== DBG_EXCEPTION_NOT_HANDLED);
      const { handles, ending } = call.thread.state(Debugger);
      for (const id of ending.get(tid) ?? []) {
        const given = handles.get(id);
        if (given) call.handles.discard(...given);
        handles.delete(id);
      }
      ending.delete(tid);
      return true;
    },
  ),

  stdcall('BOOL DebugActiveProcess(DWORD dwProcessId)', (call, id) => {
    const process = debuggable(call, id);
    debugPortOf(call.thread).attach(process);
    return breakIn(call, process);
  }),

  stdcall('BOOL DebugActiveProcessStop(DWORD dwProcessId)', (call, id) => {
    const process = debuggable(call, id);
    if (process.debugPort !== existingPort(call)) throw new NtError(STATUS_PORT_NOT_SET);
    existingPort(call).detach(process);
    return true;
  }),

  stdcall('BOOL DebugBreakProcess(HANDLE Process)', (call, handle) =>
    breakIn(call, call.handles.get(handle, Process, PROCESS_CREATE_THREAD | PROCESS_VM_OPERATION)),
  ),

  stdcall('BOOL DebugSetProcessKillOnExit(BOOL KillOnExit)', (call, kill) => {
    existingPort(call).killOnClose = kill;
    return true;
  }),
];
