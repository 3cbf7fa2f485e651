// The kernel's state, as WinDbg's `!process`, `!thread`, `!pcr` and `!ready` show it.

import { PRIORITY_COUNT, ThreadState, WaitReason } from '../../kernel/ke/constants.js';
import type { Processor } from '../../kernel/ke/processor.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import type { Kernel } from '../../kernel/kernel.js';
import { MM_SESSION_SPACE } from '../../kernel/layouts/index.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { TICK, UNITS_PER_TICK } from '../../kernel/rtl/time.js';
import { peek } from '../../machine/inspection/peek.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { formatStack } from './stack.js';
import { labelled } from './user.js';
import { formatWait, withKernelFrames } from './waits.js';

/** The flags of `!process`. */
const SHOW_DETAILS = 1;
const SHOW_THREADS = 2;
const SHOW_STACKS = 4;

const duration = (ticks: number): string => new Date((ticks * TICK) / 1e6).toISOString().slice(11, 23);

export function formatProcessSummary(process: Process): string[] {
  const { eprocess, pcb } = process;
  const session = peek(() => MM_SESSION_SPACE.at(process.kernel.memory, eprocess.Session).SessionId);
  const handles = String(process.parts.handles?.table.view.HandleCount ?? 0).padStart(3);
  const ids = `Cid: ${hex(process.id, 4)}    Peb: ${hex(eprocess.Peb)}  ParentCid: ${hex(eprocess.InheritedFromUniqueProcessId, 4)}`;
  return [
    `PROCESS ${hex(process.address)}  SessionId: ${session ?? 'none'}  ${ids}`,
    `    DirBase: ${hex(pcb.DirectoryTableBase.get(0))}  ObjectTable: ${hex(eprocess.ObjectTable)}  HandleCount: ${handles}.`,
    `    Image: ${printable(process.imageName)}`,
  ];
}

function formatProcessDetails({ eprocess, pcb, kernel }: Process): string[] {
  return Object.entries({
    Token: hex(eprocess.Token.Object),
    ElapsedTime: duration(
      Number(kernel.clock.systemTime - (eprocess.CreateTime.QuadPart || kernel.clock.systemTime)) / UNITS_PER_TICK,
    ),
    UserTime: duration(pcb.UserTime),
    KernelTime: duration(pcb.KernelTime),
    VadRoot: hex(eprocess.VadRoot),
    Vads: eprocess.NumberOfVads,
    PrivatePages: eprocess.NumberOfPrivatePages,
    SectionObject: hex(eprocess.SectionObject),
    WorkingSetSize: eprocess.Vm.WorkingSetSize,
    PeakWorkingSetSize: eprocess.Vm.PeakWorkingSetSize,
    VirtualSize: `${eprocess.VirtualSize >>> 20} Mb`,
    PeakVirtualSize: `${eprocess.PeakVirtualSize >>> 20} Mb`,
    PageFaultCount: eprocess.Vm.PageFaultCount,
    BasePriority: pcb.BasePriority,
    Affinity: hex(pcb.Affinity),
    CommitCharge: eprocess.CommitCharge,
    DebugPort: hex(eprocess.DebugPort),
    ExceptionPort: hex(eprocess.ExceptionPort),
    Job: hex(eprocess.Job),
  }).map(([label, value]) => labelled(38, label, value));
}

export function formatProcess(process: Process, flags = SHOW_DETAILS | SHOW_THREADS): string[] {
  const format = flags & SHOW_STACKS ? formatThread : formatThreadSummary;
  const threads = flags & (SHOW_THREADS | SHOW_STACKS) ? process.threads : [];
  return [
    ...formatProcessSummary(process),
    ...(flags & SHOW_DETAILS ? formatProcessDetails(process) : []),
    ...threads.flatMap((thread) => ['', ...format(thread).map((line) => `        ${line}`)]),
  ];
}

export function formatThreadLine(thread: Thread, current: Thread | undefined): string {
  const { process, tcb } = thread;
  const number = String(process.threads.indexOf(thread)).padStart(3);
  const state = `Suspend: ${tcb.SuspendCount} Teb: ${hex(tcb.Teb)} ${tcb.FreezeCount ? 'Frozen' : 'Unfrozen'}`;
  return `${thread === current ? '.' : ' '}${number}  Id: ${hex(process.id, 1)}.${hex(thread.id, 1)} ${state}`;
}

export function formatProcessLine(process: Process, number: number, current: Process): string {
  const name = printable(process.path || process.imageName);
  return `${process === current ? '.' : ' '}${String(number).padStart(3)}  id: ${hex(process.id, 1)}  name: ${name}`;
}

