// NtQueryInformationProcess.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { devicePath } from '../../io/devices.js';
import { IO_COUNTERS, SECTION_IMAGE_INFORMATION } from '../../layouts/index.js';
import {
  KERNEL_USER_TIMES,
  PROCESS_BASIC_INFORMATION,
  PROCESS_PRIORITY_CLASS,
  QUOTA_LIMITS,
  VM_COUNTERS,
  VM_COUNTERS_EX,
} from '../../layouts/process-information.js';
import { MAXIMUM_ALLOWED } from '../../ob/constants.js';
import { openObject } from '../../ob/open.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_QUERY_LIMITED_INFORMATION, ProcessClass } from '../../ps/constants.js';
import { exitStatusOf, handleCount, ioCounters, memoryCounters, timesOf } from '../../ps/counters.js';
import { Process } from '../../ps/process.js';
import { NtError } from '../../rtl/errors.js';
import { cookieFor } from '../../rtl/random.js';
import * as status from '../../rtl/status.js';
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
  serve,
} from '../classes.js';
import { type ServiceCall, service } from '../declare.js';
import { writeImageInformation } from '../memory/sections.js';

/** DEP is off, for good: without PAE there is no execute-disable bit. */
const MEM_EXECUTE_OPTION_ENABLE = 2;
const NO_LIMIT = -1;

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
  [ProcessClass.Wow64]: (request) =>
    givesValue<Process>('UintPtr', ({ pointerSize, eprocess }) =>
      pointerSize < request.memory.pointerSize ? eprocess.Peb : 0,
    )(request),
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
  [ProcessClass.ImageInformation]: fills(SECTION_IMAGE_INFORMATION, ({ section, imageBase }, { memory, address }) => {
    if (!section) throw new NtError(status.STATUS_PROCESS_IS_TERMINATING);
    writeImageInformation(memory, address, section);
    SECTION_IMAGE_INFORMATION.at(memory, address).TransferAddress += imageBase - section.image.imageBase;
  }),
  [ProcessClass.ImageFileNameWin32]: givesText(({ path }) => path),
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
];
