// Debug objects: how one program debugs another.
import { Access } from '../../../emulator/memory.js';
import {
  Disposition,
  FILE_NON_DIRECTORY_FILE,
  FILE_SHARE_READ,
  FILE_SYNCHRONOUS_IO_NONALERT,
} from '../../io/constants.js';
import {
  DBGKM_EXCEPTION,
  DBGKM_LOAD_DLL,
  DBGUI_CREATE_PROCESS,
  DBGUI_CREATE_THREAD,
  DBGUI_WAIT_STATE_CHANGE,
} from '../../layouts/debug-events.js';
import { CLIENT_ID } from '../../layouts/index.js';
import { GENERIC_READ } from '../../ob/constants.js';
import * as constants from '../../ps/constants.js';
import { DebugState } from '../../ps/constants.js';
import type { DebugEvent } from '../../ps/debug-event.js';
import { DebugPort } from '../../ps/debug-port.js';
import { Process } from '../../ps/process.js';
import { NtError } from '../../rtl/errors.js';
import { writeExceptionRecord } from '../../rtl/exception-record.js';
import { ntPathOf } from '../../rtl/paths.js';
import * as status from '../../rtl/status.js';
import { type ServiceCall, service } from '../declare.js';
import { createByName } from '../objects.js';
import { captureTimeout } from '../waits.js';

const VERDICTS = [
  constants.DBG_CONTINUE,
  constants.DBG_EXCEPTION_HANDLED,
  constants.DBG_EXCEPTION_NOT_HANDLED,
  constants.DBG_TERMINATE_THREAD,
  constants.DBG_TERMINATE_PROCESS,
  constants.DBG_REPLY_LATER,
];
const FLAGS_SIZE = 4;
const EXCEPTION_STATES: Partial<Record<number, DebugState>> = {
  [status.STATUS_BREAKPOINT]: DebugState.Breakpoint,
  [status.STATUS_SINGLE_STEP]: DebugState.SingleStep,
};

/** The debugger must close it. Windows too gives 0 when the file cannot be opened. */
function openImage({ kernel, thread, handles }: ServiceCall, { vm }: Process, base: number): number {
  const path = vm.regions.containing(base)?.segment?.path;
  if (!path) return 0;
  try {
    const file = kernel.io.createFile(
      { name: ntPathOf(path) },
      {
        token: thread.token,
        processId: thread.process.id,
        access: GENERIC_READ,
        share: FILE_SHARE_READ,
        disposition: Disposition.Open,
        options: FILE_NON_DIRECTORY_FILE | FILE_SYNCHRONOUS_IO_NONALERT,
      },
    );
    return handles.adopt(file, file.access);
  } catch (error) {
    if (error instanceof NtError) return 0;
    throw error;
  }
}

/** Fills in the union, with new handles for the debugger. */
function describe(call: ServiceCall, address: number, { thread, details }: DebugEvent): DebugState {
  const { memory, handles } = call;
  const { process } = thread;
  const StartAddress = thread.startAddress;
  switch (details.kind) {
    case 'create-process':
      DBGUI_CREATE_PROCESS.initialize(memory, address, {
        FileHandle: openImage(call, process, process.imageBase),
        HandleToProcess: handles.insert(process),
        HandleToThread: handles.insert(thread),
        BaseOfImage: process.imageBase,
        StartAddress,
      });
      return DebugState.CreateProcess;
    case 'create-thread':
      DBGUI_CREATE_THREAD.initialize(memory, address, { HandleToThread: handles.insert(thread), StartAddress });
      return DebugState.CreateThread;
    case 'exit-thread':
    case 'exit-process':
      memory.setU32(address, details.exitCode);
      return details.kind === 'exit-thread' ? DebugState.ExitThread : DebugState.ExitProcess;
    case 'load-dll':
      DBGKM_LOAD_DLL.initialize(memory, address, {
        FileHandle: openImage(call, process, details.base),
        BaseOfDll: details.base,
        NamePointer: details.namePointer,
      });
      return DebugState.LoadDll;
    case 'unload-dll':
      memory.setPointer(address, details.base);
      return DebugState.UnloadDll;
    case 'exception':
      DBGKM_EXCEPTION.initialize(memory, address, { FirstChance: Number(details.firstChance) });
      writeExceptionRecord(memory, address, details.record);
      return EXCEPTION_STATES[details.record.code] ?? DebugState.Exception;
  }
}

