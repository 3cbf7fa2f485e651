// The machine's main loop. It is a generator that yields each Stop, so that a stop, wherever it falls, leaves the
// schedule exactly as it would have been without.
import { type Core, Exit, type Platform } from '../../emulator/engine.js';
import { AccessFault, type Memory } from '../../emulator/memory.js';
import type { PhysicalMemory } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { BugCheck } from '../rtl/bug-check.js';
import { Halt } from '../rtl/errors.js';
import type { Stop } from '../stop.js';
import { dispatchException } from './exception.js';
import { type Interleaving, SeededInterleaving, type Slice } from './interleaving.js';
import { advanceRoutine, pendingKernelWork } from './kernel-mode.js';
import { type Routine, STEP } from './routine.js';
import { exceptionFor, isFastFail, isSystemService } from './traps.js';
import { Watch } from './watch.js';

/** Nanoseconds of virtual time, so that a loop of API calls or of kernel work also lets the clock move. */
const SYSTEM_CALL_TIME = 200;
const KERNEL_STEP_TIME = 1000;

export interface RunOptions {
  /** Stop when this many instructions have run since boot. */
  until?: number;
  /** Asked whenever a thread is about to enter guest code; true stops there, as `until` does. */
  stopBefore?: (thread: Thread) => boolean;
  /** Asked between rounds and between calls, many times a second. */
  shouldPause?: () => boolean;
}

type Loop = Generator<Stop, void, void>;

export class Execution implements Platform {
  interleaving: Interleaving;
  /** Instructions that took no time: those of the stubs between one system DLL and the next, and the kernel. */
  untimed = 0;
  /** The machine has stopped inside such a stub. */
  isInNestedCall = false;
  private options: RunOptions = {};
  private readonly loop = this.runForever();
  private stopRequested = false;
  /** The running thread must leave user mode, because the scheduler or the kernel has work. */
  private interrupted = false;
  private sliceLength = 0;
  /** What a system call threw; it must not unwind through the engine. */
  private failure: unknown;
  /** The instruction count at the last breakpoint, where the next instruction must run in spite of it. */
  private breakpointCount = -1;
  /** The running routine has been charged its kernel step. */
  private isInKernel = false;
  private isStepping = false;
  private readonly watch = new Watch();
  /** The host wants a pause, and will get it before the next instruction. */
  private owesPause = false;

  constructor(private readonly kernel: Kernel) {
    this.interleaving = new SeededInterleaving(kernel.options.seed);
  }

  get physical(): PhysicalMemory {
    return this.kernel.physical;
  }

  get supervisor(): Memory {
    return this.kernel.memory;
  }

  run(options: RunOptions = {}): Stop {
    this.options = options;
    this.owesPause = false;
    const { done, value } = this.loop.next();
    if (done) throw new Error('the machine has failed, and cannot run again');
    return value;
  }

  /** For listeners and hooks: makes `run` return as soon as the machine's state is whole. */
  requestStop(): void {
    this.stopRequested = true;
  }

  takeStopRequest(): boolean {
    const requested = this.stopRequested;
    this.stopRequested = false;
    return requested;
  }

  interrupt(): void {
    this.interrupted = true;
  }

  /** NtYieldExecution. The thread is probably spinning on another core's work, so its slice ends in any case. */
  yieldExecution(thread: Thread, lowestPriority: number): boolean {
    this.sliceLength = 0;
    return (
      thread.processor !== undefined &&
      this.kernel.scheduler.yieldProcessor(thread.processor, lowestPriority, 'yielded')
    );
  }

  timestamp(): bigint {
    return BigInt(Math.floor(this.kernel.clock.now));
  }

  /** A call that may wait, or that calls back, costs a kernel step, and then the scheduler has its say. */
  enterKernel(): void {
    if (!this.isInKernel) this.kernel.clock.spend(KERNEL_STEP_TIME);
    this.isInKernel = true;
  }

