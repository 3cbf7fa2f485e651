// The library's ways of running a machine: to the end, to a place, by instructions, or through one guest function.
import type { Thread } from '../../kernel/ps/thread.js';
import type { Launch } from '../../kernel/subsystem/shell.js';
import { MinintError, translated } from '../error.js';
import { explainFailure } from '../launch.js';
import { Outcomes } from '../outcome.js';
import type { Program, System, SystemStop } from '../system.js';
import { Layers } from '../unpack/layers.js';
import { GuestCall } from './calling.js';
import { guestProcess } from './guest.js';
import { Hooks } from './hooks.js';
import type { CallArgument, CallOptions, RunLimits, RunResult } from './machine-types.js';
import type { Location } from './types.js';

export class Runner {
  private readonly hooks: Hooks;
  private readonly layers = new WeakMap<Launch, Layers>();
  private isInHook = false;
  private unconfirmed: Launch[] = [];
  private latest: Launch | undefined;
  private readonly outcomes: Outcomes;
  /** Of the run that ended last. */
  result: RunResult | undefined;
  private state: 'idle' | 'running' | 'stopping' | 'disposed' = 'idle';
  /** The thread that is about to run an instruction, if that is where the machine stands. */
  private stopped: Thread | undefined;
  private lastStop: SystemStop | undefined;

  constructor(private readonly system: System) {
    this.hooks = system.kernel.state(Hooks);
    this.outcomes = new Outcomes(system.kernel);
  }

  launch(program: Program): Launch {
    this.latest = this.system.launch(program);
    this.unconfirmed.push(this.latest);
    return this.latest;
  }

  stop(): void {
    if (this.state !== 'running') return;
    this.state = 'stopping';
    this.hooks.requestStop();
  }

  async run(limits?: RunLimits): Promise<RunResult> {
    return this.whileRunning(() => this.drive(limits));
  }

  async runTo(location: Location, limits?: RunLimits): Promise<RunResult> {
    const remove = this.hooks.probes.onExecute(this.hooks.locator(location), () => this.stop());
    return this.run(limits).finally(remove);
  }

  async runToUnpacked(limits?: RunLimits): Promise<RunResult> {
    const { kernel } = this.system;
    if (!kernel.engine.codeWatchers) throw new MinintError('this engine cannot tell when a program is unpacked');
    const launch = this.latest;
    if (!launch) throw new MinintError('launch a program first');
    const layers = this.layers.get(launch) ?? new Layers(kernel, (process) => process === launch.process);
    this.layers.set(launch, layers);
    let remove = (): void => {};
    layers.onEnter = ({ process }, address) => {
      remove = this.hooks.probes.onExecute(
        (each) => (each === process ? address : undefined),
        () => this.stop(),
      );
    };
    return this.run(limits).finally(() => {
      layers.onEnter = undefined;
      remove();
    });
  }

  async step(count: number): Promise<RunResult> {
    const result = await this.run({ maxInstructions: count });
    return result.reason === 'limit' ? { ...result, reason: 'stopped' } : result;
  }

  async call(
    location: Location,
    args: readonly CallArgument[] = [],
    options: CallOptions = {},
  ): Promise<number | bigint> {
    if (this.hooks.awaitReturn) await this.hooks.awaitReturn();
    const thread = this.stopped;
    if (!thread || (this.state !== 'idle' && !this.isInHook))
      throw new MinintError('call needs a stopped thread: use runTo or step first, or a hook on code or an API');
    const target = guestProcess(thread.process).address(location);
    if (!this.isInHook) return this.whileRunning(() => this.callOn(thread, target, args, options, this.lastStop));
    // The other hooks at this place go first.
    this.isInHook = false;
    const result = Promise.resolve()
      .then(() => this.callOn(thread, target, args, options))
      .finally(() => {
        this.isInHook = true;
      });
    this.hooks.pending.push(result.catch(() => {}));
    return result;
  }

