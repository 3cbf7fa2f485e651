// What the kernel counts of a process or a thread, in the form in which programs are told of it.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { IO_COUNTERS } from '../layouts/index.js';
import type { KERNEL_USER_TIMES, VM_COUNTERS_EX } from '../layouts/process-information.js';
import { STATUS_PENDING } from '../rtl/status.js';
import type { ViewOf } from '../rtl/struct.js';
import { ticksToUnits } from '../rtl/time.js';
import { Process } from './process.js';
import type { Thread } from './thread.js';

export const IO_COUNTER_NAMES = [
  'ReadOperationCount',
  'WriteOperationCount',
  'OtherOperationCount',
  'ReadTransferCount',
  'WriteTransferCount',
  'OtherTransferCount',
] as const;

const blockOf = (object: Process | Thread) => (object instanceof Process ? object.eprocess : object.ethread);

export const exitStatusOf = (object: Process | Thread): number =>
  object.hasExited ? blockOf(object).ExitStatus >>> 0 : STATUS_PENDING;

export const handleCount = ({ parts }: Process): number => parts.handles?.table.view.HandleCount ?? 0;

export function timesOf(object: Process | Thread): Partial<ViewOf<typeof KERNEL_USER_TIMES>> {
  const { KernelTime, UserTime } = object instanceof Process ? object.pcb : object.tcb;
  return {
    CreateTime: object instanceof Process ? object.eprocess.CreateTime.QuadPart : object.createTime,
    ExitTime: blockOf(object).ExitTime.QuadPart,
    KernelTime: ticksToUnits(KernelTime),
    UserTime: ticksToUnits(UserTime),
  };
}

export const ioCounters = ({ eprocess }: Process): Partial<ViewOf<typeof IO_COUNTERS>> =>
  Object.fromEntries(IO_COUNTER_NAMES.map((name) => [name, eprocess[name].QuadPart]));

export const memoryCounters = ({ eprocess }: Process): Partial<ViewOf<typeof VM_COUNTERS_EX>> => ({
  PeakVirtualSize: eprocess.PeakVirtualSize,
  VirtualSize: eprocess.VirtualSize,
  PageFaultCount: eprocess.Vm.PageFaultCount,
  PeakWorkingSetSize: eprocess.Vm.PeakWorkingSetSize * PAGE_SIZE,
  WorkingSetSize: eprocess.Vm.WorkingSetSize * PAGE_SIZE,
  PagefileUsage: eprocess.CommitCharge * PAGE_SIZE,
  PeakPagefileUsage: eprocess.CommitChargePeak * PAGE_SIZE,
  PrivateUsage: eprocess.CommitCharge * PAGE_SIZE,
});
