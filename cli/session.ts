// One run of one program from the command line: its limits, its reports, and its exit status.

import { describeAbort, describeCrash, describeHalt, describePlace, describeThreads } from '../debugger/reports.js';
import { describeExitCode } from '../kernel/rtl/format.js';
import { STATUS_ENTRYPOINT_NOT_FOUND } from '../kernel/rtl/status.js';
import type { Launch } from '../kernel/subsystem/shell.js';
import { type Limits, System, type SystemStop } from '../machine/system.js';
import { atEnd, endNow, isOutputStalled, limitTime } from './ending.js';
import { EventLog } from './event-log.js';
import { adviceOnExports } from './exports.js';
import { watchForHidden } from './hints.js';
import {
  launchRefusal,
  loaderAdvice,
  reportAudit,
  reportUnkeptChanges,
  statusOfExitCode,
  statusOfHalt,
} from './outcome.js';
import { ExitStatus, say } from './refusal.js';
import { machineOptions, option, quote } from './repeat.js';
import type { Setup } from './setup.js';

/** Milliseconds within which the guest must hear of Ctrl+C. */
const ANSWER_TIME = 600;

export class Session {
  readonly system: System;
  readonly launch: Launch;
  private isClosed = false;
  private readonly describeHidden: (() => string | undefined) | undefined;
  readonly deadline: number;
  /** The processes that the loader has given up on. */
  private readonly unloadable = new Set<number>();

  /** Nothing has run yet, so listeners that are added now hear every step. */
  constructor(readonly setup: Setup) {
    const { flags, settings, host, engine, program } = setup;
    this.deadline = limitTime(flags.timeout);
    const eventLog = flags.events === undefined ? undefined : new EventLog(flags.events, settings);
    this.system = new System(settings, host, engine);
    this.system.isHeldUp = isOutputStalled;
    const { events } = this.system.kernel;
    if (eventLog) events.listeners.add(eventLog.write);
    this.reportEvents();
    this.describeHidden = flags.host ? undefined : watchForHidden(this.system.kernel);
    this.launch = this.system.launch(program);
    const onInterrupt = (): void => this.hurryInterrupt();
    atEnd(() => eventLog?.close(this.launch.failure !== undefined));
    atEnd(() => {
      this.isClosed = true;
      process.off('SIGINT', onInterrupt);
      reportUnkeptChanges(this.system.kernel);
      this.system.dispose();
      host.dispose();
    });
    process.on('SIGINT', onInterrupt);
  }

  /** To the next stop, within the command line's limits. */
  run(limits: Limits = {}): Promise<SystemStop> {
    const until = Math.min(limits.until ?? Infinity, this.setup.flags.maxInstructions ?? Infinity);
    return this.system.run({ ...limits, until, deadline: this.deadline });
  }

  /** A machine that is crawling, or waits for a reader, may not come to Ctrl+C for minutes. */
  private hurryInterrupt(): void {
    const isUnanswered = this.system.kernel.io.interrupts.hurry();
    const giveUp = (): void => {
      if (this.isClosed || !isUnanswered()) return;
      say('interrupted');
      endNow(ExitStatus.Interrupted);
    };
    setTimeout(giveUp, ANSWER_TIME).unref();
  }

  private reportEvents(): void {
    const { kernel } = this.system;
    kernel.events.on('csrss.exception', (event) => say(...describeCrash(kernel, event)));
    kernel.events.on('thread.exit', (event) => {
      const report = describeAbort(kernel, event);
      if (report) say(...report);
    });
    kernel.events.on('loader.failure', ({ pid, message, status }) => {
      this.unloadable.add(pid);
      say(
        message + loaderAdvice(status, this.setup.flags.host),
        ...(status === STATUS_ENTRYPOINT_NOT_FOUND ? adviceOnExports(this.setup.name) : []),
      );
    });
    for (const event of ['process.audit', 'process.audit-exit'] as const) kernel.events.on(event, reportAudit);
  }

  /** Says why the run ended, unless that is the guest's own business, and returns the exit status. */
  finish(stop: SystemStop): number {
    const { kernel } = this.system;
    const { timeout, maxInstructions } = this.setup.flags;
    switch (stop.reason) {
      case 'exit':
        return this.exitStatus();
      case 'halt':
        say(...describeHalt(kernel, stop.halt), ...(stop.halt.kind === 'finding' ? [this.debugAdvice()] : []));
        return statusOfHalt(stop.halt);
      case 'deadlock':
        say(...(stop.message.split('\n') as [string]), ...describeThreads(kernel));
        return ExitStatus.Limit;
      case 'timeout':
        say(
          `stopped by --timeout after ${timeout} s and ${kernel.engine.instructions} instructions`,
          ...describeThreads(kernel),
        );
        return ExitStatus.Limit;
      case 'count':
        say(`stopped by --max-instructions after ${maxInstructions} instructions, ${describePlace(kernel)}`);
        return ExitStatus.Limit;
      default:
        throw new Error(`the run has not ended: ${stop.reason}`);
    }
  }

  private debugAdvice(): string {
    const { flags, name, program } = this.setup;
    const schedule = [...option('--schedule', flags.schedule, 'rounds'), ...option('--seed', flags.seed, 0)];
    const words = [
      ...schedule,
      ...machineOptions(flags),
      ...(flags.write ? ['--write'] : []),
      name,
      ...(program.args ?? []),
    ];
    return `To stop there, type g in: minint debug ${words.map(quote).join(' ')}`;
  }

  private exitStatus(): number {
    const { failure, process, exitCode = 0 } = this.launch;
    const { hangup } = this.system.kernel.io;
    if (hangup === 'output-closed') return ExitStatus.OutputClosed;
    if (hangup) {
      say('interrupted');
      return ExitStatus.Interrupted;
    }
    if (failure) {
      const { message, status } = launchRefusal(this.setup.name, failure);
      say(message, ...adviceOnExports(this.setup.name));
      return status;
    }
    if (process && this.unloadable.has(process.id)) return ExitStatus.NotRunnable;
    if (exitCode > 0xff) say(`${this.setup.name} exited with ${describeExitCode(exitCode)}`);
    const hidden = exitCode !== 0 && this.describeHidden?.();
    if (hidden) say(hidden);
    return statusOfExitCode(exitCode);
  }
}
