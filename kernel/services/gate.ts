// All that the system DLLs may do to the kernel: what a processor in ring 3 could do by running their code.
import type { AccessFault } from '../../emulator/memory.js';
import { dispatchException } from '../ke/exception.js';
import type { Routine } from '../ke/routine.js';
import { accessException } from '../ke/traps.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ILLEGAL_INSTRUCTION, STATUS_PROCESS_IS_TERMINATING } from '../rtl/status.js';
import type { Status } from './dispatch.js';
import type { SERVICES, Service } from './table.js';

export { complete, type Routine, STEP } from '../ke/routine.js';
export type { ReportId } from './steps.js';
export { allServices, findService, type Service } from './table.js';

export type ServicePrototype = (typeof SERVICES)[number]['prototype'];

/** The `sysenter` in KiFastSystemCall has just run. */
export const enterService = (thread: Thread): Routine | undefined =>
  thread.kernel.services.enterFast(thread, thread.core);

/** For a caller that runs no instructions. */
export const runService = (thread: Thread, service: Service, first: number): Status =>
  thread.kernel.services.run(service, thread, first);

/** With the kernel's words for it, if it has any. */
export function failureOf({ kernel }: Thread, status: number): NtError {
  const { lastFailure } = kernel.services;
  return lastFailure?.status === status ? lastFailure : new NtError(status);
}

/** Counts a stub's instructions without running them, unless someone is looking. */
export const skipInstructions = ({ kernel }: Thread, count: number): boolean => kernel.execution.skip(count);

/** For instructions of a nested call's way back that the thread has run by itself. */
export const discountInstructions = ({ kernel }: Thread, count: number): void => kernel.execution.discount(count);

/** As a loop of that many instructions would. */
export const spendTime = ({ kernel }: Thread, nanoseconds: number): void => kernel.clock.spend(nanoseconds);

/** Whether the thread must pass through the kernel before its next instruction. */
export const isInterrupted = (thread: Thread): boolean =>
  thread.mustExit || thread.isSuspended || thread.tcb.ApcState.UserApcPending !== 0;

/** As if the instruction at EIP had met the fault. */
export const raiseFault = (thread: Thread, fault: AccessFault): Routine =>
  dispatchException(thread, accessException(fault, thread.core.eip));

/** The routine that a guest function has returned to. If none waits, the instruction at `address` was illegal. */
export function returnFromCallback(thread: Thread, address: number): Routine {
  const routine = thread.callbacks.take(thread.core);
  if (routine) return routine;
  thread.core.eip = address;
  return dispatchException(thread, { code: STATUS_ILLEGAL_INSTRUCTION, flags: 0, address, parameters: [] });
}

/** The thread that FS leads to. When the host itself acts for a process, any of its threads will do. */
export function runningThread(process: Process): Thread {
  const { currentThread } = process.kernel;
  const thread = currentThread?.process === process ? currentThread : process.threads.find(({ hasTeb }) => hasTeb);
  if (!thread) throw new NtError(STATUS_PROCESS_IS_TERMINATING);
  return thread;
}
