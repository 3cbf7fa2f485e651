// Stage 3, the kernel's half: PspCreateThread, which makes every thread. Each step is a function, in event order.

import { Register } from '../../emulator/decode/instruction.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { ValuesOf } from '../event-types.js';
import {
  DispatcherType,
  EFLAGS_ALWAYS,
  KGDT_R3_CODE,
  KGDT_R3_DATA,
  KGDT_R3_TEB,
  ThreadState,
} from '../ke/constants.js';
import { initializeHeader } from '../ke/dispatcher.js';
import { initializeFxsave } from '../ke/float-save.js';
import type { Processor } from '../ke/processor.js';
import { type Routine, within } from '../ke/routine.js';
import { floatingPointArea, TRAP_FRAME_DEPTH } from '../ke/trap-frame.js';
import { waitWhileSuspended } from '../ke/wait.js';
import { initializeWideFrame } from '../ke/wide-thread.js';
import { KSEMAPHORE, KTHREAD, KTIMER } from '../layouts/index.js';
import { routineAddress } from '../layouts/routines.js';
import type { UserStack } from '../mm/user-stack.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import { initializeListHead, insertTailList } from '../rtl/list.js';
import { Rollback } from '../rtl/rollback.js';
import { STATUS_ACCESS_DENIED, STATUS_PENDING, STATUS_PROCESS_IS_TERMINATING, STATUS_SUCCESS } from '../rtl/status.js';
import { assign } from '../rtl/struct.js';
import type { WideContext } from '../rtl/wide-context.js';
import { PROCESS_CREATE_THREAD } from './constants.js';
import { allocateClientId } from './create-process.js';
import { exitThread, unlinkThread } from './exit.js';
import { createTeb } from './peb.js';
import type { Process } from './process.js';
import type { StepId } from './steps.js';
import { Thread } from './thread.js';

const KERNEL_STACK_SIZE = 3 * PAGE_SIZE;
/** Under the trap frame: the switch frame, and the start frame that KiThreadStartup consumes. */
const START_FRAMES_SIZE = 0x1c;

export interface UserStart {
  kind: 'user';
  stack: UserStack;
  /** From kernel32, EIP is its start function, EAX the user's, and EBX the parameter. */
  context: Record<'Eip' | 'HardwareEsp' | 'Eax' | 'Ebx' | 'Ecx' | 'Edx' | 'Esi' | 'Edi' | 'Ebp', number>;
  /** For a 64-bit process, all the registers. RCX is then the user's start function, and RDX the parameter. */
  wideContext?: WideContext;
  /** The caller, and the rights of its handle to the process. */
  creator: Thread;
  processAccess: number;
  security?: SecurityDescriptor;
}

interface SystemStart {
  kind: 'system';
  routine(self: Thread): Routine;
}

/** Returns a referenced thread. A user thread is born suspended. */
export function* pspCreateThread(process: Process, start: UserStart | SystemStart): Routine<Thread> {
  const { kernel, eprocess } = process;
  const rollback = new Rollback();
  let tid: number | undefined;
  const step = <Id extends StepId>(id: Id, values: ValuesOf<Id>): Routine =>
    kernel.events.step(id, { pid: process.id, tid }, values);
  try {
    if (eprocess.ProcessExiting) throw new NtError(STATUS_PROCESS_IS_TERMINATING);
    eprocess.ActiveThreads++;
    rollback.add(() => eprocess.ActiveThreads--);
    yield* step('thread.count', { activeThreads: eprocess.ActiveThreads });
    const thread = createEthread(process);
    rollback.add(() => thread.dereference());
    rollback.add(() => unlinkThread(thread));
    yield* step('thread.ethread', { ethread: thread.address });
    tid = assignId(thread);
    yield* step('thread.id', {});
    yield* step('thread.teb', start.kind === 'user' ? createTeb(thread, start.stack) : { applied: false });
    yield* step('thread.start-address', setStartAddresses(thread, start));
    yield* step('thread.kthread', keInitThread(thread, start));
    rollback.add(() => notify(thread, false));
    yield* step('thread.notify', notify(thread, true));
    yield* step('thread.access-check', checkCreator(thread, start));
    kernel.events.beforeStep?.('thread.ready');
    rollback.commit();
    // A thread holds a reference to itself until it has ended.
    kernel.scheduler.ready(thread.reference());
    yield* kernel.events.announce('thread.ready', thread.ids, {
      suspendCount: thread.tcb.SuspendCount,
      state: ThreadState[thread.tcb.State],
    });
    return thread;
  } finally {
    rollback.run();
  }
}

