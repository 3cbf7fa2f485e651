// The host's place inside the machine: the process that launches programs, and that decides when the run is over.
import { ThreadState } from '../ke/constants.js';
import type { Routine } from '../ke/routine.js';
import { WaitQueue } from '../ke/wait.js';
import type { Kernel } from '../kernel.js';
import { OBJ_INHERIT } from '../ob/handles.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { NtError, Win32Error } from '../rtl/errors.js';
import { printable } from '../rtl/format.js';
import type { Stop } from '../stop.js';
import { Operator } from '../win32k/operator.js';
import { createProcess } from './create-process.js';
import { searchPath } from './parameters.js';

/** Once the launched programs have ended, what they left behind may be idle this long (5 s) before shutdown. */
const LINGER_TICKS = 320;
const MOST_WAITS_REPORTED = 40;

interface LaunchRequest {
  /** A full guest path. */
  path: string;
  commandLine: string;
  environment: string[];
  currentDirectory: string;
}

export class Launch {
  /** Set when CreateProcess has returned. The shell keeps its handle, so the object outlives the process. */
  process: Process | undefined;
  failure: NtError | Win32Error | undefined;

  constructor(readonly request: LaunchRequest) {}

  get exitCode(): number | undefined {
    return this.process?.hasExited ? this.process.eprocess.ExitStatus >>> 0 : undefined;
  }

  get isOver(): boolean {
    return this.failure !== undefined || this.exitCode !== undefined;
  }
}

export class Shell {
  readonly process: Process;
  private readonly pending: Launch[] = [];
  private running: Launch[] = [];
  private readonly work = new WaitQueue('a program to launch');
  private standardHandles: number[] | undefined;
  private lingered = 0;

  constructor(private readonly kernel: Kernel) {
    this.process = kernel.ps.createSystemProcess('minint.exe', kernel.security.createUserToken(), kernel.ps.system);
    kernel.ps.createSystemThread(this.process, (self) => this.serve(self));
  }

  /** The launch happens when the machine next runs. */
  launch(request: LaunchRequest): Launch {
    const launch = new Launch(request);
    this.pending.push(launch);
    this.running.push(launch);
    this.lingered = 0;
    this.work.wakeOne();
    return launch;
  }

  /** No processor has work: the run is over, or stuck, or time may skip to the next timer. */
  idle(): Stop | undefined {
    const { clock, subsystem } = this.kernel;
    this.running = this.running.filter((launch) => !launch.isOver);
    const operator = this.kernel.state(Operator);
    if (this.running.length === 0 && subsystem.clients.size === 0) {
      operator.leave();
      return { reason: 'exit' };
    }
    const next = clock.nextTimer();
    if (this.running.length === 0 && !subsystem.isShuttingDown) {
      this.lingered += next - clock.ticks;
      if (this.lingered > LINGER_TICKS) {
        subsystem.shutdown();
        return undefined;
      }
    }
    if (next < Infinity) clock.skipTo(next);
    else if (!operator.rescue())
      return { reason: 'deadlock', message: operator.describeWait() ?? this.describeWaits() };
    return undefined;
  }

  private *serve(self: Thread): Routine {
    for (;;) {
      for (let launch = this.pending.shift(); launch; launch = this.pending.shift()) yield* this.start(self, launch);
      yield* this.work.wait(self);
    }
  }

  private *start(self: Thread, launch: Launch): Routine {
    const { handles } = this.process;
    const { path, commandLine, environment, currentDirectory } = launch.request;
    this.standardHandles ??= this.kernel.io
      .openStandardFiles()
      .map((file) => handles.adopt(file, undefined, OBJ_INHERIT));
    const parent = {
      currentDirectory,
      searchPath: searchPath(path, currentDirectory, environment),
      standardHandles: this.standardHandles,
    };
    try {
      const request = {
        applicationName: path,
        commandLine,
        environment,
        currentDirectory,
        flags: 0,
        inheritHandles: true,
        startup: {},
        parent,
      };
      const { process, threadHandle } = yield* createProcess(self, request);
      handles.close(threadHandle);
      launch.process = process;
    } catch (error) {
      if (!(error instanceof NtError || error instanceof Win32Error)) throw error;
      launch.failure = error;
    }
  }

  private describeWaits(): string {
    const waiting = this.kernel.ps.processes.flatMap((process) => (process.isSystem ? [] : process.threads));
    const lines = waiting
      .filter(({ tcb }) => tcb.State === ThreadState.Waiting)
      .map((thread) =>
        printable(`${thread.describe()} of ${thread.process.describe()} waits for ${thread.wait?.target.describe()}`),
      );
    const more = lines.length > MOST_WAITS_REPORTED ? [`and ${lines.length - MOST_WAITS_REPORTED} more`] : [];
    return [
      'deadlock: every thread is waiting, and nothing can wake one',
      ...lines.slice(0, MOST_WAITS_REPORTED),
      ...more,
    ].join('\n  ');
  }
}