  /** Gives back the time of instructions that have run. */
  discount(count: number): void {
    this.untimed += count;
    this.kernel.clock.spend(-count);
  }

  /** Counts a stub's instructions without running them, unless someone could tell. */
  skip(count: number): boolean {
    const { engine } = this.kernel;
    const { until = Infinity, stopBefore } = this.options;
    if (this.mustStop() || stopBefore || engine.instructions + count > until || !engine.skip(count)) return false;
    this.discount(count);
    return true;
  }

  systemCall(core: Core): boolean {
    if (this.isStepping) return false;
    const { kernel } = this;
    const thread = kernel.currentThread as Thread;
    kernel.clock.spend(SYSTEM_CALL_TIME);
    try {
      const rest = thread.process.userMode.systemCall(thread, core);
      thread.routine = rest === false ? kernel.services.kiFastCallEntry(thread, core) : rest;
    } catch (error) {
      this.failure = error;
      return false;
    }
    return !this.mustStop() && this.mayStayInUserMode(thread);
  }

  private mustStop(): boolean {
    if (this.watch.isDue()) this.owesPause = this.options.shouldPause?.() ?? false;
    return this.stopRequested || this.owesPause;
  }

  private mayStayInUserMode(thread: Thread): boolean {
    return !this.interrupted && thread.routine === undefined && this.kernel.clock.elapsed < this.sliceLength;
  }

  private *runForever(): Loop {
    try {
      for (;;) yield* this.runRound();
    } catch (thrown) {
      const error =
        thrown instanceof AccessFault
          ? new BugCheck('PAGE_FAULT_IN_NONPAGED_AREA', thrown.address, 'is not mapped')
          : thrown;
      if (!(error instanceof Halt)) throw error;
      if (error instanceof BugCheck) {
        this.kernel.globals.KiBugCheckData.set(0, error.code);
        this.kernel.globals.KiBugCheckData.set(1, error.address);
      }
      for (;;) yield { reason: 'halt', halt: error };
    }
  }

  private *runRound(): Loop {
    const { scheduler, clock, subsystem, io } = this.kernel;
    yield* io.poll();
    const { busy } = scheduler;
    if (busy.length > 0) {
      const slices = this.interleaving.plan(busy);
      for (const slice of slices) yield* this.runSlice(slice, slices.length === 1);
      clock.endRound();
    } else {
      const stop = subsystem.shell.idle();
      if (stop) yield stop;
    }
    if (this.takeStopRequest()) yield { reason: 'requested' };
    if (this.options.shouldPause?.()) yield { reason: 'paused' };
  }

  private *runSlice({ processor, length, exact = false }: Slice, alone: boolean): Loop {
    const { kernel } = this;
    this.sliceLength = length;
    do {
      const thread = kernel.scheduler.dispatch(processor);
      if (!thread) break;
      kernel.currentThread = thread;
      this.interrupted = false;
      thread.routine = pendingKernelWork(thread);
      if (thread.routine) yield* this.runInKernel(thread);
      else yield* this.runInUserMode(thread, processor.core, exact);
    } while (kernel.clock.elapsed < this.sliceLength && !(alone && this.interrupted));
    kernel.currentThread = undefined;
    kernel.clock.endSlice();
  }

  private *runInKernel(thread: Thread): Loop {
    this.isInKernel = false;
    this.enterKernel();
    yield* this.runRoutine(thread);
  }

  private *runRoutine(thread: Thread): Loop {
    for (let request = advanceRoutine(thread); request; request = advanceRoutine(thread)) {
      if (request === STEP) yield* this.step(thread);
      else yield request;
    }
    if (this.takeStopRequest()) yield { reason: 'requested' };
  }

