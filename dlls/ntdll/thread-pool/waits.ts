// A pool's waits. Each takes a worker for as long as it lasts.
import { CURRENT_PROCESS, EVENT_ALL_ACCESS, SignalType, SYNCHRONIZE, WaitType } from '../../../kernel/ob/constants.js';
import { isSuccess } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS, STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { type Call, nt, type Routine, statusOf } from '../../api/index.js';
import { PoolObject } from './objects.js';
import { ThreadPool } from './pool.js';

interface Watch {
  /** An event that ends it, and the pool's own handle to what is waited for. The worker closes both. */
  readonly handles: readonly [stop: number, target: number];
  /** A native timeout. */
  readonly timeout: bigint;
  readonly repeats: boolean;
}

export class PoolWait extends PoolObject {
  private current: Watch | undefined;

  *set(call: Call, handle: number, timeout: bigint, repeats: boolean): Routine {
    yield* this.disarm(call);
    const [stop, target] = [call.cell('HANDLE'), call.cell('HANDLE')];
    yield* nt.NtDuplicateObject(call, CURRENT_PROCESS, handle, CURRENT_PROCESS, target, SYNCHRONIZE, 0, 0);
    yield* nt.NtCreateEvent(call, stop, EVENT_ALL_ACCESS, null, SignalType.Notification, false);
    const watch = { handles: [stop.value, target.value] as const, timeout, repeats };
    this.current = watch;
    yield* call.process.state(ThreadPool).post(call, (worker) => this.watch(worker, watch));
  }

  override *disarm(call: Call): Routine {
    const { current } = this;
    this.current = undefined;
    if (current) yield* nt.NtSetEvent(call, current.handles[0], null);
  }

  private *watch(worker: Call, watch: Watch): Routine {
    const { memory } = worker;
    const { handles, repeats } = watch;
    const array = worker.alloca(handles.length * memory.pointerSize);
    for (const [at, handle] of handles.entries()) memory.setPointer(array + at * memory.pointerSize, handle);
    const timeout = worker.cell('LARGE_INTEGER', watch.timeout);
    while (this.current === watch) {
      const status = yield* statusOf(
        nt.NtWaitForMultipleObjects(worker, handles.length, array, WaitType.Any, false, timeout),
      );
      if (this.current !== watch) break;
      if (!repeats || !isSuccess(status)) this.current = undefined;
      if (isSuccess(status)) yield* this.invoke(worker, status === STATUS_TIMEOUT ? STATUS_TIMEOUT : STATUS_SUCCESS);
    }
    for (const handle of handles) yield* statusOf(nt.NtClose(worker, handle));
  }
}
