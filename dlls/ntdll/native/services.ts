// The native forms of the calls on handles, threads, processes and events.
import { queueUserApc, resumeThread, suspendThread } from '../../../kernel/ke/apc.js';
import { waitForObjects } from '../../../kernel/ke/dispatcher.js';
import { Event, MODIFY_STATE } from '../../../kernel/ke/synchronization.js';
import { delay } from '../../../kernel/ke/wait.js';
import { CLIENT_ID } from '../../../kernel/layouts/index.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { createObject, type ObjectAttributes, openNamedObject } from '../../../kernel/ob/open.js';
import { terminateProcess, terminateThread } from '../../../kernel/ps/exit.js';
import {
  PROCESS_SUSPEND_RESUME,
  PROCESS_TERMINATE,
  PROCESS_VM_OPERATION,
  Process,
} from '../../../kernel/ps/process.js';
import { THREAD_SET_CONTEXT, THREAD_TERMINATE, Thread } from '../../../kernel/ps/thread.js';
import { STATUS_OBJECT_NAME_EXISTS, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { CREATE_SUSPENDED, STACK_SIZE_PARAM_IS_A_RESERVATION } from '../../../kernel/subsystem/flags.js';
import { type Call, type Declaration, readNtTimeout, stdcall } from '../../api/index.js';
import { exitProcess, exitThread } from '../../kernel32/process/exit.js';
import { duplicateHandle } from '../../kernel32/process/handles.js';
import { openProcess } from '../../kernel32/process/processes.js';
import { getThreadContext, openThread, setThreadContext, suspendable } from '../../kernel32/process/threads.js';
import { waitable, waitables } from '../../kernel32/process/waits.js';
import { readObjectAttributes } from '../files/names.js';

const STATUS_NO_YIELD_PERFORMED = 0x40000024;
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

const threadsOf = (call: Call, handle: number): Thread[] =>
  call.handles.get(handle, Process, PROCESS_SUSPEND_RESUME).threads.filter((thread) => !thread.isTerminating);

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
    'NTSTATUS NtOpenProcess(PHANDLE ProcessHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes, PCLIENT_ID ClientId)',
    succeeding((call, result, access, attributes, id) => {
      const { inherit = false } = readAttributes(call, attributes, access);
      call.memory.setU32(result, openProcess(call, access, inherit, CLIENT_ID.at(call.memory, id).UniqueProcess));
    }),
  ),
  stdcall(
    'NTSTATUS NtOpenThread(PHANDLE ThreadHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes, PCLIENT_ID ClientId)',
    succeeding((call, result, access, attributes, id) => {
      const { inherit = false } = readAttributes(call, attributes, access);
      call.memory.setU32(result, openThread(call, access, inherit, CLIENT_ID.at(call.memory, id).UniqueThread));
    }),
  ),

  // With no handle, it ends the caller's other threads.
  stdcall(
    'NTSTATUS NtTerminateProcess(HANDLE ProcessHandle, NTSTATUS ExitStatus)',
    succeeding((call, handle, status) => {
      if (handle) terminateProcess(call.handles.get(handle, Process, PROCESS_TERMINATE), status);
      else terminateProcess(call.process, status, call.thread);
    }),
  ),
  stdcall(
    'NTSTATUS NtTerminateThread(HANDLE ThreadHandle, NTSTATUS ExitStatus)',
    succeeding((call, handle, status) =>
      terminateThread(handle ? call.handles.get(handle, Thread, THREAD_TERMINATE) : call.thread, status),
    ),
  ),
  stdcall(
    'NTSTATUS NtSuspendThread(HANDLE ThreadHandle, PULONG PreviousSuspendCount)',
    succeeding((call, handle, previous) => call.output(previous, suspendThread(suspendable(call, handle)))),
  ),
  stdcall(
    'NTSTATUS NtResumeThread(HANDLE ThreadHandle, PULONG PreviousSuspendCount)',
    succeeding((call, handle, previous) => call.output(previous, resumeThread(suspendable(call, handle)))),
  ),
  stdcall(
    'NTSTATUS NtSuspendProcess(HANDLE ProcessHandle)',
    succeeding((call, handle) => threadsOf(call, handle).forEach(suspendThread)),
  ),
  stdcall(
    'NTSTATUS NtResumeProcess(HANDLE ProcessHandle)',
    succeeding((call, handle) => threadsOf(call, handle).forEach(resumeThread)),
  ),
  stdcall('NTSTATUS NtGetContextThread(HANDLE ThreadHandle, PCONTEXT Context)', succeeding(getThreadContext)),
  stdcall('NTSTATUS NtSetContextThread(HANDLE ThreadHandle, PCONTEXT Context)', succeeding(setThreadContext)),
  stdcall(
    'NTSTATUS NtQueueApcThread(HANDLE ThreadHandle, PVOID ApcRoutine, PVOID Argument1, PVOID Argument2, PVOID Argument3)',
    succeeding((call, handle, routine, ...parameters) =>
      queueUserApc(call.handles.get(handle, Thread, THREAD_SET_CONTEXT), { routine, parameters }),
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
  stdcall('NTSTATUS NtYieldExecution()', ({ kernel, thread }) =>
    kernel.execution.yieldExecution(thread, 1) ? STATUS_SUCCESS : STATUS_NO_YIELD_PERFORMED,
  ),
];
