// NtQueryInformationProcess and NtSetInformationProcess.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { devicePath } from '../../io/devices.js';
import { LOW_REALTIME_PRIORITY, PRIORITY_COUNT } from '../../ke/constants.js';
import { PROCESS_ACCESS_TOKEN } from '../../layouts/creation.js';
import { IO_COUNTERS, SECTION_IMAGE_INFORMATION } from '../../layouts/index.js';
import {
  KERNEL_USER_TIMES,
  PROCESS_BASIC_INFORMATION,
  PROCESS_PRIORITY_CLASS,
  QUOTA_LIMITS,
  VM_COUNTERS,
  VM_COUNTERS_EX,
} from '../../layouts/process-information.js';
import { MEM_RESERVE, PAGE_READWRITE } from '../../mm/constants.js';
import { MAXIMUM_ALLOWED } from '../../ob/constants.js';
import { openObject } from '../../ob/open.js';
import {
  PRIORITY_CLASSES,
  PROCESS_QUERY_INFORMATION,
  PROCESS_QUERY_LIMITED_INFORMATION,
  PROCESS_SET_INFORMATION,
  PROCESS_SET_QUOTA,
  PROCESS_VM_OPERATION,
  PriorityClass,
  ProcessClass,
  TRIM_WORKING_SET,
} from '../../ps/constants.js';
import { exitStatusOf, handleCount, ioCounters, memoryCounters, timesOf } from '../../ps/counters.js';
import { setBasePriority, setPriorityClass, setProcessAffinity } from '../../ps/priority.js';
import { Process } from '../../ps/process.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import { cookieFor } from '../../rtl/random.js';
import * as status from '../../rtl/status.js';
import { struct, type ViewOf } from '../../rtl/struct.js';
import type { Privilege } from '../../se/constants.js';
import {
  type Classes,
  fills,
  gives,
  givesText,
  givesValue,
  type InformationClass,
  lacking,
  type Request,
  refused,
  requireLength,
  serve,
  takes,
  takesValue,
} from '../classes.js';
import { type ServiceCall, service } from '../declare.js';
import { writeImageInformation } from '../memory/sections.js';
import { assignPrimaryToken } from './creation.js';

/** DEP is off, for good: without PAE there is no execute-disable bit. */
const MEM_EXECUTE_OPTION_ENABLE = 2;
const SEM_NOALIGNMENTFAULTEXCEPT = 4;
/** With a base priority, it marks the process as the foreground one. */
const FOREGROUND_BIT = 0x80000000;
const NO_LIMIT = -1;
const STACK_ALLOCATION = struct('_PROCESS_STACK_ALLOCATION_INFORMATION', {
  ReserveSize: 'UintPtr',
  ZeroBits: 'UintPtr',
  StackBase: 'Ptr Void',
});
const STACK_ALLOCATION_PREFIX = 16;

/** kernel32 enables a privilege for the length of such a call, so here it is enough to hold it. */
export function requirePrivilege({ thread }: ServiceCall, name: Privilege): void {
  if (!thread.token.holds(name)) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
}

const givesBasicCounters = gives(VM_COUNTERS, (process: Process) => {
  const { PrivateUsage, ...basic } = memoryCounters(process);
  return basic;
});
const givesCounters: InformationClass<Process> = (request) =>
  (request.length > VM_COUNTERS.in(request.memory).size ? gives(VM_COUNTERS_EX, memoryCounters) : givesBasicCounters)(
    request,
  );

function openDebugObject({ debugPort }: Process, { memory, buffer, thread }: Request<Process>): number {
  memory.setPointer(buffer, 0);
  if (!debugPort) throw new NtError(status.STATUS_PORT_NOT_SET);
  return openObject(thread, debugPort, { access: MAXIMUM_ALLOWED });
}

