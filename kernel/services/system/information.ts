// NtQuerySystemInformation and NtPowerInformation.

import { cpuid } from '../../../emulator/cpuid.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import type { Processor } from '../../ke/processor.js';
import type { Kernel } from '../../kernel.js';
import * as layouts from '../../layouts/system-information.js';
import { ALLOCATION_GRANULARITY, LOWEST_USER_ADDRESS, probeAddress, SYSTEM_RANGE_START } from '../../mm/constants.js';
import { PowerLevel, SystemClass } from '../../ps/constants.js';
import * as status from '../../rtl/status.js';
import { ticksToUnits } from '../../rtl/time.js';
import {
  type Classes,
  gives,
  givesList,
  givesOne,
  givesValue,
  type Request,
  reportSize,
  requireRoom,
  serve,
} from '../classes.js';
import type { ServiceResult } from '../declare.js';
import { service } from '../declare.js';
import { listsHandles, listsProcesses } from './lists.js';
import { listsRelations } from './topology.js';

const TIME_INCREMENT = Number(ticksToUnits(1));
const CACHE_LINE = 64;
/** An instruction takes a nanosecond. */
const MEGAHERTZ = 1000;

const PROCESSOR_ARCHITECTURE_AMD64 = 9;

const sumOver = ({ scheduler }: Kernel, count: (processor: Processor) => number): number =>
  scheduler.processors.reduce((sum, processor) => sum + count(processor), 0);

const givesBasics = (request: Request<Kernel>): ServiceResult =>
  gives(layouts.SYSTEM_BASIC_INFORMATION, ({ frames, scheduler }: Kernel) => ({
    TimerResolution: TIME_INCREMENT,
    PageSize: PAGE_SIZE,
    NumberOfPhysicalPages: frames.total,
    LowestPhysicalPageNumber: 1,
    HighestPhysicalPageNumber: frames.total,
    AllocationGranularity: ALLOCATION_GRANULARITY,
    MinimumUserModeAddress: LOWEST_USER_ADDRESS,
    MaximumUserModeAddress: probeAddress(request.memory) - 1,
    ActiveProcessorsAffinityMask: scheduler.activeMask,
    NumberOfProcessors: scheduler.processors.length,
  }))(request);

const givesProcessor = givesOne(layouts.SYSTEM_PROCESSOR_INFORMATION, ({ currentThread }: Kernel) => {
  const ProcessorArchitecture = currentThread?.process.pointerSize === 8 ? PROCESSOR_ARCHITECTURE_AMD64 : 0;
  const [signature, , , features] = cpuid(1, 0);
  const digit = (place: number): number => (signature >>> (4 * place)) & 0xf;
  const [stepping, model, family] = [digit(0), (digit(4) << 4) | digit(1), digit(2)];
  return {
    ProcessorArchitecture,
    ProcessorLevel: family,
    ProcessorRevision: (model << 8) | stepping,
    ProcessorFeatureBits: features,
  };
});

/** A short buffer gets the beginning. */
function giveTimeOfDay(request: Request<Kernel>): number {
  const { memory, buffer, length, kernel } = request;
  const { size } = layouts.SYSTEM_TIMEOFDAY_INFORMATION;
  reportSize(request, Math.min(length, size));
  if (length > size) return status.STATUS_INFO_LENGTH_MISMATCH;
  const { systemTime, ticks } = kernel.clock;
  const times = BigInt64Array.of(systemTime - ticksToUnits(ticks), systemTime, 0n, 0n, 0n, 0n);
  memory.write(buffer, new Uint8Array(times.buffer, 0, length));
  return status.STATUS_SUCCESS;
}

/** For as many processors as fit. As on Windows, kernel time includes idle time. */
const givesProcessorTimes = givesList(layouts.SYSTEM_PROCESSOR_PERFORMANCE_INFORMATION, (kernel: Kernel, { length }) =>
  kernel.scheduler.processors
    .slice(0, Math.floor(length / layouts.SYSTEM_PROCESSOR_PERFORMANCE_INFORMATION.size) || undefined)
    .map(({ idleThread, prcb }) => ({
      IdleTime: ticksToUnits(idleThread.tcb.KernelTime),
      KernelTime: ticksToUnits(prcb.KernelTime),
      UserTime: ticksToUnits(prcb.UserTime),
    })),
);

