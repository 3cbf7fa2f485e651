// What work, timers and waits have in common. Both of Windows' thread pool interfaces are made of these three.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import type { Call, Routine, Whole } from '../../api/index.js';
import { GuestObjects } from '../heap/guest-objects.js';
import { ThreadPool, Waiters } from './pool.js';

/** Calls the guest. `result` is a wait's. */
export type Callback = (worker: Call, object: PoolObject, result: number) => Routine<unknown>;

class PoolObjects extends GuestObjects<PoolObject> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

/** By itself, a work object. */
export class PoolObject {
  readonly address: number;
  /** The timer queue or clean-up group that it is in. */
  group: PoolGroup | undefined;
  /** What the guest gave for its callback. */
  context: Whole = 0;
  /** The guest's routine for when its group cancels it. */
  whenCancelled = 0;
  private isClosed = false;
  private pending = 0;
  private running = 0;
  /** Jobs that were posted under an earlier value have been cancelled. */
  private generation = 0;
  private readonly watchers = new Waiters("a thread pool's callbacks");

  constructor(
    process: Call['process'],
    private readonly callback?: Callback,
  ) {
    this.address = process.state(PoolObjects).add(this);
  }

  static at<T extends PoolObject>({ process }: Call, address: number, type: new (...values: never[]) => T): T {
    const object = process.state(PoolObjects).get(address);
    if (!(object instanceof type)) throw new Win32Error(ERROR_INVALID_HANDLE);
    return object;
  }

  get isBusy(): boolean {
    return this.pending + this.running > 0;
  }

  *submit(call: Call): Routine {
    const { generation } = this;
    this.pending++;
    try {
      yield* call.process.state(ThreadPool).post(call, (worker) => this.run(worker, generation));
    } catch (error) {
      if (generation === this.generation) this.pending--;
      throw error;
    }
  }

  /** Drops the callbacks that have not started. */
  cancel(call: Call): Routine {
    this.generation++;
    this.pending = 0;
    return this.watchers.wakeAll(call);
  }

  *drain(call: Call): Routine {
    while (this.isBusy) yield* this.watchers.wait(call);
  }

  /** Callbacks that are already queued still run. */
  *close(call: Call): Routine {
    if (this.isClosed) return;
    this.isClosed = call.process.state(PoolObjects).delete(this.address);
    this.group?.members.delete(this);
    yield* this.disarm(call);
  }

  /** Stops whatever would queue more callbacks. */
  *disarm(_call: Call): Routine {}

  private *run(worker: Call, generation: number): Routine {
    if (generation !== this.generation) return;
    this.pending--;
    yield* this.invoke(worker, STATUS_SUCCESS);
  }

  protected *invoke(worker: Call, result: number): Routine {
    this.running++;
    try {
      if (this.callback) yield* this.callback(worker, this, result);
    } finally {
      this.running--;
    }
    yield* this.watchers.wakeAll(worker);
  }
}

export class PoolGroup extends PoolObject {
  readonly members = new Set<PoolObject>();

  add(object: PoolObject): void {
    this.members.add(object);
    object.group = this;
  }
}
