// Creating threads, and looking into them.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { queueUserApc, resumeThread, suspendThread } from '../../../kernel/ke/apc.js';
import { KGDT_R3_TEB } from '../../../kernel/ke/constants.js';
import { getContext, setContext } from '../../../kernel/ke/context.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { CONTEXT, KGDTENTRY } from '../../../kernel/layouts/index.js';
import { CURRENT_PROCESS, CURRENT_THREAD } from '../../../kernel/ob/handles.js';
import { openObject } from '../../../kernel/ob/open.js';
import { PROCESS_VM_OPERATION, Process } from '../../../kernel/ps/process.js';
import {
  THREAD_GET_CONTEXT,
  THREAD_QUERY_INFORMATION,
  THREAD_SET_CONTEXT,
  THREAD_SUSPEND_RESUME,
  Thread,
} from '../../../kernel/ps/thread.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import {
  STATUS_ACCESS_VIOLATION,
  STATUS_INVALID_CID,
  STATUS_INVALID_PARAMETER,
  STATUS_UNSUCCESSFUL,
} from '../../../kernel/rtl/status.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { type Call, type Declaration, internal, objectAttributes, stdcall, x86 } from '../../api/index.js';
import { writeTimes } from './processes.js';

const FAILED = { failure: 0xffffffff };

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

/** A thread that has ended has no registers. */
function withRegisters(call: Call, handle: number, access: number): Thread {
  const thread = call.handles.get(handle, Thread, access);
  if (!thread.hasTeb) throw new NtError(STATUS_UNSUCCESSFUL);
  return thread;
}

export function getThreadContext(call: Call, handle: number, context: number): void {
  getContext(withRegisters(call, handle, THREAD_GET_CONTEXT), CONTEXT.at(call.memory, context));
}

export function setThreadContext(call: Call, handle: number, context: number): void {
  setContext(withRegisters(call, handle, THREAD_SET_CONTEXT), CONTEXT.at(call.memory, context));
}

export function openThread({ kernel, thread: caller }: Call, access: number, inherit: boolean, id: number): number {
  const thread = kernel.ps.findThread(id);
  if (!thread) throw new NtError(STATUS_INVALID_CID);
  return openObject(caller, thread, { access, inherit });
}

export const queriedThread = (call: Call, handle: number): Thread =>
  call.handles.get(handle, Thread, THREAD_QUERY_INFORMATION);
export const suspendable = (call: Call, handle: number): Thread =>
  call.handles.get(handle, Thread, THREAD_SUSPEND_RESUME);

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

  stdcall('HANDLE GetCurrentThread()', () => CURRENT_THREAD),
  stdcall('DWORD GetCurrentThreadId()', (call) => call.thread.teb.ClientId.UniqueThread),
  stdcall('DWORD GetThreadId(HANDLE Thread)', (call, handle) => queriedThread(call, handle).id),
  stdcall('DWORD GetProcessIdOfThread(HANDLE Thread)', (call, handle) => queriedThread(call, handle).process.id),
  stdcall('HANDLE OpenThread(DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwThreadId)', openThread),
  stdcall('DWORD SuspendThread(HANDLE hThread)', (call, handle) => suspendThread(suspendable(call, handle)), FAILED),
  stdcall('DWORD ResumeThread(HANDLE hThread)', (call, handle) => resumeThread(suspendable(call, handle)), FAILED),

  stdcall('DWORD GetLastError()', (call) => call.lastError),
  stdcall('void SetLastError(DWORD dwErrCode)', (call, code) => {
    call.lastError = code;
  }),

  stdcall(
    'BOOL GetThreadContext(HANDLE hThread, LPCONTEXT lpContext)',
    (call, handle, context) => {
      getThreadContext(call, handle, context);
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'BOOL SetThreadContext(HANDLE hThread, LPCONTEXT lpContext)',
    (call, handle, context) => {
      setThreadContext(call, handle, context);
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'BOOL GetThreadSelectorEntry(HANDLE hThread, DWORD dwSelector, LPLDT_ENTRY lpSelectorEntry)',
    (call, handle, selector, result) => {
      const { Teb } = queriedThread(call, handle).tcb;
      const { gdt } = call.core;
      const offset = selector - (selector % KGDTENTRY.size);
      if (offset > gdt.limit) throw new NtError(STATUS_ACCESS_VIOLATION);
      const entry = call.kernel.memory.read(gdt.base + offset, KGDTENTRY.size);
      if ((selector | 3) === KGDT_R3_TEB)
        [entry[2], entry[3], entry[4], entry[7]] = [Teb, Teb >>> 8, Teb >>> 16, Teb >>> 24];
      call.memory.write(result, entry);
      return true;
    },
    { probes: true },
  ),

  stdcall(
    `BOOL GetThreadTimes(HANDLE hThread, LPFILETIME lpCreationTime, LPFILETIME lpExitTime, LPFILETIME lpKernelTime,
      LPFILETIME lpUserTime)`,
    (call, handle, ...pointers) => writeTimes(call, queriedThread(call, handle), pointers),
  ),

  stdcall(
    'void GetCurrentThreadStackLimits(PULONG_PTR LowLimit, PULONG_PTR HighLimit)',
    ({ memory, thread }, low, high) => {
      memory.setU32(low, thread.teb.DeallocationStack);
      memory.setU32(high, thread.teb.NtTib.StackBase);
    },
  ),

  stdcall('BOOL SetThreadStackGuarantee(PULONG StackSizeInBytes)', ({ memory, thread }, size) => {
    const wanted = memory.u32(size);
    if (wanted >= thread.teb.NtTib.StackBase - thread.teb.DeallocationStack)
      throw new NtError(STATUS_INVALID_PARAMETER);
    memory.setU32(size, thread.stackGuarantee);
    thread.stackGuarantee = Math.max(thread.stackGuarantee, alignUp(wanted, PAGE_SIZE));
    return true;
  }),

  stdcall('DWORD QueueUserAPC(PAPCFUNC pfnAPC, HANDLE hThread, ULONG_PTR dwData)', (call, routine, handle, data) => {
    queueUserApc(call.handles.get(handle, Thread, THREAD_SET_CONTEXT), {
      routine: call.address('BaseDispatchAPC'),
      parameters: [routine, data, 0],
    });
    return true;
  }),

  internal(
    x86(
      'BaseDispatchAPC',
      `
    55                              ; push  ebp
    8b ec                           ; mov   ebp, esp
    ff 75 0c                        ; push  [ebp+0Ch]
    ff 55 08                        ; call  [ebp+8]
    c9                              ; leave
    c2 0c 00                        ; ret   0Ch`,
    ),
  ),
];
