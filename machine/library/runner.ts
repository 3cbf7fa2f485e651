// The library's ways of running a machine: to the end, to a place, by instructions, or through one guest function.
import { FXSAVE_SIZE } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import { REGISTER_NAMES, readRegisters, writeRegister } from '../../kernel/ke/registers.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { describeStatus } from '../../kernel/rtl/format.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import type { Launch } from '../../kernel/subsystem/shell.js';
import { MinintError, translated } from '../error.js';
import type { Locator } from '../inspection/probes.js';
import { explainFailure } from '../launch.js';
import type { Program, System, SystemStop } from '../system.js';
import { guestProcess } from './guest.js';
import { Hooks } from './hooks.js';
import type { RunLimits, RunResult } from './machine-types.js';
import type { Location } from './types.js';

const STACK_ALIGNMENT = 16;

export class Runner {
  private readonly hooks: Hooks;
  private unconfirmed: Launch[] = [];
  private latest: Launch | undefined;
  private trouble: string | undefined;
  private state: 'idle' | 'running' | 'stopping' | 'disposed' = 'idle';
  /** The thread that is about to run an instruction, if that is where the machine stands. */
  private stopped: Thread | undefined;

  constructor(private readonly system: System) {
    this.hooks = system.kernel.state(Hooks);
    system.kernel.events.listeners.add((event) => this.note(event));
  }

  launch(program: Program): Launch {
    this.latest = this.system.launch(program);
    this.trouble = undefined;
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
        const result = this.resultOf(stop);
        if (result) return { ...result, exitCode: this.latest?.exitCode };
      }
    } finally {
      if (this.state === 'running' || this.state === 'stopping') this.state = 'idle';
    }
  }

  async runUntil(place: Locator, holds: (thread: Thread) => boolean, limits?: RunLimits): Promise<RunResult> {
    const remove = this.hooks.probes.onExecute(place, (thread) => holds(thread) && this.stop());
    return this.run(limits).finally(remove);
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

  private resultOf(stop: SystemStop): RunResult | undefined {
    if (stop.reason === 'exit') return { reason: 'exit', ...(this.trouble && { message: this.trouble }) };
    if (stop.reason === 'deadlock') return stop;
    if (stop.reason === 'halt') return { reason: 'halt', message: stop.halt.message };
    if (stop.reason === 'count' || stop.reason === 'timeout') return { reason: 'limit' };
    return this.state === 'stopping' ? { reason: 'stopped' } : undefined;
  }

  private confirmLaunches(): void {
    const failed = this.unconfirmed.find(({ failure }) => failure);
    this.unconfirmed = this.unconfirmed.filter((launch) => launch !== failed && !launch.process);
    if (failed?.failure)
      throw new MinintError(`cannot run ${failed.request.path}: ${explainFailure(failed.failure).cause}`);
  }

  private note(heard: KernelEvent): void {
    const process = this.latest?.process;
    if (heard.pid !== process?.id) return;
    if (heard.event === 'loader.failure') this.trouble = heard.message;
    if (heard.event === 'csrss.exception')
      this.trouble = `${describeStatus(heard.code)} at ${guestProcess(process).symbol(heard.address)}`;
  }
}
