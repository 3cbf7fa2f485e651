import { waitForObjects } from '../../../kernel/ke/dispatcher.js';
import { Event, MODIFY_STATE } from '../../../kernel/ke/synchronization.js';
import { delay } from '../../../kernel/ke/wait.js';
import { CLIENT_ID } from '../../../kernel/layouts/index.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { createObject, type ObjectAttributes, openNamedObject } from '../../../kernel/ob/open.js';
import { PROCESS_VM_OPERATION, Process } from '../../../kernel/ps/process.js';
import { STATUS_OBJECT_NAME_EXISTS, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { CREATE_SUSPENDED, STACK_SIZE_PARAM_IS_A_RESERVATION } from '../../../kernel/subsystem/flags.js';
import { type Call, type Declaration, readNtTimeout, stdcall } from '../../api/index.js';
import { exitProcess, exitThread } from '../../kernel32/process/exit.js';
import { duplicateHandle } from '../../kernel32/process/handles.js';
import { waitable, waitables } from '../../kernel32/process/waits.js';
import { readObjectAttributes } from '../files/names.js';

const NOTIFICATION_EVENT = 0;
const WAIT_ALL = 0;

/** For a body that either throws or succeeds. */
const succeeding =
  <Values extends unknown[]>(action: (call: Call, ...values: Values) => void) =>
  (call: Call, ...values: Values): number => {
    action(call, ...values);
    return STATUS_SUCCESS;
  };

const readAttributes = (call: Call, address: number, access: number): ObjectAttributes => ({
  ...readObjectAttributes(call, address),
  access,
});

function changeEvent(change: (event: Event) => void): (call: Call, handle: number, previous: number) => number {
  return succeeding((call, handle: number, previous: number) => {
    const event = call.handles.get(handle, Event, MODIFY_STATE);
    call.output(previous, event.state.SignalState);
    change(event);
  });
}

export const services: Declaration[] = [
  stdcall('ULONG RtlNtStatusToDosError(NTSTATUS Status)', (_, status) => rtlNtStatusToDosError(status)),
  stdcall('DWORD RtlGetLastWin32Error()', (call) => call.lastError),
  stdcall('void RtlSetLastWin32Error(DWORD Error)', (call, code) => {
    call.lastError = code;
  }),
  stdcall('PPEB RtlGetCurrentPeb()', (call) => call.thread.teb.ProcessEnvironmentBlock),
  stdcall('ULONG NtGetCurrentProcessorNumber()', (call) => call.core.number),
  stdcall('void RtlExitUserThread(NTSTATUS ExitStatus)', exitThread),
  stdcall('void RtlExitUserProcess(NTSTATUS ExitStatus)', exitProcess),

  stdcall(
    `NTSTATUS NtDuplicateObject(HANDLE SourceProcessHandle, HANDLE SourceHandle, HANDLE TargetProcessHandle,
      PHANDLE TargetHandle, ACCESS_MASK DesiredAccess, ULONG HandleAttributes, ULONG Options)`,
    succeeding((call, from, handle, to, result, access, attributes, options) =>
      duplicateHandle(call, from, handle, to, result, access, attributes & OBJ_INHERIT, options),
    ),
  ),

  stdcall(
    `NTSTATUS RtlCreateUserThread(HANDLE Process, PSECURITY_DESCRIPTOR Security, BOOLEAN CreateSuspended, ULONG ZeroBits,
      SIZE_T MaximumStackSize, SIZE_T CommittedStackSize, PVOID StartAddress, PVOID Parameter, PHANDLE Thread, PCLIENT_ID ClientId)`,
    function* (call, target, _security, suspended, _zeroBits, stackSize, _committed, start, parameter, result, id) {
      const process = call.handles.get(target, Process, PROCESS_VM_OPERATION);
      const flags = STACK_SIZE_PARAM_IS_A_RESERVATION | (suspended ? CREATE_SUSPENDED : 0);
      const { thread, handle } = yield* createThread(call.thread, process, {
        start,
        parameter,
        stackSize,
        flags,
        processAccess: call.handles.open(target).access,
      });
      if (id) CLIENT_ID.initialize(call.memory, id, { UniqueProcess: process.id, UniqueThread: thread.id });
      if (result) call.memory.setU32(result, handle);
      else call.handles.close(handle);
      return STATUS_SUCCESS;
    },
  ),

  stdcall(
    'NTSTATUS NtCreateEvent(PHANDLE EventHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes, EVENT_TYPE EventType, BOOLEAN InitialState)',
    (call, result, access, attributes, type, set) => {
      const { handle, existed } = createObject(
        call.thread,
        Event,
        readAttributes(call, attributes, access),
        () => new Event(call.kernel, type === NOTIFICATION_EVENT, set),
      );
      call.memory.setU32(result, handle);
      return existed ? STATUS_OBJECT_NAME_EXISTS : STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS NtOpenEvent(PHANDLE EventHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    succeeding((call, result, access, attributes) =>
      call.memory.setU32(result, openNamedObject(call.thread, Event, readAttributes(call, attributes, access))),
    ),
  ),
  stdcall(
    'NTSTATUS NtSetEvent(HANDLE EventHandle, PLONG PreviousState)',
    changeEvent((event) => event.set()),
  ),
  stdcall(
    'NTSTATUS NtResetEvent(HANDLE EventHandle, PLONG PreviousState)',
    changeEvent((event) => event.reset()),
  ),

  stdcall(
    'NTSTATUS NtWaitForSingleObject(HANDLE Handle, BOOLEAN Alertable, PLARGE_INTEGER Timeout)',
    (call, handle, alertable, timeout) =>
      waitForObjects(call.thread, [waitable(call, handle)], { alertable, timeout: readNtTimeout(call, timeout) }),
  ),
  stdcall(
    'NTSTATUS NtWaitForMultipleObjects(ULONG Count, PHANDLE Handles, WAIT_TYPE WaitType, BOOLEAN Alertable, PLARGE_INTEGER Timeout)',
    (call, count, handles, type, alertable, timeout) =>
      waitForObjects(call.thread, waitables(call, count, handles, type === WAIT_ALL), {
        all: type === WAIT_ALL,
        alertable,
        timeout: readNtTimeout(call, timeout),
      }),
  ),
  stdcall('NTSTATUS NtDelayExecution(BOOLEAN Alertable, PLARGE_INTEGER DelayInterval)', (call, alertable, interval) =>
    delay(call.thread, readNtTimeout(call, interval), alertable),
  ),
];