const QUERIES: Classes<Process> = {
  [ProcessClass.Basic]: gives(PROCESS_BASIC_INFORMATION, (process) => ({
    ExitStatus: exitStatusOf(process),
    PebBaseAddress: process.eprocess.Peb,
    AffinityMask: process.pcb.Affinity,
    BasePriority: process.pcb.BasePriority,
    UniqueProcessId: process.id,
    InheritedFromUniqueProcessId: process.eprocess.InheritedFromUniqueProcessId,
  })),
  [ProcessClass.QuotaLimits]: gives(QUOTA_LIMITS, ({ eprocess: { Vm }, kernel }) => ({
    PagedPoolLimit: kernel.quota.limit,
    NonPagedPoolLimit: kernel.quota.limit,
    MinimumWorkingSetSize: Vm.MinimumWorkingSetSize * PAGE_SIZE,
    MaximumWorkingSetSize: Vm.MaximumWorkingSetSize * PAGE_SIZE,
    PagefileLimit: NO_LIMIT,
    TimeLimit: BigInt(NO_LIMIT),
  })),
  [ProcessClass.IoCounters]: gives(IO_COUNTERS, ioCounters),
  [ProcessClass.VmCounters]: givesCounters,
  [ProcessClass.Times]: gives(KERNEL_USER_TIMES, timesOf),
  [ProcessClass.DebugPort]: givesValue('Handle', ({ debugPort }) => (debugPort ? -1 : 0)),
  [ProcessClass.LdtInformation]: lacking('a local descriptor table'),
  [ProcessClass.DefaultHardErrorMode]: givesValue('Uint4B', ({ eprocess }) => eprocess.DefaultHardErrorProcessing),
  [ProcessClass.PooledUsageAndLimits]: lacking("a process's pool usage"),
  [ProcessClass.WorkingSetWatch]: refused(status.STATUS_UNSUCCESSFUL),
  [ProcessClass.PriorityClass]: gives(PROCESS_PRIORITY_CLASS, ({ eprocess }) => ({
    PriorityClass: eprocess.PriorityClass,
  })),
  [ProcessClass.HandleCount]: givesValue('Uint4B', handleCount),
  [ProcessClass.AffinityMask]: givesValue('UintPtr', ({ pcb }) => pcb.Affinity),
  [ProcessClass.PriorityBoost]: givesValue('Uint4B', ({ pcb }) => pcb.DisableBoost),
  [ProcessClass.DeviceMap]: lacking("a process's device map"),
  [ProcessClass.Session]: givesValue('Uint4B', ({ kernel }) => kernel.subsystem.session.SessionId),
  [ProcessClass.Wow64]: givesValue('UintPtr', () => 0),
  [ProcessClass.ImageFileName]: givesText(({ path }) => devicePath(path)),
  [ProcessClass.LuidDeviceMapsEnabled]: givesValue('Uint4B', () => false),
  [ProcessClass.BreakOnTermination]: givesValue('Uint4B', ({ eprocess }) => eprocess.BreakOnTermination),
  [ProcessClass.DebugObjectHandle]: givesValue('Handle', openDebugObject),
  [ProcessClass.DebugFlags]: givesValue('Uint4B', ({ eprocess }) => !eprocess.NoDebugInherit),
  [ProcessClass.HandleTracing]: refused(status.STATUS_INVALID_PARAMETER),
  [ProcessClass.ExecuteFlags]: givesValue('Uint4B', () => MEM_EXECUTE_OPTION_ENABLE),
  [ProcessClass.Cookie]: givesValue('Uint4B', ({ eprocess, kernel, id }, caller) => {
    if (id !== caller.process.id) throw new NtError(status.STATUS_INVALID_PARAMETER);
    eprocess.Cookie ||= cookieFor(kernel.options.seed, `process ${id}`);
    return eprocess.Cookie;
  }),
  [ProcessClass.ImageInformation]: fills(SECTION_IMAGE_INFORMATION, ({ section, eprocess }, { memory, address }) => {
    if (!section) throw new NtError(status.STATUS_PROCESS_IS_TERMINATING);
    writeImageInformation(memory, address, section);
    const { imageBase } = section.image;
    SECTION_IMAGE_INFORMATION.at(memory, address).TransferAddress += eprocess.SectionBaseAddress - imageBase;
  }),
  [ProcessClass.ImageFileNameWin32]: givesText(({ path }) => path),
};

/** The limits are only advice on Windows too, and with no paging file there is nowhere to trim to. */
function setWorkingSet({ eprocess: { Vm } }: Process, limits: ViewOf<typeof QUOTA_LIMITS>): void {
  const { MinimumWorkingSetSize: least, MaximumWorkingSetSize: most } = limits;
  if (least === TRIM_WORKING_SET && most === TRIM_WORKING_SET) return;
  if (least < 0 || least > most) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (most === 0) return;
  Vm.MinimumWorkingSetSize = least / PAGE_SIZE;
  Vm.MaximumWorkingSetSize = most / PAGE_SIZE;
}

/** The longer form begins with a node's number and three spare words. */
function reserveStack(request: Request<Process>): void {
  const { memory, buffer, length } = request;
  const skipped = length > STACK_ALLOCATION.in(memory).size ? STACK_ALLOCATION_PREFIX : 0;
  requireLength(request, skipped + STACK_ALLOCATION.in(memory).size);
  const stack = STACK_ALLOCATION.at(memory, buffer + skipped);
  if (stack.ZeroBits) throw unimplemented('a stack with ZeroBits');
  stack.StackBase = request
    .open(PROCESS_VM_OPERATION)
    .vm.allocate(0, stack.ReserveSize, MEM_RESERVE, PAGE_READWRITE).base;
}

