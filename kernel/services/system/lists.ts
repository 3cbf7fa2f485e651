// The system's lists: of processes with their threads, and of handles.
import type { Memory } from '../../../emulator/memory.js';
import type { Kernel } from '../../kernel.js';
import {
  SYSTEM_EXTENDED_THREAD_INFORMATION,
  type SYSTEM_HANDLE_TABLE_ENTRY_INFO,
  type SYSTEM_HANDLE_TABLE_ENTRY_INFO_EX,
  SYSTEM_PROCESS_INFORMATION,
  SYSTEM_THREAD_INFORMATION,
} from '../../layouts/system-information.js';
import { listHandles } from '../../ob/handle-list.js';
import { handleCount, ioCounters, memoryCounters } from '../../ps/counters.js';
import type { Process } from '../../ps/process.js';
import type { Thread } from '../../ps/thread.js';
import { baseName } from '../../rtl/paths.js';
import { initUnicodeString } from '../../rtl/strings.js';
import { alignUp, assign } from '../../rtl/struct.js';
import { ticksToUnits } from '../../rtl/time.js';
import { type InformationClass, requireRoom } from '../classes.js';

/** The idle process first. One that has ended is not listed, though a handle may keep its object. */
const runningProcesses = ({ ps }: Kernel): Process[] => [ps.idle, ...ps.listed];
const executableName = ({ path, imageName }: Process): string => baseName(path) || imageName;

function writeThread(memory: Memory, address: number, thread: Thread, extended: boolean): void {
  const { tcb, ethread, id, process, createTime } = thread;
  if (extended) {
    const { StackBase, StackLimit, Teb: TebBase } = tcb;
    const Win32StartAddress = thread.startAddress;
    SYSTEM_EXTENDED_THREAD_INFORMATION.initialize(memory, address, {
      StackBase,
      StackLimit,
      Win32StartAddress,
      TebBase,
    });
  }
  SYSTEM_THREAD_INFORMATION.initialize(memory, address, {
    KernelTime: ticksToUnits(tcb.KernelTime),
    UserTime: ticksToUnits(tcb.UserTime),
    CreateTime: createTime,
    WaitTime: tcb.WaitTime,
    StartAddress: ethread.StartAddress,
    UniqueProcess: process.id,
    UniqueThread: id,
    Priority: tcb.Priority,
    BasePriority: tcb.BasePriority,
    ContextSwitches: tcb.ContextSwitches,
    ThreadState: tcb.State,
    WaitReason: tcb.WaitReason,
  });
}

function writeProcess(memory: Memory, address: number, process: Process, next: number, name: number): void {
  const { eprocess, pcb, threads, id } = process;
  const entry = SYSTEM_PROCESS_INFORMATION.initialize(memory, address, {
    NextEntryOffset: next,
    NumberOfThreads: threads.length,
    CreateTime: eprocess.CreateTime.QuadPart,
    UserTime: ticksToUnits(pcb.UserTime),
    KernelTime: ticksToUnits(pcb.KernelTime),
    BasePriority: pcb.BasePriority,
    UniqueProcessId: id,
    InheritedFromUniqueProcessId: eprocess.InheritedFromUniqueProcessId,
    HandleCount: handleCount(process),
  });
  assign(entry.VmCounters, memoryCounters(process));
  assign(entry.IoCounters, ioCounters(process));
  if (id !== 0) initUnicodeString(entry.ImageName, name, executableName(process));
}

export const listsProcesses =
  (extended: boolean): InformationClass<Kernel> =>
  (request) => {
    const { memory, kernel } = request;
    const head = SYSTEM_PROCESS_INFORMATION.in(memory).size;
    const each = (extended ? SYSTEM_EXTENDED_THREAD_INFORMATION : SYSTEM_THREAD_INFORMATION).in(memory).size;
    const nameOffset = (process: Process): number => head + process.threads.length * each;
    const sizeOf = (process: Process): number =>
      alignUp(nameOffset(process) + 2 * executableName(process).length + 2, 8);
    const processes = runningProcesses(kernel);
    const total = processes.reduce((sum, process) => sum + sizeOf(process), 0);
    requireRoom(request, total);

    let address = request.buffer;
    for (const process of processes) {
      const next = process === processes.at(-1) ? 0 : sizeOf(process);
      writeProcess(memory, address, process, next, address + nameOffset(process));
      for (const [index, thread] of process.threads.entries())
        writeThread(memory, address + head + index * each, thread, extended);
      address += next;
    }
  };

/** The list begins with `headPointers` pointers' worth of header, the first of which is the count. */
export const listsHandles =
  (
    entry: typeof SYSTEM_HANDLE_TABLE_ENTRY_INFO | typeof SYSTEM_HANDLE_TABLE_ENTRY_INFO_EX,
    headPointers: number,
  ): InformationClass<Kernel> =>
  (request) => {
    const { memory, kernel, buffer } = request;
    const { size } = entry.in(memory);
    const head = headPointers * memory.pointerSize;
    const handles = listHandles(kernel.ps.processes);
    requireRoom(request, head + handles.length * size);
    memory.fill(buffer, head);
    memory.setPointer(buffer, handles.length);
    for (const [index, values] of handles.entries()) entry.initialize(memory, buffer + head + index * size, values);
  };
