// Opening, ending, suspending and alerting threads; their registers and their APCs.
import { alertThread, queueUserApc, resumeThread, suspendThread } from '../../ke/apc.js';
import { getContext, setContext } from '../../ke/context.js';
import { CONTEXT } from '../../layouts/index.js';
import {
  THREAD_ALERT,
  THREAD_GET_CONTEXT,
  THREAD_SET_CONTEXT,
  THREAD_SUSPEND_RESUME,
  THREAD_TERMINATE,
} from '../../ps/constants.js';
import { exitThread, terminateThread } from '../../ps/exit.js';
import { Thread } from '../../ps/thread.js';
import { NtError } from '../../rtl/errors.js';
import {
  STATUS_CANT_TERMINATE_SELF,
  STATUS_NO_YIELD_PERFORMED,
  STATUS_SUCCESS,
  STATUS_UNSUCCESSFUL,
} from '../../rtl/status.js';
import { type ServiceCall, service } from '../declare.js';
import { findThread, openClient } from './processes.js';

const suspendable = ({ handles }: ServiceCall, handle: number): Thread =>
  handles.get(handle, Thread, THREAD_SUSPEND_RESUME);

/** A thread that has ended has no registers. */
function withRegisters({ handles }: ServiceCall, handle: number, access: number): Thread {
  const thread = handles.get(handle, Thread, access);
  if (!thread.hasTeb) throw new NtError(STATUS_UNSUCCESSFUL);
  return thread;
}

export const threadServices = [
  service(
    `NTSTATUS NtOpenThread(_Out_ PHANDLE ThreadHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PCLIENT_ID ClientId)`,
    (call, result, access, attributes, clientId) => {
      result.value = 0;
      result.value = openClient(call, access, attributes, clientId, (id) => findThread(call, id));
    },
  ),

  // With no handle, it ends the caller unless that is its process's last thread.
  service('NTSTATUS NtTerminateThread(HANDLE ThreadHandle, NTSTATUS ExitStatus)', (call, handle, status) => {
    if (handle === 0 && call.process.eprocess.ActiveThreads === 1) return STATUS_CANT_TERMINATE_SELF;
    const thread = handle ? call.handles.get(handle, Thread, THREAD_TERMINATE) : call.thread;
    return thread === call.thread ? exitThread(thread, status) : terminateThread(thread, status);
  }),

  service(
    'NTSTATUS NtSuspendThread(HANDLE ThreadHandle, _Out_opt_ PULONG PreviousSuspendCount)',
    (call, handle, previous) => {
      previous.value = suspendThread(suspendable(call, handle));
    },
  ),
  service(
    'NTSTATUS NtResumeThread(HANDLE ThreadHandle, _Out_opt_ PULONG PreviousSuspendCount)',
    (call, handle, previous) => {
      previous.value = resumeThread(suspendable(call, handle));
    },
  ),

  service('NTSTATUS NtAlertThread(HANDLE ThreadHandle)', ({ handles }, handle) =>
    alertThread(handles.get(handle, Thread, THREAD_ALERT)),
  ),
  service(
    'NTSTATUS NtAlertResumeThread(HANDLE ThreadHandle, _Out_opt_ PULONG PreviousSuspendCount)',
    (call, handle, previous) => {
      const thread = suspendable(call, handle);
      alertThread(thread);
      previous.value = resumeThread(thread);
    },
  ),

  service('NTSTATUS NtGetContextThread(HANDLE ThreadHandle, PCONTEXT Context)', (call, handle, context) =>
    getContext(withRegisters(call, handle, THREAD_GET_CONTEXT), CONTEXT.at(call.memory, context)),
  ),
  service('NTSTATUS NtSetContextThread(HANDLE ThreadHandle, PCONTEXT Context)', (call, handle, context) =>
    setContext(withRegisters(call, handle, THREAD_SET_CONTEXT), CONTEXT.at(call.memory, context)),
  ),

  service(
    'NTSTATUS NtQueueApcThread(HANDLE ThreadHandle, PVOID ApcRoutine, _Whole_ PVOID Argument1, _Whole_ PVOID Argument2, _Whole_ PVOID Argument3)',
    ({ handles }, handle, routine, ...parameters) =>
      queueUserApc(handles.get(handle, Thread, THREAD_SET_CONTEXT), { routine, parameters }),
  ),

  service('NTSTATUS NtYieldExecution()', ({ kernel, thread }) =>
    kernel.execution.yieldExecution(thread, 1) ? STATUS_SUCCESS : STATUS_NO_YIELD_PERFORMED,
  ),
];