  dispose(): void {
    if (this.state === 'running' || this.state === 'stopping')
      throw new MinintError('stop the machine before disposing of it');
    if (this.state === 'idle') this.system.dispose();
    this.state = 'disposed';
  }

  private async whileRunning<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.state !== 'idle')
      throw new MinintError(`the machine is ${this.state === 'disposed' ? 'disposed' : 'already running'}`);
    this.state = 'running';
    try {
      return await work();
    } finally {
      this.state = 'idle';
    }
  }

  /** `isThere` may end the run at a breakpoint, which no hook then sees. */
  private async drive(
    { maxInstructions = Infinity, timeout = Infinity }: RunLimits = {},
    isThere?: (thread: Thread) => boolean,
  ): Promise<RunResult> {
    if (!(maxInstructions >= 0 && timeout >= 0)) throw new MinintError('a limit must be a number that is not negative');
    const { kernel } = this.system;
    const until = kernel.engine.instructions + Math.floor(maxInstructions);
    const limits = { until, deadline: performance.now() + timeout, shouldPause: () => this.isStopping };
    for (;;) {
      const stop = await this.system.run(limits);
      this.lastStop = stop;
      this.stopped = ['count', 'breakpoint'].includes(stop.reason) ? kernel.currentThread : undefined;
      if (stop.reason === 'breakpoint' && this.stopped && isThere?.(this.stopped)) return { reason: 'stopped' };
      await this.serve(stop);
      this.confirmLaunches();
      this.result = this.outcomes.of(stop, this.latest);
      if (this.isStopping) this.result ??= { reason: 'stopped', exitCode: this.latest?.exitCode };
      if (this.result?.reason === 'exit') this.hooks.warnOfMissing();
      if (this.result) return this.result;
    }
  }

  private async serve(stop: SystemStop): Promise<void> {
    this.isInHook = stop.reason === 'breakpoint';
    try {
      this.hooks.probes.serve(stop);
      while (this.hooks.pending.length > 0) await Promise.all(this.hooks.pending.splice(0));
    } finally {
      this.isInHook = false;
    }
    this.hooks.throwFailure();
  }

  /** The function returns to where the thread stands. An exception that it has no frame for ends the call. */
  private async callOn(
    thread: Thread,
    target: number,
    args: readonly CallArgument[],
    options: CallOptions,
    after?: SystemStop,
  ): Promise<number | bigint> {
    const { engine } = this.system.kernel;
    const call = translated(() => new GuestCall(thread, target, args, options));
    const dispatcher = thread.process.userMode.address('ntdll!KiUserExceptionDispatcher');
    const removals = [call.returnAddress, dispatcher].map((address) => engine.addBreakpoint(undefined, address));
    const hasFaulted = (): boolean => thread.core.eip === dispatcher && !call.hasHandler;
    try {
      // A run that goes on from a breakpoint passes over the hooks on its first instruction.
      if (after?.reason === 'breakpoint') await this.serve(after);
      const { reason, message } = await this.drive(
        options,
        (each) => each === thread && (call.hasReturned || hasFaulted()),
      );
      // A timeout can come between two instructions of no thread's.
      if (reason === 'limit' && !this.stopped) await this.drive({ maxInstructions: 1 });
      if (this.stopped === thread && call.hasReturned) return call.takeResult();
      const fault = this.stopped === thread && hasFaulted() ? call.describeFault() : undefined;
      throw new MinintError(`the function did not return: ${fault ?? message ?? `the run ended with "${reason}"`}`);
    } finally {
      for (const remove of removals) remove();
      if (this.stopped === thread) call.restore();
    }
  }

  private get isStopping(): boolean {
    return this.state === 'stopping';
  }

  private confirmLaunches(): void {
    const failed = this.unconfirmed.find(({ failure }) => failure);
    this.unconfirmed = this.unconfirmed.filter((launch) => launch !== failed && !launch.process);
    if (failed?.failure)
      throw new MinintError(`cannot run ${failed.request.path}: ${explainFailure(failed.failure).cause}`);
  }
}
