// A process's thread pool. Workers are real threads, made on demand, whose start routine is the loop below.
import type { Routine } from '../../../kernel/ke/routine.js';
import { WaitQueue } from '../../../kernel/ke/wait.js';
import type { Process } from '../../../kernel/ps/process.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INSUFFICIENT_RESOURCES, STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { type Call, type Declaration, internal, stdcall } from '../../api/index.js';

const MOST_WORKERS = 500;
const MOST_JOBS = 1 << 20;
/** Milliseconds after which a worker that is not needed ends. */
const IDLE_TIMEOUT = 40_000;

/** Runs on a worker, whose call it is given. */
export type Job = (worker: Call) => Routine;

export class ThreadPool {
  /** Timers, which post from outside any thread, and so cannot start a worker themselves. */
  armed = 0;
  private readonly jobs = new Map<number, Job>();
  private taken = 0;
  private readonly idle = new WaitQueue('work for the thread pool');
  private workers = 0;
  private busy = 0;

  constructor(private readonly process: Process) {}

  get isFull(): boolean {
    return this.jobs.size >= MOST_JOBS;
  }

  /** The caller must have ensured a worker. */
  post(job: Job): void {
    if (this.isFull) throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
    this.jobs.set(this.taken + this.jobs.size, job);
    this.idle.wakeOne();
  }

  /** Sees to it that one worker is free. Each does the same before it takes a job, so jobs may wait for each other. */
  *ensureWorker(call: Call): Routine {
    if (this.workers > this.busy || this.workers >= MOST_WORKERS) return;
    this.workers++;
    try {
      const start = call.address('kernel32!BasepWorkerThread');
      const { handle } = yield* createThread(call.thread, this.process, { start, parameter: 0 });
      call.handles.close(handle);
    } catch (error) {
      if (--this.workers === 0 || !(error instanceof NtError)) throw error;
    }
  }

  *serve(call: Call): Routine {
    try {
      for (;;) {
        const job = this.jobs.get(this.taken);
        if (job) yield* this.run(call, job);
        else if (!(yield* this.awaitWork(call))) return;
      }
    } finally {
      this.workers--;
    }
  }

  private *run(call: Call, job: Job): Routine {
    this.jobs.delete(this.taken++);
    this.busy++;
    try {
      yield* this.ensureWorker(call);
      yield* job(call);
    } finally {
      this.busy--;
    }
  }

  /** False if this worker should end. */
  private *awaitWork({ thread }: Call): Routine<boolean> {
    const status = yield* this.idle.wait(thread, { timeout: IDLE_TIMEOUT, alertable: true });
    const isLastFree = this.workers === this.busy + 1;
    return status !== STATUS_TIMEOUT || this.jobs.size > 0 || (isLastFree && this.armed > 0);
  }
}

export const workerThread: Declaration = internal(
  stdcall('DWORD BasepWorkerThread(LPVOID lpParameter)', function* (call) {
    yield* call.process.state(ThreadPool).serve(call);
    return 0;
  }),
);