function stateOf({ tcb }: Thread): string {
  if (tcb.State === ThreadState.Running) return `RUNNING on processor ${tcb.NextProcessor}`;
  if (tcb.State !== ThreadState.Waiting) return (ThreadState[tcb.State] ?? `state ${tcb.State}`).toUpperCase();
  const mode = `${tcb.WaitMode ? 'User' : 'Kernel'}Mode ${tcb.Alertable ? '' : 'Non-'}Alertable`;
  return `WAIT: (${WaitReason[tcb.WaitReason] ?? tcb.WaitReason}) ${mode}`;
}

export function formatThreadSummary(thread: Thread): string[] {
  const { tcb } = thread;
  const cid = `${hex(thread.process.id, 4)}.${hex(thread.id, 4)}`;
  return [
    `THREAD ${hex(thread.address)}  Cid ${cid}  Teb: ${hex(tcb.Teb)} Win32Thread: ${hex(tcb.Win32Thread)} ${stateOf(thread)}`,
    ...formatWait(thread),
  ];
}

export function formatThread(thread: Thread): string[] {
  const { tcb, ethread, process, kernel, impersonation } = thread;
  const row = (label: string, value: string | number): string => labelled(26, label, value, 0);
  const place = (address: number): string => `${new Symbols(process).describe(address)} (0x${hex(address)})`;
  const stack = `Current ${hex(tcb.KernelStack)} Base ${hex(tcb.StackBase)} Limit ${hex(tcb.StackLimit)}`;
  return [
    ...formatThreadSummary(thread),
    impersonation ? `Impersonation token:  ${hex(impersonation.address)}` : 'Not impersonating',
    row('DeviceMap', hex(process.eprocess.DeviceMap)),
    row('Owning Process', `${hex(process.address)}       Image:         ${printable(process.imageName)}`),
    row('Attached Process', 'N/A            Image:         N/A'),
    row('Wait Start TickCount', `${String(tcb.WaitTime).padEnd(15)}Ticks: ${kernel.clock.ticks - tcb.WaitTime}`),
    row('Context Switch Count', `${String(tcb.ContextSwitches).padEnd(15)}IdealProcessor: ${tcb.IdealProcessor}`),
    row('Affinity', hex(tcb.Affinity)),
    row('UserTime', duration(tcb.UserTime)),
    row('KernelTime', duration(tcb.KernelTime)),
    `Win32 Start Address ${place(thread.startAddress)}`,
    `Start Address ${place(ethread.StartAddress)}`,
    `Stack Init ${hex(tcb.InitialStack)} ${stack} Call 0`,
    `Priority ${tcb.Priority} BasePriority ${tcb.BasePriority} PriorityDecrement ${tcb.PriorityDecrement} DecrementCount ${tcb.DecrementCount}`,
    ...withKernelFrames(thread, hasRegisters(thread) ? formatStack(process, readRegisters(thread)) : []),
  ];
}

export function formatProcessor({ number, pcr, prcb }: Processor): string[] {
  const rows = Object.entries({
    'NtTib.SelfTib': pcr.NtTib.Self,
    SelfPcr: pcr.SelfPcr,
    Prcb: pcr.Prcb,
    Irql: pcr.Irql,
    IDT: pcr.IDT,
    GDT: pcr.GDT,
    TSS: pcr.TSS,
    KdVersionBlock: pcr.KdVersionBlock,
    SetMember: pcr.SetMember,
    CurrentThread: prcb.CurrentThread,
    NextThread: prcb.NextThread,
    IdleThread: prcb.IdleThread,
    ContextSwitches: prcb.KeContextSwitches,
  }).map(([label, value]) => `${label.padStart(27)}: ${hex(value)}`);
  const version = `    Major ${pcr.MajorVersion} Minor ${pcr.MinorVersion}`;
  return [`KPCR for Processor ${number} at ${hex(pcr.address)}:`, version, ...rows];
}

export function formatReadyThreads({ scheduler }: Kernel): string[] {
  const lines: string[] = [];
  for (let priority = PRIORITY_COUNT - 1; priority >= 0; priority--) {
    const threads = [...scheduler.queues.threads(priority)].flatMap(formatThreadSummary);
    if (threads.length > 0) lines.push(`Ready Threads at priority ${priority}`, ...threads.map((row) => `    ${row}`));
  }
  return lines.length > 0 ? lines : ['No threads in READY state'];
}