function createEthread(process: Process): Thread {
  const thread = new Thread(process);
  const { ethread, tcb } = thread;
  ethread.ExitStatus = STATUS_PENDING;
  thread.createTime = process.kernel.clock.systemTime;
  insertTailList(process.eprocess.ThreadListHead, ethread.ThreadListEntry);
  insertTailList(process.pcb.ThreadListHead, tcb.ThreadListEntry);
  return thread;
}

function assignId(thread: Thread): number {
  thread.ethread.Cid.UniqueProcess = thread.process.id;
  thread.ethread.Cid.UniqueThread = allocateClientId(thread);
  return thread.id;
}

function setStartAddresses(thread: Thread, start: UserStart | SystemStart): ValuesOf<'thread.start-address'> {
  const { ethread } = thread;
  if (start.kind === 'system') {
    ethread.SystemThread = 1;
    ethread.StartAddress = routineAddress('PspSystemThreadStartup');
    return { applied: false };
  }
  ethread.StartAddress = start.context.Eip;
  thread.startAddress = start.context.Eax;
  ethread.Win32StartAddress = thread.startAddress;
  return { startAddress: start.context.Eip, win32StartAddress: thread.startAddress };
}

function keInitThread(thread: Thread, start?: UserStart | SystemStart): ValuesOf<'thread.kthread'> {
  const { tcb, process, kernel } = thread;
  const { pcb } = process;
  initializeHeader(tcb.Header, DispatcherType.Thread, KTHREAD.size);
  for (const { Header } of [tcb.SuspendSemaphore, thread.ethread.KeyedWaitSemaphore])
    initializeHeader(Header, DispatcherType.Semaphore, KSEMAPHORE.size);
  initializeHeader(tcb.Timer.Header, DispatcherType.NotificationTimer, KTIMER.size);
  initializeListHead(tcb.MutantListHead);
  tcb.ServiceTable = kernel.globals.KeServiceDescriptorTableShadow.address;
  tcb.ApcState.Process = process.address;
  tcb.BasePriority = pcb.BasePriority;
  tcb.Priority = pcb.BasePriority;
  tcb.Quantum = pcb.ThreadQuantum;
  tcb.DisableBoost = pcb.DisableBoost;
  tcb.Affinity = pcb.Affinity;
  tcb.UserAffinity = pcb.Affinity;
  tcb.IdealProcessor = nextIdealProcessor(process);
  tcb.NextProcessor = tcb.IdealProcessor;
  tcb.State = ThreadState.Initialized;

  tcb.StackLimit = kernel.pool.allocate(KERNEL_STACK_SIZE, 'KStk');
  tcb.StackBase = tcb.StackLimit + KERNEL_STACK_SIZE;
  tcb.InitialStack = tcb.StackBase;
  tcb.TrapFrame = tcb.InitialStack - TRAP_FRAME_DEPTH;
  tcb.KernelStack = tcb.TrapFrame - START_FRAMES_SIZE;
  if (start?.kind === 'user') buildTrapFrame(thread, start);
  thread.routine = start && within(thread, 'KiThreadStartup', kiThreadStartup(thread, start));
  const { Priority: priority, Affinity: affinity, Quantum: quantum, IdealProcessor: idealProcessor } = tcb;
  return {
    priority,
    affinity,
    quantum,
    idealProcessor,
    kernelStack: tcb.InitialStack,
    trapFrame: tcb.TrapFrame,
    state: ThreadState[tcb.State],
  };
}

