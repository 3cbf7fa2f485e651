// A process's thread pool. Workers are real threads, made on demand, whose start routine is the loop below.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { UNITS_PER_MS } from '../../../kernel/rtl/time.js';
import { type Call, type Declaration, internal, kernel32, nt, type Routine, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { release, Sleepers } from '../locks/sleepers.js';

const MOST_WORKERS = 500;
/** Each job takes this much of the process heap, about what it costs the host, so that the guest's memory limits them. */
const JOB_SIZE = 0x100;
/** After this, a worker that is not needed ends. */
const IDLE_TIMEOUT = BigInt(-40_000 * UNITS_PER_MS);

/** Runs on a worker, whose call it is given. */
export type Job = (worker: Call) => Routine<unknown>;

/** Threads that wait for a change in the pool's own state. */
export class Waiters {
  private readonly sleepers = new Sleepers();

  constructor(private readonly description: string) {}

  /** False if the time ran out. */
  wait(call: Call, timeout?: bigint): Routine<boolean> {
    return this.sleepers.sleep(call, 0, () => this.description, { timeout });
  }

  wakeOne(call: Call): Routine {
    return release(call, this.sleepers.wakeOne(0));
  }

  wakeAll(call: Call): Routine {
    return release(call, this.sleepers.wakeAll(0));
  }
}

export class ThreadPool {
  private readonly jobs = new Map<number, { job: Job; block: number }>();
  private taken = 0;
  private readonly idle = new Waiters('work for the thread pool');
  private workers = 0;
  private busy = 0;

  *post(call: Call, job: Job): Routine {
    yield* this.ensureWorker(call);
    this.jobs.set(this.taken + this.jobs.size, { job, block: allocateOrFail(call.process, JOB_SIZE) });
    yield* this.idle.wakeOne(call);
  }

  *serve(call: Call): Routine {
    try {
      do {
        for (let next = this.jobs.get(this.taken); next; next = this.jobs.get(this.taken)) {
          this.jobs.delete(this.taken++);
          processHeap(call.process).free(next.block);
          yield* this.run(call, next.job);
        }
      } while ((yield* this.idle.wait(call, IDLE_TIMEOUT)) || this.jobs.size > 0);
    } finally {
      this.workers--;
    }
  }

  /** Sees to it that one worker is free. Each does the same before it runs a job, so jobs may wait for each other. */
  private *ensureWorker(call: Call): Routine {
    if (this.workers > this.busy || this.workers >= MOST_WORKERS) return;
    this.workers++;
    // As on XP, kernel32 makes the workers, so that they are Win32 threads.
    const handle = yield* kernel32.CreateThread(call, null, 0, call.address('kernel32!BasepWorkerThread'), 0, 0, null);
    if (handle) yield* nt.NtClose(call, handle);
    else if (--this.workers === 0) throw new Win32Error(call.lastError);
  }

  /** An APC that the job has left for this thread runs before the next job. */
  private *run(call: Call, job: Job): Routine {
    this.busy++;
    try {
      yield* this.ensureWorker(call);
      yield* call.scoped(() => job(call));
      yield* nt.NtTestAlert(call);
    } finally {
      this.busy--;
    }
  }
}

export const workerThread: Declaration = internal(
  stdcall('DWORD BasepWorkerThread(_Ignored_ LPVOID lpParameter)', function* (call) {
    yield* call.process.state(ThreadPool).serve(call);
    return 0;
  }),
);
