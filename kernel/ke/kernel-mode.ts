// What a thread does between two stays in user mode: finish its routine, die, be suspended, take an APC.
import { AccessFault } from '../../emulator/memory.js';
import type { Thread } from '../ps/thread.js';
import type { Stop } from '../stop.js';
import { deliverUserApc } from './apc.js';
import { dispatchException } from './exception.js';
import { type Routine, STEP, within } from './routine.js';
import { accessException } from './traps.js';
import { waitWhileSuspended } from './wait.js';

/** The routine that the thread must run next, or undefined if it may return to user mode. */
export function pendingKernelWork(thread: Thread): Routine | undefined {
  if (thread.mustExit) {
    thread.mustExit = false;
    thread.routine?.return();
    thread.callbacks.abandonAll();
    return within(thread, 'PspExitThread', thread.kernel.ps.pspExitThread(thread));
  }
  if (thread.routine) return thread.routine;
  if (thread.isSuspended) return waitWhileSuspended(thread);
  if (!thread.tcb.ApcState.UserApcPending) return undefined;
  try {
    deliverUserApc(thread);
    return undefined;
  } catch (error) {
    if (!(error instanceof AccessFault)) throw error;
    return dispatchException(thread, accessException(error, thread.core.eip));
  }
}

/** Runs the thread's routine to its next request. Returns that, if the routine is to go on right after it. */
export function advanceRoutine(thread: Thread): Stop | typeof STEP | undefined {
  const routine = thread.routine as Routine;
  const { done, value: request } = routine.next();
  if (done) {
    thread.routine = undefined;
    return undefined;
  }
  if (request === STEP) return request;
  if (request && 'stop' in request) return request.stop;
  thread.kernel.execution.enterKernel();
  if (request) {
    thread.routine = undefined;
    thread.callbacks.park({ routine, ...request.callback });
  }
  return undefined;
}
