// What the system tells of its processes: the memory counters, and the list that NtQuerySystemInformation gives.

import type { Memory } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { baseName } from '../../../kernel/io/path.js';
import { ticksToUnits } from '../../../kernel/ke/clock.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import type { Process } from '../../../kernel/ps/process.js';
import { initUnicodeString } from '../../../kernel/rtl/strings.js';
import { alignUp, layout } from '../../../kernel/rtl/struct.js';

/** Its threads follow it, and then its name. */
const SYSTEM_PROCESS_INFORMATION = layout('_SYSTEM_PROCESS_INFORMATION', 0xb8, {
  NextEntryOffset: [0x0, 'Uint4B'],
  NumberOfThreads: [0x4, 'Uint4B'],
  CreateTime: [0x20, 'Int8B'],
  UserTime: [0x28, 'Int8B'],
  KernelTime: [0x30, 'Int8B'],
  ImageName: [0x38, UNICODE_STRING],
  BasePriority: [0x40, 'Int4B'],
  UniqueProcessId: [0x44, 'Uint4B'],
  InheritedFromUniqueProcessId: [0x48, 'Uint4B'],
  HandleCount: [0x4c, 'Uint4B'],
  PeakVirtualSize: [0x58, 'Uint4B'],
  VirtualSize: [0x5c, 'Uint4B'],
  PageFaultCount: [0x60, 'Uint4B'],
  PeakWorkingSetSize: [0x64, 'Uint4B'],
  WorkingSetSize: [0x68, 'Uint4B'],
  PagefileUsage: [0x7c, 'Uint4B'],
  PeakPagefileUsage: [0x80, 'Uint4B'],
  PrivatePageCount: [0x84, 'Uint4B'],
});
const SYSTEM_THREAD_INFORMATION = layout('_SYSTEM_THREAD_INFORMATION', 0x40, {
  KernelTime: [0x0, 'Int8B'],
  UserTime: [0x8, 'Int8B'],
  CreateTime: [0x10, 'Int8B'],
  WaitTime: [0x18, 'Uint4B'],
  StartAddress: [0x1c, 'Ptr Void'],
  UniqueProcess: [0x20, 'Uint4B'],
  UniqueThread: [0x24, 'Uint4B'],
  Priority: [0x28, 'Int4B'],
  BasePriority: [0x2c, 'Int4B'],
  ContextSwitches: [0x30, 'Uint4B'],
  ThreadState: [0x34, 'Uint4B'],
  WaitReason: [0x38, 'Uint4B'],
});

/** The idle process first. One that has ended is not listed, though a handle may keep its object. */
export function runningProcesses({ ps, scheduler }: Kernel): Process[] {
  return [...new Set([scheduler.processors[0].idleThread.process, ...ps.processes])].filter(
    ({ hasExited }) => !hasExited,
  );
}

export const executableName = ({ path, imageName }: Process): string => baseName(path) || imageName;
export const handleCount = ({ parts }: Process): number => parts.handles?.table.view.HandleCount ?? 0;

type Counter = 'PageFaultCount' | 'PeakWorkingSetSize' | 'WorkingSetSize' | 'PagefileUsage' | 'PeakPagefileUsage';

export function memoryCounters({ eprocess }: Process): Record<Counter, number> {
  return {
    PageFaultCount: eprocess.Vm.PageFaultCount,
    PeakWorkingSetSize: eprocess.Vm.PeakWorkingSetSize * PAGE_SIZE,
    WorkingSetSize: eprocess.Vm.WorkingSetSize * PAGE_SIZE,
    PagefileUsage: eprocess.CommitCharge * PAGE_SIZE,
    PeakPagefileUsage: eprocess.CommitChargePeak * PAGE_SIZE,
  };
}

const nameOffset = (process: Process): number =>
  SYSTEM_PROCESS_INFORMATION.size + process.threads.length * SYSTEM_THREAD_INFORMATION.size;
export const processEntrySize = (process: Process): number =>
  alignUp(nameOffset(process) + 2 * executableName(process).length + 2, 8);

export function writeProcessList(memory: Memory, start: number, processes: Process[]): void {
  let address = start;
  for (const process of processes) {
    const { eprocess, pcb, threads, id } = process;
    const size = processEntrySize(process);
    const entry = SYSTEM_PROCESS_INFORMATION.initialize(memory, address, {
      NextEntryOffset: process === processes.at(-1) ? 0 : size,
      NumberOfThreads: threads.length,
      CreateTime: eprocess.CreateTime.QuadPart,
      UserTime: ticksToUnits(pcb.UserTime),
      KernelTime: ticksToUnits(pcb.KernelTime),
      BasePriority: pcb.BasePriority,
      UniqueProcessId: id,
      InheritedFromUniqueProcessId: eprocess.InheritedFromUniqueProcessId,
      HandleCount: handleCount(process),
      PeakVirtualSize: eprocess.PeakVirtualSize,
      VirtualSize: eprocess.VirtualSize,
      PrivatePageCount: eprocess.CommitCharge * PAGE_SIZE,
      ...memoryCounters(process),
    });
    if (id !== 0) initUnicodeString(entry.ImageName, address + nameOffset(process), executableName(process));
    for (const [index, { tcb, ethread, id: UniqueThread }] of threads.entries()) {
      const { WaitTime, Priority, BasePriority, ContextSwitches, State: ThreadState, WaitReason } = tcb;
      SYSTEM_THREAD_INFORMATION.initialize(
        memory,
        address + SYSTEM_PROCESS_INFORMATION.size + index * SYSTEM_THREAD_INFORMATION.size,
        {
          ...{ WaitTime, Priority, BasePriority, ContextSwitches, ThreadState, WaitReason, UniqueThread },
          KernelTime: ticksToUnits(tcb.KernelTime),
          UserTime: ticksToUnits(tcb.UserTime),
          CreateTime: ethread.CreateTime.QuadPart,
          StartAddress: ethread.StartAddress,
          UniqueProcess: id,
        },
      );
    }
    address += size;
  }
}

/** An IO_COUNTERS. */
export const ioCounters = ({ eprocess }: Process): bigint[] =>
  (['Operation', 'Transfer'] as const).flatMap((measure) =>
    (['Read', 'Write', 'Other'] as const).map((kind) => eprocess[`${kind}${measure}Count`].QuadPart),
  );
