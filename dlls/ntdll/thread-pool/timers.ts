// A pool's timers. While any is set, one worker sleeps until the earliest is due, and queues its callback.
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { UNITS_PER_MS } from '../../../kernel/rtl/time.js';
import { type Call, preciseInterruptTime, type Routine } from '../../api/index.js';
import { PoolObject } from './objects.js';
import { ThreadPool, Waiters } from './pool.js';

/** In milliseconds. */
function* now(call: Call): Routine<number> {
  return Number(yield* call.scoped(() => preciseInterruptTime(call))) / UNITS_PER_MS;
}

class Schedule {
  readonly armed = new Map<PoolTimer, { due: number; period: number }>();
  private earliest = Infinity;
  private isKept = false;
  private readonly keeper = new Waiters("a thread pool's next timer");

  *add(call: Call, timer: PoolTimer, due: number, period: number): Routine {
    this.armed.set(timer, { due, period });
    if (due >= this.earliest) return;
    this.earliest = due;
    if (this.isKept) return yield* this.keeper.wakeAll(call);
    this.isKept = true;
    try {
      yield* call.process.state(ThreadPool).post(call, (worker) => this.keep(worker));
    } catch (error) {
      this.stop();
      throw error;
    }
  }

  *remove(call: Call, timer: PoolTimer): Routine {
    if (this.armed.delete(timer) && this.armed.size === 0) yield* this.keeper.wakeAll(call);
  }

  private *keep(worker: Call): Routine {
    for (let time = yield* now(worker); this.armed.size > 0; time = yield* now(worker)) {
      if (time >= this.earliest) yield* this.expire(worker, time);
      else yield* this.keeper.wait(worker, -BigInt(Math.ceil((this.earliest - time) * UNITS_PER_MS)));
    }
    this.stop();
  }

  private stop(): void {
    this.isKept = false;
    this.earliest = Infinity;
  }

  private *expire(worker: Call, time: number): Routine {
    const expired = [...this.armed].filter(([, { due }]) => due <= time).sort(([, a], [, b]) => a.due - b.due);
    for (const [timer, setting] of expired) {
      // A timer that has fallen behind fires once a tick.
      if (setting.period) setting.due = Math.max(setting.due + setting.period, time + 1);
      else timer.isSpent = this.armed.delete(timer);
    }
    this.earliest = [...this.armed.values()].reduce((least, { due }) => Math.min(least, due), Infinity);
    for (const [timer] of expired) {
      try {
        if (timer.isSet) yield* timer.submit(worker);
      } catch (error) {
        // Without memory for it, this callback is lost, and there is no caller to tell.
        if (!(error instanceof NtError || error instanceof Win32Error)) throw error;
      }
    }
  }
}

export class PoolTimer extends PoolObject {
  isSet = false;
  /** It has expired with no period, after which a timer queue's timer cannot be changed. */
  isSpent = false;

  /** Both times are in milliseconds. */
  *set(call: Call, delay: number, period: number): Routine {
    if (delay === Infinity) return yield* this.disarm(call);
    this.isSet = true;
    yield* call.process.state(Schedule).add(call, this, (yield* now(call)) + delay, period);
  }

  override disarm(call: Call): Routine {
    this.isSet = false;
    return call.process.state(Schedule).remove(call, this);
  }
}