  private *runInUserMode(thread: Thread, core: Core, exact: boolean): Loop {
    const { engine, clock } = this.kernel;
    const end = this.timed + Math.max(this.sliceLength - clock.elapsed, 1);
    for (let goesOn = true; goesOn; ) {
      if (this.isLookingBefore()) yield* this.stopsBefore(thread);
      const now = engine.instructions;
      const left = end - this.timed;
      const limit = Math.min((this.options.until ?? Infinity) - now, exact ? left : Infinity);
      const exit = engine.run(core, exact ? Infinity : left, limit, now === this.breakpointCount);
      if (this.failure) throw this.failure;
      goesOn = this.handleExit(thread, core, exit, end);
      if (engine.watchHit || exit === Exit.Breakpoint) yield* this.stopsAfter(exit);
      // An API starts at once, before the scheduler can take the processor away.
      if (thread.routine) {
        if (this.takeStopRequest()) yield { reason: 'requested' };
        this.isInKernel = false;
        if (exit === Exit.Fault) this.enterKernel();
        yield* this.runRoutine(thread);
        goesOn = !this.isInKernel && this.mayStayInUserMode(thread);
      }
      if (exact && this.timed >= end) break;
    }
    if (this.takeStopRequest()) yield { reason: 'requested' };
  }

  /** One instruction of a nested call's stub, for those who watch. One that faults is left for the routine to find. */
  private *step(thread: Thread): Loop {
    const { engine } = this.kernel;
    const { routine } = thread;
    thread.routine = undefined;
    this.isInNestedCall = true;
    for (let exit = Exit.Breakpoint; exit === Exit.Breakpoint; ) {
      yield* this.stopsBefore(thread);
      const now = engine.instructions;
      this.isStepping = true;
      exit = engine.run(thread.core, Infinity, 1, now === this.breakpointCount);
      this.isStepping = false;
      this.discount(engine.instructions - now);
      yield* this.stopsAfter(exit);
    }
    this.isInNestedCall = false;
    thread.routine = routine;
  }

  private get timed(): number {
    return this.kernel.engine.instructions - this.untimed;
  }

  private isLookingBefore(): boolean {
    return (
      this.stopRequested ||
      this.owesPause ||
      this.options.stopBefore !== undefined ||
      (this.options.until ?? Infinity) < Infinity
    );
  }

  private *stopsBefore(thread: Thread): Loop {
    if (this.takeStopRequest()) yield { reason: 'requested' };
    if (this.owesPause) yield { reason: 'paused' };
    while (this.options.stopBefore?.(thread) || this.kernel.engine.instructions >= (this.options.until ?? Infinity))
      yield { reason: 'count' };
  }

  private *stopsAfter(exit: Exit): Loop {
    const { engine } = this.kernel;
    if (exit === Exit.Breakpoint) this.breakpointCount = engine.instructions;
    if (engine.watchHit) yield { reason: 'watchpoint', hit: engine.watchHit };
    if (exit === Exit.Breakpoint) yield { reason: 'breakpoint' };
  }

  /** Whether the thread goes on in user mode. Untimed instructions use up the engine's budget, but not the slice. */
  private handleExit(thread: Thread, core: Core, exit: Exit, end: number): boolean {
    if (exit === Exit.Fault) thread.routine = this.trap(thread, core);
    if (exit === Exit.Yielded) return this.mayStayInUserMode(thread);
    return exit === Exit.Preempted ? this.timed < end : exit !== Exit.Fault;
  }

  private trap(thread: Thread, core: Core): Routine | undefined {
    const { fault } = this.kernel.engine;
    if (!isSystemService(fault)) {
      const record = exceptionFor(fault, core);
      return record && dispatchException(thread, record, !isFastFail(fault));
    }
    this.kernel.clock.spend(SYSTEM_CALL_TIME);
    core.eip = fault.interrupt.next;
    if (thread.process.pointerSize === 8) return this.kernel.services.kiSystemCall64(thread, core);
    return this.kernel.services.kiSystemService(thread, core.edx);
  }
}
