// The host's place inside the machine: the process that launches programs, and that decides when the run is over.

import { ThreadState } from '../ke/constants.js';
import type { Routine } from '../ke/routine.js';
import { WaitQueue } from '../ke/wait.js';
import type { Kernel } from '../kernel.js';
import { PROCESS_INFORMATION, STARTUPINFO } from '../layouts/creation.js';
import { OBJ_INHERIT } from '../ob/handles.js';
import { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { NtError, Win32Error } from '../rtl/errors.js';
import { printable } from '../rtl/format.js';
import { encodeEnvironment, sizeOfParameters, writeParameters } from '../rtl/parameters.js';
import type { Stop } from '../stop.js';
import { Operator } from '../win32k/operator.js';
import { callDll, withPages } from './call-dll.js';
import { createOwnProcess } from './own-process.js';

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
    this.process = createOwnProcess(kernel, 'minint.exe', kernel.security.createUserToken());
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
    try {
      launch.process = yield* this.createProcess(self, launch.request);
    } catch (error) {
      if (!(error instanceof NtError || error instanceof Win32Error)) throw error;
      launch.failure = error;
    }
  }

  /** Takes on the directory and the environment that the program is to inherit, and calls kernel32 as any parent does. */
  private createProcess(self: Thread, { path, commandLine, ...inherited }: LaunchRequest): Routine<Process> {
    const { handles, memory } = this.process;
    this.standardHandles ??= this.kernel.io
      .openStandardFiles()
      .map((file) => handles.adopt(file, undefined, OBJ_INHERIT));
    const [StandardInput, StandardOutput, StandardError] = this.standardHandles;
    const block = encodeEnvironment(inherited.environment);
    const sizes = [PROCESS_INFORMATION.size, STARTUPINFO.size, block.length];
    const own = { ...inherited, imagePath: path, commandLine: '', fields: {} };
    return withPages(this.process, [...sizes, sizeOfParameters(memory, own)], function* (addresses) {
      const [result, startup, Environment, parameters] = addresses;
      memory.write(Environment, block);
      const fields = { Environment, StandardInput, StandardOutput, StandardError };
      writeParameters(memory, parameters, parameters, { ...own, fields });
      STARTUPINFO.initialize(memory, startup, { cb: STARTUPINFO.size });
      const values = [path, commandLine, 0, 0, true, 0, 0, 0, startup, result];
      yield* callDll(self, 'kernel32!CreateProcessW', values, parameters);
      const { hProcess, hThread } = PROCESS_INFORMATION.at(memory, result);
      handles.close(hThread);
      return handles.get(hProcess, Process);
    });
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
