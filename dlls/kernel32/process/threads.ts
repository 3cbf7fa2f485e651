import type { Routine } from '../../../kernel/ke/routine.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/handles.js';
import { PROCESS_VM_OPERATION, Process } from '../../../kernel/ps/process.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { type Call, type Declaration, objectAttributes, stdcall } from '../../api/index.js';

/** Making the stack needs one right on the process; the kernel checks the other when it makes the thread. */
function* createRemoteThread(
  call: Call,
  target: number,
  security: number,
  stackSize: number,
  start: number,
  parameter: number,
  flags: number,
  id: number,
): Routine<number> {
  const process = call.handles.get(target, Process, PROCESS_VM_OPERATION);
  const request = {
    start,
    parameter,
    stackSize,
    flags,
    attributes: objectAttributes(call.memory, security),
    processAccess: call.handles.open(target).access,
  };
  const { thread, handle } = yield* createThread(call.thread, process, request);
  call.output(id, thread.id);
  return handle;
}

export const threads: Declaration[] = [
  stdcall(
    `HANDLE CreateThread(LPSECURITY_ATTRIBUTES lpThreadAttributes, SIZE_T dwStackSize, LPVOID lpStartAddress,
      LPVOID lpParameter, DWORD dwCreationFlags, LPDWORD lpThreadId)`,
    (call, ...values) => createRemoteThread(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    `HANDLE CreateRemoteThread(HANDLE hProcess, LPSECURITY_ATTRIBUTES lpThreadAttributes, SIZE_T dwStackSize,
      LPVOID lpStartAddress, LPVOID lpParameter, DWORD dwCreationFlags, LPDWORD lpThreadId)`,
    createRemoteThread,
  ),
];
