// NtQueryInformationThread and NtSetInformationThread.
import { File } from '../../io/file.js';
import { KGDT_R3_TEB, LOW_REALTIME_PRIORITY, PRIORITY_COUNT } from '../../ke/constants.js';
import type { Routine } from '../../ke/routine.js';
import { KGDTENTRY, UNICODE_STRING } from '../../layouts/index.js';
import {
  DESCRIPTOR_TABLE_ENTRY,
  GROUP_AFFINITY,
  KERNEL_USER_TIMES,
  PROCESSOR_NUMBER,
  THREAD_BASIC_INFORMATION,
} from '../../layouts/process-information.js';
import {
  MAXIMUM_PROCESSORS,
  THREAD_QUERY_INFORMATION,
  THREAD_QUERY_LIMITED_INFORMATION,
  THREAD_SET_INFORMATION,
  THREAD_SET_LIMITED_INFORMATION,
  THREAD_SET_THREAD_TOKEN,
  ThreadClass,
} from '../../ps/constants.js';
import { exitStatusOf, timesOf } from '../../ps/counters.js';
import { priorityLevel, setPriorityLevel, setThreadAffinity } from '../../ps/priority.js';
import { Thread } from '../../ps/thread.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { readUnicodeString, WIDE } from '../../rtl/strings.js';
import { TOKEN_IMPERSONATE, TOKEN_IMPERSONATION } from '../../se/constants.js';
import { Token } from '../../se/token.js';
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
  takes,
  takesValue,
} from '../classes.js';
import { type ServiceCall, service } from '../declare.js';
import { requirePrivilege } from './process-information.js';

const TLS_SLOTS = 64;
const TLS_EXPANSION_SLOTS = 1024;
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
  [ThreadClass.Win32StartAddress]: givesValue('UintPtr', ({ ethread }) => ethread.Win32StartAddress),
  [ThreadClass.PerformanceCount]: refused(status.STATUS_NOT_IMPLEMENTED),
  [ThreadClass.AmILastThread]: givesValue('Uint4B', ({ process }) => process.eprocess.ActiveThreads === 1),
  [ThreadClass.PriorityBoost]: givesValue('Uint4B', ({ tcb }) => tcb.DisableBoost),
  [ThreadClass.IsIoPending]: givesValue('Uint4B', hasPendingIo),
  [ThreadClass.HideFromDebugger]: givesValue('UChar', ({ ethread }) => ethread.HideFromDebugger),
  [ThreadClass.BreakOnTermination]: givesValue('Uint4B', ({ ethread }) => ethread.BreakOnTermination),
  [ThreadClass.IsTerminated]: givesValue('Uint4B', ({ isTerminating }) => isTerminating),
  [ThreadClass.GroupInformation]: gives(GROUP_AFFINITY, ({ tcb }) => ({ Mask: tcb.Affinity })),
  [ThreadClass.IdealProcessorEx]: gives(PROCESSOR_NUMBER, ({ tcb }) => ({ Number: tcb.IdealProcessor })),
  [ThreadClass.SuspendCount]: givesValue('Uint4B', ({ tcb }) => tcb.SuspendCount),
  [ThreadClass.Name]: giveName,
};

/** BaseProcessStart says this as its last act before the entry point, which is how the kernel learns of the last step. */
function* setStartAddress(thread: Thread, entryPoint: number, call: ServiceCall): Routine {
  const { kernel, memory } = call;
  thread.ethread.Win32StartAddress = entryPoint;
  const caller = memory.pointer(call.arguments - memory.pointerSize);
  const baseProcessStart = kernel.userMode.address('kernel32!BaseProcessStart');
  if (thread !== call.thread || caller <= baseProcessStart) return;
  if (caller >= kernel.userMode.address('kernel32!BaseThreadStart')) return;
  yield* kernel.events.announce('start.base-process-start', thread.ids, {
    cpu: thread.core.number,
    baseProcessStart,
    exceptionRecord: thread.teb.NtTib.ExceptionList,
    entryPoint,
  });
}

function setToken(thread: Thread, handle: number, { handles }: ServiceCall): void {
  const token = handle ? handles.get(handle, Token, TOKEN_IMPERSONATE) : undefined;
  if (token && token.view.TokenType !== TOKEN_IMPERSONATION) throw new NtError(status.STATUS_BAD_TOKEN_TYPE);
  thread.impersonate(token);
}

