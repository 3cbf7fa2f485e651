// Work, timers and waits. Both of Windows' thread pool interfaces are made of these three.
import { waitForObjects } from '../../../kernel/ke/dispatcher.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { Event, Timer } from '../../../kernel/ke/synchronization.js';
import { WaitQueue } from '../../../kernel/ke/wait.js';
import type { KernelObject } from '../../../kernel/ob/object.js';
import type { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS, STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import type { Call } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { ThreadPool } from './pool.js';

/** Calls the guest. `result` is a wait's. */
export type Callback = (worker: Call, object: PoolObject, result: number) => Routine<unknown>;

class PoolObjects extends GuestObjects<PoolObject> {
  protected readonly error = ERROR_INVALID_HANDLE;

  dispose(): void {
    for (const object of this.objects.values()) object.release();
  }
}

/** By itself, a work object. */
export class PoolObject {
  readonly address: number;
  /** The timer queue or clean-up group that it is in. */
  group: PoolGroup | undefined;
  /** What the guest gave for its callback. */
  context = 0;
  protected readonly pool: ThreadPool;
  private isClosed = false;
  private pending = 0;
  private running = 0;
  /** Jobs that were posted under an earlier value have been cancelled. */
  private generation = 0;
  private readonly watchers = new WaitQueue("a thread pool's callbacks");

  constructor(
    protected readonly process: Process,
    private readonly callback?: Callback,
  ) {
    this.pool = process.state(ThreadPool);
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
    yield* this.pool.ensureWorker(call);
    this.post();
  }

  /** Returns how many callbacks had not started. */
  cancel(): number {
    const cancelled = this.pending;
    this.generation++;
    this.pending = 0;
    this.watchers.wakeAll();
    return cancelled;
  }

  *drain({ thread }: Call): Routine {
    while (this.isBusy) yield* this.watchers.wait(thread);
  }

  /** Callbacks that are already queued still run. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = this.process.state(PoolObjects).delete(this.address);
    this.release();
    this.group?.members.delete(this);
  }

  /** Stops whatever would queue more callbacks, and gives up its kernel objects. */
  release(): void {}

  protected post(): void {
    const { generation } = this;
    this.pool.post((worker) => this.run(worker, generation));
    this.pending++;
  }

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
      this.watchers.wakeAll();
    }
  }
}

export class PoolGroup extends PoolObject {
  readonly members = new Set<PoolObject>();

  add(object: PoolObject): void {
    this.members.add(object);
    object.group = this;
  }
}

export class PoolTimer extends PoolObject {
  private timer: Timer | undefined;

  get isSet(): boolean {
    return this.timer !== undefined;
  }

  /** Both times are in milliseconds. */
  *set(call: Call, delay: number, period: number): Routine {
    yield* this.pool.ensureWorker(call);
    this.release();
    if (delay === Infinity) return;
    this.timer = new Timer(call.kernel, true);
    this.pool.armed++;
    this.timer.set(delay, period, () => this.pool.isFull || this.post());
  }

  override release(): void {
    if (this.timer) this.pool.armed--;
    this.timer?.dereference();
    this.timer = undefined;
  }
}

/** A wait takes a worker for as long as it lasts. */
export class PoolWait extends PoolObject {
  private current: { target: KernelObject; stop: Event } | undefined;

  *set(call: Call, target: KernelObject, timeout: number, repeats: boolean): Routine {
    this.release();
    const wait = { target: target.reference(), stop: new Event(call.kernel, true, false) };
    this.current = wait;
    yield* this.pool.ensureWorker(call);
    this.pool.post((worker) => this.watch(worker, wait, timeout, repeats));
  }

  override release(): void {
    this.current?.stop.set();
    this.current?.stop.dereference();
    this.current?.target.dereference();
    this.current = undefined;
  }

  private *watch(worker: Call, wait: NonNullable<PoolWait['current']>, timeout: number, repeats: boolean): Routine {
    while (this.current === wait) {
      const status = yield* waitForObjects(worker.thread, [wait.stop, wait.target], { timeout });
      if (status === STATUS_SUCCESS) return;
      if (!repeats && this.current === wait) this.release();
      yield* this.invoke(worker, status === STATUS_TIMEOUT ? STATUS_TIMEOUT : STATUS_SUCCESS);
    }
  }
}