/** The process's threads take its allowed processors in turn. */
function nextIdealProcessor({ pcb, kernel }: Process): number {
  const { cpus } = kernel.options;
  let processor = pcb.ThreadSeed % cpus;
  for (let tried = 0; tried < cpus && !(pcb.Affinity & (1 << processor)); tried++) processor = (processor + 1) % cpus;
  pcb.ThreadSeed = (processor + 1) % cpus;
  return processor;
}

function buildTrapFrame(thread: Thread, { context, wideContext }: UserStart): void {
  if (wideContext) initializeWideFrame(thread, wideContext);
  assign(thread.trapFrame, context);
  assign(thread.trapFrame, {
    EFlags: EFLAGS_ALWAYS,
    SegCs: KGDT_R3_CODE,
    SegDs: KGDT_R3_DATA,
    SegEs: KGDT_R3_DATA,
    HardwareSegSs: KGDT_R3_DATA,
    SegFs: KGDT_R3_TEB,
  });
  initializeFxsave(floatingPointArea(thread));
  thread.tcb.SuspendCount = 1;
  thread.tcb.PreviousMode = 1;
  thread.teb.IdealProcessor = thread.tcb.IdealProcessor;
}

/** As on XP, the process routines hear of a process when it gets its first thread. */
function notify(thread: Thread, created: boolean): ValuesOf<'thread.notify'> {
  const { process } = thread;
  const { processNotify, threadNotify } = thread.kernel.events;
  const isFirst = process.eprocess.ActiveThreads === 1;
  if (isFirst && created) for (const routine of processNotify) routine(process, true);
  for (const routine of threadNotify) routine(thread, created);
  if (isFirst && !created) for (const routine of processNotify) routine(process, false);
  return { routines: threadNotify.size + (isFirst ? processNotify.size : 0) };
}

function checkCreator(thread: Thread, start: UserStart | SystemStart): ValuesOf<'thread.access-check'> {
  const { process } = thread;
  if (start.kind === 'user' && !(start.processAccess & PROCESS_CREATE_THREAD)) throw new NtError(STATUS_ACCESS_DENIED);
  thread.security = process.token.newDescriptor(start.kind === 'user' ? start.security : undefined);
  thread.ethread.GrantedAccess = thread.type.mapping.all;
  if (start.kind === 'system') return { applied: false };
  return { token: process.token.address, creator: start.creator.process.id, processAccess: start.processAccess };
}

/** Stage 6 begins here, the first time that a processor runs the thread. */
function* kiThreadStartup(thread: Thread, start: UserStart | SystemStart): Routine {
  if (start.kind === 'system') {
    yield* within(thread, 'PspSystemThreadStartup', start.routine(thread));
    return yield* exitThread(thread, STATUS_SUCCESS);
  }
  const { kernel, process } = thread;
  yield* waitWhileSuspended(thread);
  const { core } = thread;
  yield* kernel.events.announce('start.ki-thread-startup', thread.ids, {
    cpu: core.number,
    trapFrame: thread.tcb.TrapFrame,
    eip: core.eip,
    esp: core.register(Register.Esp),
  });
  if (process.debugPort) yield* process.debugPort.reportStart(thread);

  // The loader runs first, as an APC, ahead of any that were queued while the thread was suspended.
  const routine = process.userMode.address('ntdll!LdrInitializeThunk');
  thread.userApcs.unshift({ routine, parameters: [0, process.vm.regions.containing(routine)?.base ?? 0, 0] });
  thread.testAlert();
}

/** The idle threads are made by hand at boot: they have no id, and are never ready or waiting. */
export function createIdleThread(idle: Process, processor: Processor): Thread {
  const thread = createEthread(idle);
  idle.eprocess.ActiveThreads++;
  thread.ethread.StartAddress = routineAddress('KiIdleLoop');
  keInitThread(thread);
  assign(thread.tcb, {
    BasePriority: 0,
    Priority: 0,
    Affinity: processor.mask,
    IdealProcessor: processor.number,
  });
  return thread;
}