const QUERIES: Classes<Kernel> = {
  [SystemClass.Basic]: givesBasics,
  [SystemClass.EmulationBasic]: givesBasics,
  [SystemClass.Processor]: givesProcessor,
  [SystemClass.EmulationProcessor]: givesProcessor,
  [SystemClass.Performance]: givesOne(layouts.SYSTEM_PERFORMANCE_INFORMATION, (kernel) => ({
    IdleProcessTime: ticksToUnits(sumOver(kernel, ({ idleThread }) => idleThread.tcb.KernelTime)),
    AvailablePages: kernel.frames.database.available,
    CommittedPages: kernel.frames.committed,
    CommitLimit: kernel.frames.commitLimit,
    ContextSwitches: sumOver(kernel, ({ prcb }) => prcb.KeContextSwitches),
    SystemCalls: sumOver(kernel, ({ prcb }) => prcb.KeSystemCalls),
  })),
  [SystemClass.TimeOfDay]: giveTimeOfDay,
  [SystemClass.Process]: listsProcesses(false),
  [SystemClass.ExtendedProcess]: listsProcesses(true),
  [SystemClass.ProcessorPerformance]: givesProcessorTimes,
  [SystemClass.Flags]: givesValue('Uint4B', () => 0),
  // The kernel is no image, and there are no drivers, no paging file and no file cache.
  [SystemClass.Module]: (request) => {
    requireRoom(request, request.memory.pointerSize);
    request.memory.setPointer(request.buffer, 0);
  },
  [SystemClass.PageFile]: (request) => reportSize(request, 0),
  [SystemClass.FileCache]: givesOne(layouts.SYSTEM_FILECACHE_INFORMATION, () => ({})),
  [SystemClass.Handle]: listsHandles(layouts.SYSTEM_HANDLE_TABLE_ENTRY_INFO, 1),
  [SystemClass.ExtendedHandle]: listsHandles(layouts.SYSTEM_HANDLE_TABLE_ENTRY_INFO_EX, 2),
  [SystemClass.Interrupt]: givesList(layouts.SYSTEM_INTERRUPT_INFORMATION, ({ scheduler }) =>
    scheduler.processors.map(({ prcb }) => ({
      ContextSwitches: prcb.KeContextSwitches,
      TimeIncrement: TIME_INCREMENT,
    })),
  ),
  [SystemClass.TimeAdjustment]: gives(layouts.SYSTEM_QUERY_TIME_ADJUST_INFORMATION, () => ({
    TimeAdjustment: TIME_INCREMENT,
    TimeIncrement: TIME_INCREMENT,
    Disabled: 1,
  })),
  [SystemClass.KernelDebugger]: givesOne(layouts.SYSTEM_KERNEL_DEBUGGER_INFORMATION, () => ({
    KernelDebuggerNotPresent: 1,
  })),
  [SystemClass.RegistryQuota]: givesOne(layouts.SYSTEM_REGISTRY_QUOTA_INFORMATION, ({ quota }) => ({
    RegistryQuotaAllowed: quota.limit,
    RegistryQuotaUsed: quota.used,
    PagedPoolSize: quota.limit,
  })),
  [SystemClass.RangeStart]: givesValue('UintPtr', () => SYSTEM_RANGE_START),
  [SystemClass.RecommendedSharedDataAlignment]: givesValue('Uint4B', () => CACHE_LINE),
  [SystemClass.LogicalProcessor]: listsRelations,
};

/** On mains, with no battery and no way to sleep. */
const POWER: Classes<Kernel> = {
  [PowerLevel.Capabilities]: givesOne(layouts.SYSTEM_POWER_CAPABILITIES, () => ({}), status.STATUS_BUFFER_TOO_SMALL),
  [PowerLevel.BatteryState]: givesOne(
    layouts.SYSTEM_BATTERY_STATE,
    () => ({ AcOnLine: 1 }),
    status.STATUS_BUFFER_TOO_SMALL,
  ),
  [PowerLevel.Processor]: givesList(
    layouts.PROCESSOR_POWER_INFORMATION,
    ({ scheduler }) =>
      scheduler.processors.map(({ number }) => ({
        Number: number,
        MaxMhz: MEGAHERTZ,
        CurrentMhz: MEGAHERTZ,
        MhzLimit: MEGAHERTZ,
      })),
    status.STATUS_BUFFER_TOO_SMALL,
  ),
};

export const systemInformationServices = [
  service(
    `NTSTATUS NtQuerySystemInformation(SYSTEM_INFORMATION_CLASS SystemInformationClass, PVOID SystemInformation,
      ULONG SystemInformationLength, _Out_opt_ PULONG ReturnLength)`,
    (call, kind, buffer, length, returned) => {
      returned.value = 0;
      return serve(QUERIES, kind, { ...call, buffer, length, returned, open: () => call.kernel });
    },
  ),

  // Each setting needs a privilege that no program here may enable.
  service(
    `NTSTATUS NtSetSystemInformation(_Ignored_ SYSTEM_INFORMATION_CLASS SystemInformationClass,
      _Ignored_ PVOID SystemInformation, _Ignored_ ULONG SystemInformationLength)`,
    () => status.STATUS_PRIVILEGE_NOT_HELD,
  ),

  service(
    `NTSTATUS NtPowerInformation(ULONG InformationLevel, PVOID InputBuffer, _Ignored_ ULONG InputBufferLength,
      PVOID OutputBuffer, ULONG OutputBufferLength)`,
    (call, level, input, buffer, length) =>
      input || !buffer || !POWER[level]
        ? status.STATUS_INVALID_PARAMETER
        : serve(POWER, level, { ...call, buffer, length, open: () => call.kernel }),
  ),
];
