// One run of one program from the command line: its limits, its reports, and its exit status.

import { describeCrash, describeHalt, describePlace } from '../debugger/reports.js';
import { describeStatus } from '../kernel/rtl/format.js';
import type { Launch } from '../kernel/subsystem/shell.js';
import { type Limits, System, type SystemStop } from '../machine/system.js';
import { EventLog } from './event-log.js';
import { launchRefusal, reportAudit, reportUnkeptChanges, statusOfExitCode, statusOfHalt } from './outcome.js';
import { ExitStatus, say } from './refusal.js';
import type { Setup } from './setup.js';

export class Session {
  readonly system: System;
  readonly launch: Launch;
  private readonly eventLog: EventLog | undefined;
  private readonly deadline: number;
  /** The processes that the loader has given up on. */
  private readonly unloadable = new Set<number>();

  /** Nothing has run yet, so listeners that are added now hear every step. */
  constructor(private readonly setup: Setup) {
    const { flags, settings, host, engine, program } = setup;
    this.deadline = performance.now() + 1000 * (flags.timeout ?? Infinity);
    this.eventLog = flags.events === undefined ? undefined : new EventLog(flags.events, settings);
    this.system = new System(settings, host, engine);
    const { events } = this.system.kernel;
    if (this.eventLog) events.listeners.add(this.eventLog.write);
    this.reportEvents();
    this.launch = this.system.launch(program);
  }

  /** To the next stop, within the command line's limits. */
  run(limits: Limits = {}): Promise<SystemStop> {
    const until = Math.min(limits.until ?? Infinity, this.setup.flags.maxInstructions ?? Infinity);
    return this.system.run({ ...limits, until, deadline: this.deadline });
  }

  /** Says why the run ended, unless that is the guest's own business, and returns the exit status. */
  finish(stop: SystemStop): number {
    const status = this.conclude(stop);
    this.close();
    return status;
  }

  /** For a command that has seen enough. */
  close(): void {
    reportUnkeptChanges(this.system.kernel);
    this.system.dispose();
    this.setup.host.dispose();
    this.eventLog?.close();
  }

  private reportEvents(): void {
    const { kernel } = this.system;
    kernel.events.on('csrss.exception', (event) => say(...describeCrash(kernel, event)));
    kernel.events.on('loader.failure', ({ pid, message }) => {
      this.unloadable.add(pid);
      say(String(message));
    });
    for (const event of ['process.audit', 'process.audit-exit']) kernel.events.on(event, reportAudit);
  }

  private conclude(stop: SystemStop): number {
    const { kernel } = this.system;
    const { timeout, maxInstructions } = this.setup.flags;
    switch (stop.reason) {
      case 'exit':
        return this.exitStatus();
      case 'halt':
        say(...describeHalt(kernel, stop.halt));
        return statusOfHalt(stop.halt);
      case 'deadlock':
        say(...(stop.message.split('\n') as [string]));
        return ExitStatus.Limit;
      case 'timeout':
        say(`stopped by --timeout after ${timeout} s and ${kernel.engine.instructions} instructions`);
        return ExitStatus.Limit;
      case 'count':
        say(`stopped by --max-instructions after ${maxInstructions} instructions, ${describePlace(kernel)}`);
        return ExitStatus.Limit;
      default:
        throw new Error(`the run has not ended: ${stop.reason}`);
    }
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
      say(message);
      return status;
    }
    if (process && this.unloadable.has(process.id)) return ExitStatus.NotRunnable;
    if (exitCode > 0xff) say(`${this.setup.name} exited with ${describeStatus(exitCode)}`);
    return statusOfExitCode(exitCode);
  }
}
