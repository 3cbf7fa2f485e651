// All that the system DLLs may do to the kernel: what a processor in ring 3 could do by running their code.
import type { AccessFault } from '../../emulator/memory.js';
import { dispatchException } from '../ke/exception.js';
import type { Routine } from '../ke/routine.js';
import { accessException } from '../ke/traps.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ILLEGAL_INSTRUCTION, STATUS_PROCESS_IS_TERMINATING } from '../rtl/status.js';
import type { UserMode, UserProcess, UserThread } from '../user-mode.js';
import type { Status } from './dispatch.js';
import type { SERVICES, Service } from './table.js';

export { complete, type Routine, STEP } from '../ke/routine.js';
export type { ReportId } from './steps.js';
export { allServices, findService, type Service } from './table.js';

export type { UserMode, UserProcess, UserThread };
export type ServicePrototype = (typeof SERVICES)[number]['prototype'];

const inKernel = (thread: UserThread): Thread => thread as Thread;

export const userModeOf = (process: UserProcess): UserMode => (process as Process).userMode;

/** The `sysenter` in KiFastSystemCall has just run. */
export const enterService = (thread: UserThread): Routine | undefined =>
  inKernel(thread).kernel.services.enterFast(inKernel(thread), thread.core);

/** For a caller that runs no instructions. */
export const runService = (thread: UserThread, service: Service, first: number): Status =>
  inKernel(thread).kernel.services.run(service, inKernel(thread), first);

/** With the kernel's words for it, if it has any. */
export function failureOf(thread: UserThread, status: number): NtError {
  const { lastFailure } = inKernel(thread).kernel.services;
  return lastFailure?.status === status ? lastFailure : new NtError(status);
}

/** Counts a stub's instructions without running them, unless someone is looking. */
export const skipInstructions = (thread: UserThread, count: number): boolean =>
  inKernel(thread).kernel.execution.skip(count);

/** For instructions of a nested call's way back that the thread has run by itself. */
export const discountInstructions = (thread: UserThread, count: number): void =>
  inKernel(thread).kernel.execution.discount(count);

/** As a loop of that many instructions would. */
export const spendTime = (thread: UserThread, nanoseconds: number): void =>
  inKernel(thread).kernel.clock.spend(nanoseconds);

/** Whether the thread must pass through the kernel before its next instruction. */
export function isInterrupted(thread: UserThread): boolean {
  const { mustExit, isSuspended, tcb } = inKernel(thread);
  return mustExit || isSuspended || tcb.ApcState.UserApcPending !== 0;
}

/** As if the instruction at EIP had met the fault. */
export const raiseFault = (thread: UserThread, fault: AccessFault): Routine =>
  dispatchException(inKernel(thread), accessException(fault, thread.core.eip));

/** The routine that a guest function has returned to. If none waits, the instruction at `address` was illegal. */
export function returnFromCallback(thread: UserThread, address: number): Routine {
  const routine = inKernel(thread).callbacks.take(thread.core);
  if (routine) return routine;
  thread.core.eip = address;
  return dispatchException(inKernel(thread), { code: STATUS_ILLEGAL_INSTRUCTION, flags: 0, address, parameters: [] });
}

/** The thread that FS leads to. When the host itself acts for a process, any of its threads will do. */
export function runningThread(process: UserProcess): UserThread {
  const { currentThread } = (process as Process).kernel;
  if (currentThread?.process === process) return currentThread;
  const thread = (process as Process).threads.find(({ hasTeb }) => hasTeb);
  if (!thread) throw new NtError(STATUS_PROCESS_IS_TERMINATING);
  return thread;
}
