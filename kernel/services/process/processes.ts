// Opening, ending and suspending processes.
import { resumeThread, suspendThread } from '../../ke/apc.js';
import { CLIENT_ID } from '../../layouts/index.js';
import { captureObjectAttributes } from '../../ob/attributes.js';
import type { KernelObject } from '../../ob/object.js';
import { openObject } from '../../ob/open.js';
import { PROCESS_SUSPEND_RESUME, PROCESS_TERMINATE } from '../../ps/constants.js';
import { exitProcess, terminateProcess } from '../../ps/exit.js';
import { Process } from '../../ps/process.js';
import type { Thread } from '../../ps/thread.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_CID, STATUS_INVALID_PARAMETER_MIX, STATUS_PROCESS_IS_TERMINATING } from '../../rtl/status.js';
import type { ViewOf } from '../../rtl/struct.js';
import { type ServiceCall, service } from '../declare.js';

/** Processes and threads have no names, only ids. */
export function openClient(
  { memory, thread }: ServiceCall,
  access: number,
  attributesAddress: number,
  idAddress: number,
  find: (id: ViewOf<typeof CLIENT_ID>) => KernelObject | undefined,
): number {
  const attributes = captureObjectAttributes(memory, attributesAddress, access);
  if (attributes.name || idAddress === 0) throw new NtError(STATUS_INVALID_PARAMETER_MIX);
  const object = find(CLIENT_ID.at(memory, idAddress));
  if (!object) throw new NtError(STATUS_INVALID_CID);
  return openObject(thread, object, attributes);
}

/** If the id also names a process, the thread must be that one's. */
export function findThread({ kernel }: ServiceCall, id: ViewOf<typeof CLIENT_ID>): Thread | undefined {
  const thread = kernel.ps.findThread(id.UniqueThread);
  return id.UniqueProcess === 0 || thread?.process.id === id.UniqueProcess ? thread : undefined;
}

const suspendableThreads = ({ handles }: ServiceCall, handle: number): Thread[] =>
  handles.get(handle, Process, PROCESS_SUSPEND_RESUME).threads.filter((thread) => !thread.isTerminating);

export const processServices = [
  service(
    `NTSTATUS NtOpenProcess(_Out_ PHANDLE ProcessHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PCLIENT_ID ClientId)`,
    (call, result, access, attributes, clientId) => {
      result.value = openClient(call, access, attributes, clientId, (id) =>
        id.UniqueThread ? findThread(call, id)?.process : call.kernel.ps.findProcess(id.UniqueProcess),
      );
    },
  ),

  // With no handle, it ends the caller's other threads.
  service('NTSTATUS NtTerminateProcess(HANDLE ProcessHandle, NTSTATUS ExitStatus)', (call, handle, status) => {
    if (handle === 0) return terminateProcess(call.process, status, call.thread);
    const process = call.handles.get(handle, Process, PROCESS_TERMINATE);
    if (process.hasExited) return STATUS_PROCESS_IS_TERMINATING;
    return process === call.process ? exitProcess(call.thread, status) : terminateProcess(process, status);
  }),

  service('NTSTATUS NtSuspendProcess(HANDLE ProcessHandle)', (call, handle) =>
    suspendableThreads(call, handle).forEach(suspendThread),
  ),
  service('NTSTATUS NtResumeProcess(HANDLE ProcessHandle)', (call, handle) =>
    suspendableThreads(call, handle).forEach(resumeThread),
  ),
];
