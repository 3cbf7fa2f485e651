// User APCs, and suspension, which NT also delivers as an APC.

import type { Whole } from '../../emulator/memory.js';
import { CONTEXT } from '../layouts/index.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import {
  STATUS_ALERTED,
  STATUS_KERNEL_APC,
  STATUS_SUSPEND_COUNT_EXCEEDED,
  STATUS_THREAD_IS_TERMINATING,
  STATUS_UNSUCCESSFUL,
  STATUS_USER_APC,
} from '../rtl/status.js';
import { alignDown } from '../rtl/struct.js';
import type { UserApc } from './apc-queue.js';
import { EFLAGS_ALWAYS, KGDT_R3_DATA, KGDT_R3_TEB, USER_MODE, WaitReason } from './constants.js';
import { CONTEXT_ALL, type Context, getContext } from './context.js';
import { unwait } from './wait.js';
import { enterWideDispatcher } from './wide-thread.js';

export type { UserApc };

const MAXIMUM_SUSPEND_COUNT = 127;

export function queueUserApc(thread: Thread, apc: UserApc): void {
  if (thread.isTerminating || !thread.hasTeb) throw new NtError(STATUS_UNSUCCESSFUL);
  if (apc.routine === 0) return;
  thread.userApcs.push(apc);
  if (thread.wait && thread.tcb.Alertable && thread.testAlert()) unwait(thread, STATUS_USER_APC, 0);
}

/** For a sender that cannot be refused, such as a timer: the APC is dropped if the thread cannot take it. */
export function offerUserApc(thread: Thread, apc: UserApc): void {
  try {
    queueUserApc(thread, apc);
  } catch (error) {
    if (!(error instanceof NtError)) throw error;
  }
}

/** KeAlertThread: ends the thread's alertable wait, or else its next one. */
export function alertThread(thread: Thread): void {
  if (thread.wait && thread.tcb.Alertable) unwait(thread, STATUS_ALERTED, 0);
  else thread.tcb.Alerted.set(USER_MODE, 1);
}

/** KiInitializeUserApc: the dispatcher finds the routine, its parameters and the interrupted context on the stack. */
export function deliverUserApc(thread: Thread): void {
  thread.tcb.ApcState.UserApcPending = 0;
  const apc = thread.userApcs.shift();
  if (apc && thread.process.pointerSize === 8)
    enterWideDispatcher(thread, 'ntdll!KiUserApcDispatcher', ({ Context }) => {
      for (const [index, value] of [...apc.parameters, apc.routine].entries())
        Context.memory.setPointer(Context.Home.address + 8 * index, value);
    });
  else if (apc)
    enterDispatcher(thread, 'ntdll!KiUserApcDispatcher', pushContext(thread).address, [apc.routine, ...apc.parameters]);
}

/** Copies the running thread's registers below its stack pointer, which stays as it is. */
export function pushContext(thread: Thread): Context {
  const address = (alignDown(thread.core.esp, 4) - CONTEXT.size) >>> 0;
  const context = CONTEXT.initialize(thread.process.memory, address, { ContextFlags: CONTEXT_ALL });
  getContext(thread, context);
  return context;
}

/** Sends the running thread to one of ntdll's dispatchers, with `words` pushed under `top`. */
export function enterDispatcher(thread: Thread, dispatcher: string, top: number, words: Whole[]): void {
  const { core, process, kernel } = thread;
  const esp = top - 4 * words.length;
  for (const [index, word] of words.entries()) process.memory.setPointer(esp + 4 * index, word);
  core.esp = esp;
  core.eip = kernel.userMode.address(dispatcher);
  core.eflags = EFLAGS_ALWAYS;
  core.loadSegment('ds', KGDT_R3_DATA);
  core.loadSegment('es', KGDT_R3_DATA);
  core.loadSegment('fs', KGDT_R3_TEB);
}

/** Returns the previous count. */
export function suspendThread(thread: Thread): number {
  if (thread.isTerminating) throw new NtError(STATUS_THREAD_IS_TERMINATING);
  if (thread.tcb.SuspendCount === MAXIMUM_SUSPEND_COUNT) throw new NtError(STATUS_SUSPEND_COUNT_EXCEEDED);
  const previous = thread.tcb.SuspendCount++;
  suspensionChanged(thread);
  return previous;
}

export function resumeThread(thread: Thread): number {
  const previous = thread.tcb.SuspendCount;
  if (previous > 0) thread.tcb.SuspendCount--;
  suspensionChanged(thread);
  return previous;
}

/** A debugger's hold on a thread, counted apart from suspension. `change` is 1 or -1. */
export function freezeThread(thread: Thread, change: number): void {
  thread.tcb.FreezeCount += change;
  suspensionChanged(thread);
}

function suspensionChanged(thread: Thread): void {
  const { wait, isSuspended } = thread;
  if (!wait) return thread.kernel.execution.interrupt();
  if (isSuspended ? wait.target.suspendable : thread.tcb.WaitReason === WaitReason.Suspended)
    unwait(thread, STATUS_KERNEL_APC, 0);
}
