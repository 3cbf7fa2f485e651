// NtSetInformationProcess.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { LOW_REALTIME_PRIORITY, PRIORITY_COUNT } from '../../ke/constants.js';
import { PROCESS_ACCESS_TOKEN } from '../../layouts/creation.js';
import { PROCESS_PRIORITY_CLASS, QUOTA_LIMITS } from '../../layouts/process-information.js';
import { MEM_RESERVE, PAGE_READWRITE } from '../../mm/constants.js';
import {
  PRIORITY_CLASSES,
  PROCESS_SET_INFORMATION,
  PROCESS_SET_QUOTA,
  PROCESS_VM_OPERATION,
  PriorityClass,
  ProcessClass,
  TRIM_WORKING_SET,
} from '../../ps/constants.js';
import { setBasePriority, setPriorityClass, setProcessAffinity } from '../../ps/priority.js';
import { Process } from '../../ps/process.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { struct, type ViewOf } from '../../rtl/struct.js';
import type { Privilege } from '../../se/constants.js';
import { type Classes, lacking, type Request, refused, requireLength, serve, takes, takesValue } from '../classes.js';
import { type ServiceCall, service } from '../declare.js';
import { assignPrimaryToken } from './creation.js';

const SEM_NOALIGNMENTFAULTEXCEPT = 4;
/** With a base priority, it marks the process as the foreground one. */
const FOREGROUND_BIT = 0x80000000;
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

export const processSettingServices = [
  service(
    `NTSTATUS NtSetInformationProcess(HANDLE ProcessHandle, PROCESSINFOCLASS ProcessInformationClass,
      PVOID ProcessInformation, ULONG ProcessInformationLength)`,
    (call, handle, kind, buffer, length) => {
      const open = (access = PROCESS_SET_INFORMATION): Process => call.handles.get(handle, Process, access);
      return serve(SETTINGS, kind, { ...call, buffer, length, open });
    },
  ),
];
