// The library's ways of running a machine: to the end, to a place, by instructions, or through one guest function.

import { FXSAVE_SIZE } from '../../emulator/engine.js';
import { REGISTER_NAMES, readRegisters, writeRegister } from '../../kernel/ke/registers.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import type { Launch } from '../../kernel/subsystem/shell.js';
import { MinintError, translated } from '../error.js';
import type { Locator } from '../inspection/probes.js';
import { requireNarrow } from '../inspection/subject.js';
import { explainFailure } from '../launch.js';
import { Outcomes } from '../outcome.js';
import type { Program, System } from '../system.js';
import { Layers } from '../unpack/layers.js';
import { guestProcess } from './guest.js';
import { Hooks } from './hooks.js';
import type { RunLimits, RunResult } from './machine-types.js';
import type { Location } from './types.js';

const STACK_ALIGNMENT = 16;

export class Runner {
  private readonly hooks: Hooks;
  private readonly layers = new WeakMap<Launch, Layers>();
  private unconfirmed: Launch[] = [];
  private latest: Launch | undefined;
  private readonly outcomes: Outcomes;
  /** Of the run that ended last. */
  result: RunResult | undefined;
  private state: 'idle' | 'running' | 'stopping' | 'disposed' = 'idle';
  /** The thread that is about to run an instruction, if that is where the machine stands. */
  private stopped: Thread | undefined;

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
    this.system.kernel.execution.requestStop();
  }

  async run({ maxInstructions = Infinity, timeout = Infinity }: RunLimits = {}): Promise<RunResult> {
    if (this.state !== 'idle')
      throw new MinintError(`the machine is ${this.state === 'disposed' ? 'disposed' : 'already running'}`);
    if (!(maxInstructions >= 0 && timeout >= 0)) throw new MinintError('a limit must be a number that is not negative');
    const { kernel } = this.system;
    const until = kernel.engine.instructions + Math.floor(maxInstructions);
    const limits = { until, deadline: performance.now() + timeout, shouldPause: () => this.state !== 'running' };
    this.state = 'running';
    try {
      for (;;) {
        const stop = await this.system.run(limits);
        this.stopped = ['count', 'breakpoint'].includes(stop.reason) ? kernel.currentThread : undefined;
        this.hooks.probes.serve(stop);
        this.hooks.throwFailure();
        this.confirmLaunches();
        this.result = this.outcomes.of(stop, this.latest);
        if (this.isStopping) this.result ??= { reason: 'stopped', exitCode: this.latest?.exitCode };
        if (this.result) return this.result;
      }
    } finally {
      if (this.state === 'running' || this.state === 'stopping') this.state = 'idle';
    }
  }

  async runUntil(place: Locator, holds: (thread: Thread) => boolean, limits?: RunLimits): Promise<RunResult> {
    const remove = this.hooks.probes.onExecute(place, (thread) => holds(thread) && this.stop());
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

  /** The function returns to where the thread stands, where a probe waits for it. */
  async call(location: Location, args: readonly number[], limits?: RunLimits): Promise<number> {
    const thread = this.stopped;
    if (!thread || this.state !== 'idle') throw new MinintError('call needs a stopped thread: use runTo or step first');
    const { process, core } = thread;
    requireNarrow(process, 'call');
    const target = guestProcess(process).address(location);
    const saved = readRegisters(thread);
    const floats = new Uint8Array(FXSAVE_SIZE);
    core.saveFloatingPoint(floats);
    const first = alignDown(saved.esp - 4 * args.length, STACK_ALIGNMENT);
    translated(() => process.memory.write(first - 4, new Uint8Array(Uint32Array.of(saved.eip, ...args).buffer)));
    Object.assign(core, { esp: first - 4, eip: target });

    let hasReturned = false;
    const isBack = (each: Thread): boolean => {
      hasReturned ||= each === thread && each.core.esp >= first;
      return hasReturned;
    };
    const { reason, message } = await this.runUntil(
      (each) => (each === process ? saved.eip : undefined),
      isBack,
      limits,
    );
    if (!hasReturned)
      throw new MinintError(`the function did not return: ${message ?? `the run ended with "${reason}"`}`);
    const { eax } = thread.core;
    for (const name of REGISTER_NAMES) writeRegister(thread, name, saved[name]);
    thread.core.restoreFloatingPoint(floats);
    return eax;
  }

  dispose(): void {
    if (this.state === 'running' || this.state === 'stopping')
      throw new MinintError('stop the machine before disposing of it');
    if (this.state === 'idle') this.system.dispose();
    this.state = 'disposed';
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
