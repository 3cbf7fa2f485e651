// NtQueryInformationThread.

import { File } from '../../io/file.js';
import { KGDT_R3_TEB } from '../../ke/constants.js';
import { getContext } from '../../ke/context.js';
import { CONTEXT, KGDTENTRY, UNICODE_STRING } from '../../layouts/index.js';
import {
  DESCRIPTOR_TABLE_ENTRY,
  GROUP_AFFINITY,
  KERNEL_USER_TIMES,
  PROCESSOR_NUMBER,
  THREAD_BASIC_INFORMATION,
} from '../../layouts/process-information.js';
import {
  THREAD_GET_CONTEXT,
  THREAD_QUERY_INFORMATION,
  THREAD_QUERY_LIMITED_INFORMATION,
  THREAD_SET_INFORMATION,
  THREAD_SET_LIMITED_INFORMATION,
  ThreadClass,
} from '../../ps/constants.js';
import { exitStatusOf, timesOf } from '../../ps/counters.js';
import { priorityLevel } from '../../ps/priority.js';
import { Thread } from '../../ps/thread.js';
import { NtError } from '../../rtl/errors.js';
import { withPointerSize } from '../../rtl/resized-memory.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import {
  type Classes,
  gives,
  givesValue,
  type Request,
  refused,
  reportSize,
  requireLength,
  requireRoom,
  serve,
} from '../classes.js';
import { type ServiceCall, service } from '../declare.js';

const SELECTORS_SHOWN = 11;
const SELECTOR_IN_LDT = 4;
const LIMITED_RIGHTS: Partial<Record<number, number>> = {
  [THREAD_QUERY_INFORMATION]: THREAD_QUERY_LIMITED_INFORMATION,
  [THREAD_SET_INFORMATION]: THREAD_SET_LIMITED_INFORMATION,
};

function describeSelector(request: Request<Thread>): void {
  const { memory, kernel, thread, buffer } = request;
  requireLength(request, DESCRIPTOR_TABLE_ENTRY.size);
  const { Teb } = request.open().tcb;
  const { Selector, Descriptor } = DESCRIPTOR_TABLE_ENTRY.at(memory, buffer);
  const offset = Selector - (Selector % KGDTENTRY.size);
  if (Selector & SELECTOR_IN_LDT) throw new NtError(status.STATUS_UNSUCCESSFUL);
  if (offset >= SELECTORS_SHOWN * KGDTENTRY.size) throw new NtError(status.STATUS_ACCESS_VIOLATION);
  const entry = kernel.memory.read(thread.core.gdt.base + offset, KGDTENTRY.size);
  if ((Selector | 3) === KGDT_R3_TEB)
    [entry[2], entry[3], entry[4], entry[7]] = [Teb, Teb >>> 8, Teb >>> 16, Teb >>> 24];
  memory.write(Descriptor.address, entry);
  reportSize(request, KGDTENTRY.size);
}

function hasPendingIo(thread: Thread): boolean {
  const { handles } = thread.process;
  return [...handles.table.handles()].some((handle) => {
    const { object } = handles.open(handle);
    return object instanceof File && [...object.pending].some((irp) => irp.thread === thread);
  });
}

/** Its text has no terminator. */
function giveName(request: Request<Thread>): void {
  const { memory, buffer } = request;
  const bytes = WIDE.encode(request.open().description);
  const { size } = UNICODE_STRING.in(memory);
  requireRoom(request, size + bytes.length, status.STATUS_BUFFER_TOO_SMALL);
  UNICODE_STRING.initialize(memory, buffer, {
    Length: bytes.length,
    MaximumLength: bytes.length,
    Buffer: buffer + size,
  });
  memory.write(buffer + size, bytes);
}

/** How a 64-bit process gets or sets the CONTEXT of a 32-bit thread. */
export const wow64Context =
  (access: number, transfer: typeof getContext) =>
  (request: Request<Thread>): void => {
    if (request.memory.pointerSize === 4) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
    requireLength(request, CONTEXT.size);
    const thread = request.open(access);
    if (!thread.hasTeb) throw new NtError(status.STATUS_UNSUCCESSFUL);
    transfer(thread, CONTEXT.at(withPointerSize(request.memory, 4), request.buffer));
  };

const QUERIES: Classes<Thread> = {
  [ThreadClass.Basic]: gives(THREAD_BASIC_INFORMATION, (thread) => ({
    ExitStatus: exitStatusOf(thread),
    TebBaseAddress: thread.tcb.Teb,
    UniqueProcess: thread.process.id,
    UniqueThread: thread.id,
    AffinityMask: thread.tcb.Affinity,
    Priority: thread.tcb.Priority,
    BasePriority: priorityLevel(thread),
  })),
  [ThreadClass.Times]: gives(KERNEL_USER_TIMES, timesOf),
  [ThreadClass.DescriptorTableEntry]: describeSelector,
  [ThreadClass.Win32StartAddress]: givesValue('UintPtr', ({ startAddress }) => startAddress),
  [ThreadClass.PerformanceCount]: refused(status.STATUS_NOT_IMPLEMENTED),
  [ThreadClass.AmILastThread]: givesValue('Uint4B', ({ process }) => process.eprocess.ActiveThreads === 1),
  [ThreadClass.PriorityBoost]: givesValue('Uint4B', ({ tcb }) => tcb.DisableBoost),
  [ThreadClass.IsIoPending]: givesValue('Uint4B', hasPendingIo),
  [ThreadClass.HideFromDebugger]: givesValue('UChar', ({ ethread }) => ethread.HideFromDebugger),
  [ThreadClass.BreakOnTermination]: givesValue('Uint4B', ({ ethread }) => ethread.BreakOnTermination),
  [ThreadClass.IsTerminated]: givesValue('Uint4B', ({ isTerminating }) => isTerminating),
  [ThreadClass.Wow64Context]: wow64Context(THREAD_GET_CONTEXT, getContext),
  [ThreadClass.GroupInformation]: gives(GROUP_AFFINITY, ({ tcb }) => ({ Mask: tcb.Affinity })),
  [ThreadClass.IdealProcessorEx]: gives(PROCESSOR_NUMBER, ({ tcb }) => ({ Number: tcb.IdealProcessor })),
  [ThreadClass.SuspendCount]: givesValue('Uint4B', ({ tcb }) => tcb.SuspendCount),
  [ThreadClass.Name]: giveName,
};

/** The limited rights of later versions let a program query and set all the same. */
export function opener({ handles }: ServiceCall, handle: number, usual: number): (access?: number) => Thread {
  return (access = usual) =>
    handles.get(handle, Thread, handles.open(handle).access & (LIMITED_RIGHTS[access] ?? 0) ? 0 : access);
}

export const threadInformationServices = [
  service(
    `NTSTATUS NtQueryInformationThread(HANDLE ThreadHandle, THREADINFOCLASS ThreadInformationClass,
      PVOID ThreadInformation, ULONG ThreadInformationLength, _Out_opt_ PULONG ReturnLength)`,
    (call, handle, kind, buffer, length, returned) =>
      serve(QUERIES, kind, { ...call, buffer, length, returned, open: opener(call, handle, THREAD_QUERY_INFORMATION) }),
  ),
];
