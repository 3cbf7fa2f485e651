// The memory counters of a process and of the system, in psapi's form.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { VM_COUNTERS_EX } from '../../../kernel/layouts/process-information.js';
import {
  SYSTEM_BASIC_INFORMATION,
  SYSTEM_PERFORMANCE_INFORMATION,
} from '../../../kernel/layouts/system-information.js';
import { ProcessClass, SystemClass } from '../../../kernel/ps/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_BAD_LENGTH, ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import type { Call, Routine } from '../../api/index.js';
import { ofProcess, ofSystem } from '../../ntdll/system/queries.js';
import { listProcesses } from './process-list.js';

const PERFORMANCE_INFORMATION = struct('_PERFORMANCE_INFORMATION', {
  cb: 'Uint4B',
  CommitTotal: 'UintPtr',
  CommitLimit: 'UintPtr',
  CommitPeak: 'UintPtr',
  PhysicalTotal: 'UintPtr',
  PhysicalAvailable: 'UintPtr',
  SystemCache: 'UintPtr',
  KernelTotal: 'UintPtr',
  KernelPaged: 'UintPtr',
  KernelNonpaged: 'UintPtr',
  PageSize: 'UintPtr',
  HandleCount: 'Uint4B',
  ProcessCount: 'Uint4B',
  ThreadCount: 'Uint4B',
});
/** What follows is the kernel's counters from PeakWorkingSetSize on, with or without the last. */
const PROCESS_MEMORY_COUNTERS = struct('_PROCESS_MEMORY_COUNTERS', { cb: 'Uint4B', PageFaultCount: 'Uint4B' });

export function* getMemoryInfo(call: Call, handle: number, buffer: number, size: number): Routine<boolean> {
  const { memory } = call;
  const placed = VM_COUNTERS_EX.in(memory);
  const from = placed.offsetOf('PeakWorkingSetSize');
  const extended = PROCESS_MEMORY_COUNTERS.size + placed.size - from;
  const cb = size >= extended ? extended : extended - memory.pointerSize;
  if (size < cb) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  const { address, PageFaultCount } = yield* ofProcess(call, handle, ProcessClass.VmCounters).record(VM_COUNTERS_EX);
  PROCESS_MEMORY_COUNTERS.initialize(memory, buffer, { cb, PageFaultCount });
  memory.write(buffer + PROCESS_MEMORY_COUNTERS.size, memory.read(address + from, cb - PROCESS_MEMORY_COUNTERS.size));
  return true;
}

export function* getPerformanceInfo(call: Call, buffer: number, size: number): Routine<boolean> {
  const cb = PERFORMANCE_INFORMATION.in(call.memory).size;
  if (size < cb) throw new Win32Error(ERROR_BAD_LENGTH);
  const basics = yield* ofSystem(call, SystemClass.Basic).record(SYSTEM_BASIC_INFORMATION);
  const pages = yield* ofSystem(call, SystemClass.Performance).record(SYSTEM_PERFORMANCE_INFORMATION);
  const processes = yield* listProcesses(call);
  PERFORMANCE_INFORMATION.initialize(call.memory, buffer, {
    cb,
    CommitTotal: pages.CommittedPages,
    CommitLimit: pages.CommitLimit,
    PhysicalTotal: basics.NumberOfPhysicalPages,
    PhysicalAvailable: pages.AvailablePages,
    PageSize: PAGE_SIZE,
    HandleCount: processes.reduce((sum, { handleCount }) => sum + handleCount, 0),
    ProcessCount: processes.length,
    ThreadCount: processes.reduce((sum, { threads }) => sum + threads.length, 0),
  });
  return true;
}
