// The host's standard input, when it is a pipe or a terminal, and the requests that wait for it or for a FIFO.

import type { Kernel } from '../kernel.js';
import { NANOSECONDS_PER_MS, TICK } from '../rtl/time.js';
import type { Stop } from '../stop.js';
import { ByteQueue } from './byte-queue.js';
import type { Host } from './host.js';
import type { Irp } from './irp.js';

const TICK_MS = TICK / NANOSECONDS_PER_MS;

/** Completes its request if it can. `isFresh` says that the host has just been asked for more. */
type Attempt = (isFresh: boolean) => void;

export class HostInputQueue {
  readonly bytes = new ByteQueue();
  hasEnded = false;
  private requests: { irp: Irp; attempt: Attempt }[] = [];
  private fifoRequests: { irp: Irp; attempt(): void }[] = [];
  /** The tick at which the host had nothing. It is not asked again before the next, unless a request is new. */
  private silentAt = -1;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly host: Host,
  ) {}

  get isAwaited(): boolean {
    return this.isWaiting || this.cancelTimer !== undefined;
  }

  private get isWaiting(): boolean {
    return this.requests.length + this.fifoRequests.length > 0;
  }

  /** Tries now, and in each round until the request is complete. */
  retry(irp: Irp, attempt: () => void): void {
    attempt();
    if (irp.isPending) this.fifoRequests.push({ irp, attempt });
  }

  request(irp: Irp, attempt: Attempt): void {
    attempt(false);
    if (!irp.isPending) return;
    this.requests.push({ irp, attempt });
    this.silentAt = -1;
  }

  /** While the host is silent, a timer keeps the wait from looking like a deadlock, and idle time passes as real time. */
  *poll(): Generator<Stop, void, void> {
    const { clock, scheduler } = this.kernel;
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    if (this.silentAt !== clock.ticks) yield* this.serve();
    for (const { irp, attempt } of this.fifoRequests) if (irp.isPending) attempt();
    this.fifoRequests = this.fifoRequests.filter(({ irp }) => irp.isPending);
    if (this.isWaiting && scheduler.busy.length === 0) {
      yield { reason: 'host', ready: this.host.wait(this.fifoRequests.length > 0 ? 1 : TICK_MS) };
      yield* this.serve();
    }
    if (this.isWaiting) this.cancelTimer = clock.setTimer(clock.ticks + 1, () => {});
  }

  private *serve(): Generator<Stop, void, void> {
    this.dropFinished();
    while (this.requests.length > 0) {
      const input = this.hasEnded ? 'end' : this.host.readInput();
      if (input === 'soon') {
        yield { reason: 'host', ready: this.host.wait(TICK_MS) };
        continue;
      }
      if (input === 'end') this.hasEnded = true;
      else if (input !== 'none') {
        this.bytes.push(input);
        this.kernel.io.interrupts.isArmed = false;
      }
      for (const { irp, attempt } of this.requests) if (irp.isPending) attempt(true);
      this.dropFinished();
      if (typeof input === 'string') break;
    }
    this.silentAt = this.kernel.clock.ticks;
  }

  private dropFinished(): void {
    this.requests = this.requests.filter(({ irp }) => irp.isPending);
  }
}