/** TlsFree's way into the TEBs of the other threads. */
function zeroTlsCell(thread: Thread, index: number, call: ServiceCall): void {
  const { memory, process } = call;
  if (thread !== call.thread) throw new NtError(status.STATUS_INVALID_PARAMETER);
  for (const { teb } of process.threads.filter(({ hasTeb }) => hasTeb)) {
    if (index < TLS_SLOTS) teb.TlsSlots.set(index, 0);
    else if (index < TLS_SLOTS + TLS_EXPANSION_SLOTS && teb.TlsExpansionSlots)
      memory.setPointer(teb.TlsExpansionSlots + (index - TLS_SLOTS) * memory.pointerSize, 0);
  }
}

/** The previous one is returned as the status. */
function setIdealProcessor({ tcb }: Thread, processor: number): number {
  const previous = tcb.IdealProcessor;
  if (processor > MAXIMUM_PROCESSORS) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (processor < MAXIMUM_PROCESSORS && tcb.Affinity & (1 << processor)) tcb.IdealProcessor = processor;
  return previous;
}

const SETTINGS: Classes<Thread> = {
  [ThreadClass.Priority]: takesValue('Int4B', (thread, priority, call) => {
    if (priority <= 0 || priority >= PRIORITY_COUNT) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (priority >= LOW_REALTIME_PRIORITY) requirePrivilege(call, 'SeIncreaseBasePriorityPrivilege');
    call.kernel.scheduler.setPriority(thread, priority);
  }),
  [ThreadClass.BasePriority]: takesValue('Int4B', setPriorityLevel),
  [ThreadClass.AffinityMask]: takesValue('UintPtr', setThreadAffinity),
  [ThreadClass.ImpersonationToken]: takesValue('Handle', setToken, THREAD_SET_THREAD_TOKEN),
  [ThreadClass.EnableAlignmentFaultFixup]: takesValue('UChar', ({ tcb }, enable) => {
    tcb.AutoAlignment = Number(enable !== 0);
  }),
  [ThreadClass.Win32StartAddress]: takesValue('UintPtr', setStartAddress),
  [ThreadClass.ZeroTlsCell]: takesValue('Uint4B', zeroTlsCell),
  [ThreadClass.IdealProcessor]: takesValue('Uint4B', setIdealProcessor),
  [ThreadClass.PriorityBoost]: takesValue('Uint4B', ({ tcb }, disable) => {
    tcb.DisableBoost = Number(disable !== 0);
  }),
  [ThreadClass.SetTlsArrayAddress]: takesValue('UintPtr', ({ tcb }, address) => {
    tcb.TlsArray = address;
  }),
  [ThreadClass.HideFromDebugger]: (request) => {
    requireLength(request, 0);
    request.open().ethread.HideFromDebugger = 1;
  },
  [ThreadClass.BreakOnTermination]: takesValue('Uint4B', ({ ethread }, critical, { thread }) => {
    if (!thread.token.hasEnabled('SeDebugPrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
    ethread.BreakOnTermination = Number(critical !== 0);
  }),
  [ThreadClass.GroupInformation]: takes(GROUP_AFFINITY, (thread, { Mask, Group, Reserved }) => {
    if (Group || [0, 1, 2].some((index) => Reserved.get(index))) throw new NtError(status.STATUS_INVALID_PARAMETER);
    setThreadAffinity(thread, Mask || thread.process.pcb.Affinity);
  }),
  [ThreadClass.Name]: takes(UNICODE_STRING, (thread, string) => {
    const description = readUnicodeString(string);
    thread.charge(2 * description.length);
    thread.refund(2 * thread.description.length);
    thread.description = description;
  }),
};

/** The limited rights of later versions let a program query and set all the same. */
function opener({ handles }: ServiceCall, handle: number, usual: number): (access?: number) => Thread {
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
  service(
    `NTSTATUS NtSetInformationThread(HANDLE ThreadHandle, THREADINFOCLASS ThreadInformationClass,
      PVOID ThreadInformation, ULONG ThreadInformationLength)`,
    (call, handle, kind, buffer, length) =>
      serve(SETTINGS, kind, { ...call, buffer, length, open: opener(call, handle, THREAD_SET_INFORMATION) }),
  ),
];