const debuggee = ({ handles }: ServiceCall, handle: number): Process =>
  handles.get(handle, Process, constants.PROCESS_SUSPEND_RESUME);

function killsOnClose(flags: number): boolean {
  if (flags & ~constants.DEBUG_KILL_ON_CLOSE) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return flags !== 0;
}

export const debugServices = [
  service(
    `NTSTATUS NtCreateDebugObject(_Out_ PHANDLE DebugObjectHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, ULONG Flags)`,
    (call, result, access, attributes, flags) =>
      createByName(call, DebugPort, result, access, attributes, () => new DebugPort(call.kernel, killsOnClose(flags))),
  ),

  service('NTSTATUS NtDebugActiveProcess(HANDLE ProcessHandle, HANDLE DebugObjectHandle)', (call, handle, port) => {
    const process = debuggee(call, handle);
    if (process === call.process) throw new NtError(status.STATUS_ACCESS_DENIED);
    call.handles.get(port, DebugPort, constants.DEBUG_PROCESS_ASSIGN).attach(process);
  }),

  service(
    'NTSTATUS NtRemoveProcessDebug(HANDLE ProcessHandle, HANDLE DebugObjectHandle)',
    (call, handle, portHandle) => {
      const process = debuggee(call, handle);
      const port = call.handles.get(portHandle, DebugPort, constants.DEBUG_PROCESS_ASSIGN);
      if (process.debugPort !== port) throw new NtError(status.STATUS_PORT_NOT_SET);
      port.detach(process);
    },
  ),

  service(
    `NTSTATUS NtWaitForDebugEvent(HANDLE DebugObjectHandle, BOOLEAN Alertable, _In_opt_ PLARGE_INTEGER Timeout,
      PDBGUI_WAIT_STATE_CHANGE StateChange)`,
    function* (call, handle, alertable, timeout, address) {
      const { memory, handles, thread } = call;
      memory.probe(address, DBGUI_WAIT_STATE_CHANGE.in(memory).size, Access.Write);
      const port = handles.get(handle, DebugPort, constants.DEBUG_READ_EVENT);
      const event = yield* port.receive(thread, { alertable, timeout: captureTimeout(call, timeout) });
      if (typeof event === 'number') return event;
      const { pid, tid } = event.thread.ids;
      const change = DBGUI_WAIT_STATE_CHANGE.initialize(memory, address, { UniqueProcess: pid, UniqueThread: tid });
      change.NewState = describe(call, change.StateInfo.address, event);
      return status.STATUS_SUCCESS;
    },
  ),

  service(
    'NTSTATUS NtDebugContinue(HANDLE DebugObjectHandle, PCLIENT_ID ClientId, NTSTATUS ContinueStatus)',
    ({ handles, memory }, handle, id, verdict) => {
      const { UniqueProcess, UniqueThread } = CLIENT_ID.at(memory, id);
      if (!VERDICTS.includes(verdict)) throw new NtError(status.STATUS_INVALID_PARAMETER);
      handles.get(handle, DebugPort, constants.DEBUG_READ_EVENT).continue(UniqueProcess, UniqueThread, verdict);
    },
  ),

  service(
    `NTSTATUS NtSetInformationDebugObject(HANDLE DebugObjectHandle, DEBUGOBJECTINFOCLASS InformationClass,
      _In_ PULONG Information, ULONG InformationLength, _Out_opt_ PULONG ReturnLength)`,
    ({ handles }, handle, kind, flags, length, returned) => {
      if (kind !== constants.DEBUG_OBJECT_FLAGS_INFORMATION) throw new NtError(status.STATUS_INVALID_PARAMETER);
      returned.value = length === FLAGS_SIZE ? 0 : FLAGS_SIZE;
      if (length !== FLAGS_SIZE) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
      handles.get(handle, DebugPort, constants.DEBUG_SET_INFORMATION).killOnClose = killsOnClose(flags.value);
    },
  ),
];
