// The end of threads and processes. Exit frees what they used; deletion, at the last reference, frees what they were.
import { ThreadState } from '../ke/constants.js';
import { signal } from '../ke/dispatcher.js';
import type { Routine } from '../ke/routine.js';
import { Mutant } from '../ke/synchronization.js';
import { unwait } from '../ke/wait.js';
import { Section } from '../mm/section.js';
import { NtError } from '../rtl/errors.js';
import { isListEmpty, removeEntryList } from '../rtl/list.js';
import { STATUS_USER_APC } from '../rtl/status.js';
import { DEBUG_OBJECT_SLOT } from './constants.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

/** Tells a thread to end. It runs no more guest code, and ends itself when it next has a processor. */
export function terminateThread(thread: Thread, status: number): void {
  if (thread.isTerminating) return;
  thread.ethread.Terminated = 1;
  thread.ethread.ExitStatus = status;
  thread.mustExit = true;
  unwait(thread, STATUS_USER_APC, 0);
  thread.kernel.execution.interrupt();
}

export function terminateProcess(process: Process, status: number, except?: Thread): void {
  if (process.hasExited) return;
  const { eprocess, threads } = process;
  if (!eprocess.ProcessDelete) eprocess.ExitStatus = status;
  eprocess.ProcessExiting = 1;
  if (!except) eprocess.ProcessDelete = 1;
  for (const thread of threads) if (thread !== except) terminateThread(thread, status);
}

/** Never returns. */
export function* exitThread(thread: Thread, status: number): Routine {
  terminateThread(thread, status);
  yield;
}

/** Never returns. */
export function* exitProcess(thread: Thread, status: number): Routine {
  terminateProcess(thread.process, status);
  yield;
}

export function* pspExitThread(thread: Thread): Routine {
  const { process, kernel, ethread } = thread;
  const { eprocess } = process;
  const exitCode = ethread.ExitStatus >>> 0;
  const isLast = --eprocess.ActiveThreads === 0;
  eprocess.LastThreadExitStatus = exitCode;
  if (isLast) terminateProcess(process, exitCode);
  if (process.debugPort) yield* process.debugPort.reportExit(thread, isLast);
  yield* kernel.events.announce('thread.exit', thread.ids, { exitCode });
  if (isLast) yield* kernel.events.announce('process.exit', thread.ids, { exitCode: eprocess.ExitStatus >>> 0 });
  for (const notify of kernel.events.threadNotify) notify(thread, false);

  rundownThread(thread);
  if (isListEmpty(eprocess.ThreadListHead)) {
    for (const notify of kernel.events.processNotify) notify(process, false);
    rundownProcess(process);
    signal(kernel, process.pcb.Header, 0);
  }
  ethread.ExitTime.QuadPart = kernel.clock.systemTime;
  signal(kernel, thread.tcb.Header, 0);
  kernel.scheduler.deschedule(thread, ThreadState.Terminated);
  kernel.currentThread = undefined;
  thread.dereference();
}

function rundownThread(thread: Thread): void {
  thread.extensions.dispose();
  Mutant.abandonAll(thread);
  thread.impersonate(undefined);
  thread.userApcs.clear();
  thread.kernel.subsystem.removeThread(thread);
  if (thread.hasTeb) releaseUserParts(thread);
  unlinkThread(thread);
}

/** A debugger's debug object goes with its thread. The TEB is the guest's to change, and may name neither that nor a stack. */
function releaseUserParts({ process, teb }: Thread): void {
  const debugObject = teb.DbgSsReserved.get(DEBUG_OBJECT_SLOT);
  try {
    if (debugObject && process.handles.find(debugObject)) process.handles.close(debugObject);
    if (teb.FreeStackOnTermination) process.vm.release(teb.DeallocationStack);
  } catch (error) {
    if (!(error instanceof NtError)) throw error;
  }
}

/** Takes a thread out of its process, and frees its TEB. */
export function unlinkThread(thread: Thread): void {
  const { tcb, ethread, process } = thread;
  if (thread.hasTeb) process.vm.freeBlockPage(tcb.Teb);
  tcb.Teb = 0;
  removeEntryList(ethread.ThreadListEntry);
  removeEntryList(tcb.ThreadListEntry);
}

export function deleteThread({ kernel, tcb, id, process }: Thread): void {
  if (tcb.StackLimit) kernel.pool.free(tcb.StackLimit);
  if (id) kernel.ps.cidTable.free(id);
  process.dereference();
}

/** Also serves a process whose creation failed, which has only some of these. */
function rundownProcess(process: Process): void {
  const { kernel, eprocess, parts } = process;
  if (process.audited) {
    const { id, text } = kernel.security.auditExit(process);
    kernel.events.emit('process.audit-exit', { pid: process.id }, { record: id, text });
  }
  process.extensions.dispose();
  process.debugPort?.detach(process);
  kernel.subsystem.removeProcess(process);
  parts.handles?.closeAll();
  parts.handles?.table.destroy();
  parts.vm?.destroy();
  if (process.section) kernel.objects.at(eprocess.SectionObject, Section).dereference();
  eprocess.SectionObject = 0;
  process.job?.processExited(process);
  process.parts = {};
  process.section = undefined;
  eprocess.ObjectTable = 0;
  eprocess.VmDeleted = 1;
  eprocess.ExitTime.QuadPart = kernel.clock.systemTime;
}

export function deleteProcess(process: Process): void {
  const { kernel, eprocess, id } = process;
  if (!eprocess.VmDeleted) rundownProcess(process);
  process.job?.remove(process);
  kernel.ps.unlink(process);
  if (eprocess.Session) {
    removeEntryList(eprocess.SessionProcessLinks);
    kernel.globals.MiSessionSpace.ReferenceCount--;
  }
  if (eprocess.Token.Object) process.token.dereference();
  if (id) kernel.ps.cidTable.free(id);
}
