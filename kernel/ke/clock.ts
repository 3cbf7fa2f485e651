// Virtual time. An instruction takes a nanosecond, and the processors' slices of one round are simultaneous.
// As on XP, timers expire and the time of day moves only at a clock tick.
import type { Kernel } from '../kernel.js';
import { TIMER_TABLE_SIZE } from '../layouts/globals.js';
import { initializeListHead } from '../rtl/list.js';
import { NANOSECONDS_PER_MS, NANOSECONDS_PER_UNIT, TICK, ticksToUnits, toFileTime } from '../rtl/time.js';

/** Programs find that Windows has been up for a minute. Some, such as Go's, take an uptime of 0 for a broken clock. */
const EARLIER_TICKS = 3840;

export class Clock {
  ticks = 0;
  private readonly bootTime: bigint;
  /** By the tick at which they expire. */
  private readonly timers = new Map<number, Set<() => void>>();
  private roundStart = 0;
  /** The furthest that any processor has come, so that time never runs backwards from one to the next. */
  private latest = 0;
  /** Subtracted from the instruction count, this gives the time spent in the current slice. */
  private sliceOrigin = 0;

  constructor(private readonly kernel: Kernel) {
    this.bootTime = toFileTime(kernel.options.bootTime);
    for (let hand = 0; hand < TIMER_TABLE_SIZE; hand++)
      initializeListHead(kernel.globals.KiTimerTableListHead.get(hand));
    this.publish();
  }

  /** Nanoseconds since boot. */
  get now(): number {
    return Math.max(this.latest, this.processorTime);
  }

  /** The current processor's own time, which may lag `now` by part of a slice. */
  get processorTime(): number {
    return this.roundStart + this.elapsed;
  }

  /** Nanoseconds since the current slice began. */
  get elapsed(): number {
    return this.kernel.engine.instructions - this.sliceOrigin;
  }

  /** As a FILETIME, at the last tick. */
  get systemTime(): bigint {
    return this.bootTime + ticksToUnits(this.ticks);
  }

  get preciseSystemTime(): bigint {
    return this.bootTime + BigInt(Math.floor(this.now / NANOSECONDS_PER_UNIT));
  }

  /** Since Windows started, in a FILETIME's units. */
  get performanceCounter(): bigint {
    return BigInt(Math.floor((EARLIER_TICKS * TICK + this.now) / NANOSECONDS_PER_UNIT));
  }

  /** As GetTickCount64. */
  get uptime(): number {
    return Math.floor(((this.ticks + EARLIER_TICKS) * TICK) / NANOSECONDS_PER_MS);
  }

  get hasTimers(): boolean {
    return this.timers.size > 0;
  }

  /** Accounts for work that is not instructions. */
  spend(nanoseconds: number): void {
    this.sliceOrigin -= nanoseconds;
  }

  /** The first tick by which this many milliseconds will have passed. */
  tickAfter(milliseconds: number): number {
    return Math.max(this.ticks + 1, Math.ceil((this.now + milliseconds * NANOSECONDS_PER_MS) / TICK));
  }

  /** Calls `expire` at that tick, outside any thread. Returns the way to cancel it. */
  setTimer(tick: number, expire: () => void): () => void {
    const due = this.timers.get(tick) ?? new Set();
    this.timers.set(tick, due.add(expire));
    return () => {
      if (due.delete(expire) && due.size === 0) this.timers.delete(tick);
    };
  }

  endSlice(): void {
    this.latest = this.now;
    this.sliceOrigin = this.kernel.engine.instructions;
  }

  endRound(): void {
    this.roundStart = this.latest;
    while ((this.ticks + 1) * TICK <= this.latest) this.tick(1);
  }

  /** The tick of the earliest timer, or Infinity. */
  nextTimer(): number {
    let earliest = Infinity;
    for (const tick of this.timers.keys()) earliest = Math.min(earliest, tick);
    return earliest;
  }

  /** With every processor idle, nothing happens before the next timer. */
  skipTo(tick: number): void {
    this.latest = tick * TICK;
    this.roundStart = this.latest;
    this.tick(tick - this.ticks);
  }

  private tick(count: number): void {
    this.ticks += count;
    this.publish();
    this.kernel.scheduler.tick(count);
    for (const expire of this.timers.get(this.ticks) ?? []) expire();
    this.timers.delete(this.ticks);
  }

  private publish(): void {
    const ticks = this.ticks + EARLIER_TICKS;
    this.kernel.sharedData.setTime(ticks, ticksToUnits(ticks), this.systemTime);
  }
}