const SETTINGS: Classes<Process> = {
  [ProcessClass.QuotaLimits]: takes(QUOTA_LIMITS, setWorkingSet, PROCESS_SET_QUOTA),
  [ProcessClass.BasePriority]: takesValue('Uint4B', (process, value, call) => {
    const base = value & ~FOREGROUND_BIT;
    if (base === 0 || base >= PRIORITY_COUNT) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (base > process.pcb.BasePriority) requirePrivilege(call, 'SeIncreaseBasePriorityPrivilege');
    setBasePriority(process, base);
  }),
  [ProcessClass.RaisePriority]: takesValue('Uint4B', ({ threads, kernel }, increment) => {
    for (const thread of threads.filter(({ tcb }) => tcb.Priority < LOW_REALTIME_PRIORITY))
      kernel.scheduler.setPriority(thread, Math.min(thread.tcb.Priority + increment, LOW_REALTIME_PRIORITY - 1));
  }),
  [ProcessClass.ExceptionPort]: refused(status.STATUS_PRIVILEGE_NOT_HELD),
  [ProcessClass.AccessToken]: takes(PROCESS_ACCESS_TOKEN, assignPrimaryToken),
  [ProcessClass.LdtInformation]: lacking('a local descriptor table'),
  [ProcessClass.LdtSize]: lacking('a local descriptor table'),
  [ProcessClass.DefaultHardErrorMode]: takesValue('Uint4B', ({ eprocess, pcb }, mode) => {
    eprocess.DefaultHardErrorProcessing = mode;
    pcb.AutoAlignment = Number((mode & SEM_NOALIGNMENTFAULTEXCEPT) !== 0);
  }),
  [ProcessClass.WorkingSetWatch]: refused(status.STATUS_NOT_SUPPORTED),
  [ProcessClass.UserModeIopl]: refused(status.STATUS_PRIVILEGE_NOT_HELD),
  [ProcessClass.EnableAlignmentFaultFixup]: takesValue('UChar', ({ pcb }, enable) => {
    pcb.AutoAlignment = Number(enable !== 0);
  }),
  [ProcessClass.PriorityClass]: takes(PROCESS_PRIORITY_CLASS, (process, { PriorityClass: wanted }, call) => {
    if (!PRIORITY_CLASSES.some(({ value }) => value === wanted)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (wanted === PriorityClass.Realtime) requirePrivilege(call, 'SeIncreaseBasePriorityPrivilege');
    setPriorityClass(process, wanted);
  }),
  [ProcessClass.AffinityMask]: takesValue('UintPtr', setProcessAffinity),
  [ProcessClass.PriorityBoost]: takesValue('Uint4B', ({ pcb, threads }, disable) => {
    for (const block of [pcb, ...threads.map(({ tcb }) => tcb)]) block.DisableBoost = Number(disable !== 0);
  }),
  [ProcessClass.DeviceMap]: lacking("a process's device map"),
  [ProcessClass.Session]: refused(status.STATUS_PRIVILEGE_NOT_HELD),
  [ProcessClass.Foreground]: lacking('the foreground boost'),
  [ProcessClass.BreakOnTermination]: takesValue('Uint4B', ({ eprocess }, critical, { thread }) => {
    if (!thread.token.hasEnabled('SeDebugPrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
    eprocess.BreakOnTermination = Number(critical !== 0);
  }),
  [ProcessClass.DebugFlags]: takesValue('Uint4B', ({ eprocess }, inherit) => {
    if (inherit > 1) throw new NtError(status.STATUS_INVALID_PARAMETER);
    eprocess.NoDebugInherit = Number(inherit === 0);
  }),
  [ProcessClass.HandleTracing]: lacking('handle tracing'),
  [ProcessClass.ExecuteFlags]: refused(status.STATUS_NOT_SUPPORTED),
  [ProcessClass.ThreadStackAllocation]: reserveStack,
};

/** The limited right of later versions lets a program query all the same. */
export function queriedProcess({ handles }: ServiceCall, handle: number): Process {
  const isLimited = handles.open(handle).access & PROCESS_QUERY_LIMITED_INFORMATION;
  return handles.get(handle, Process, isLimited ? 0 : PROCESS_QUERY_INFORMATION);
}

export const processInformationServices = [
  service(
    `NTSTATUS NtQueryInformationProcess(HANDLE ProcessHandle, PROCESSINFOCLASS ProcessInformationClass,
      PVOID ProcessInformation, ULONG ProcessInformationLength, _Out_opt_ PULONG ReturnLength)`,
    (call, handle, kind, buffer, length, returned) =>
      serve(QUERIES, kind, { ...call, buffer, length, returned, open: () => queriedProcess(call, handle) }),
  ),
  service(
    `NTSTATUS NtSetInformationProcess(HANDLE ProcessHandle, PROCESSINFOCLASS ProcessInformationClass,
      PVOID ProcessInformation, ULONG ProcessInformationLength)`,
    (call, handle, kind, buffer, length) => {
      const open = (access = PROCESS_SET_INFORMATION): Process => call.handles.get(handle, Process, access);
      return serve(SETTINGS, kind, { ...call, buffer, length, open });
    },
  ),
];
