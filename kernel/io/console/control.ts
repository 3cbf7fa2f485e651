// Ctrl+C and Ctrl+Break. As csrss does, this starts a thread in each process, which calls that process's handlers.

import type { Kernel } from '../../kernel.js';
import type { Process } from '../../ps/process.js';
import { keyOf } from '../../rtl/keys.js';
import { TICK } from '../../rtl/time.js';
import type { Stop } from '../../stop.js';
import type { Host } from '../host.js';
import { CTRL_C_EVENT, ENABLE_PROCESSED_INPUT } from './constants.js';

const CTRL_C = '\x03';
const IDLE_WAIT_MS = 60_000;

export class ControlState {
  hasHandler = false;
}

export const consoleProcesses = (kernel: Kernel): Process[] =>
  [...kernel.ps.processes].filter((process) => process.section && !process.hasExited && process.eprocess.Peb !== 0);

/** A group is named by its first process, and is taken to be that process with its children, and theirs. */
export function processGroup(kernel: Kernel, leader: number): Process[] {
  const ids = new Set([leader]);
  return consoleProcesses(kernel).filter(
    ({ id, eprocess }) => (id === leader || ids.has(eprocess.InheritedFromUniqueProcessId)) && ids.add(id),
  );
}

export function sendControlEvent({ subsystem }: Kernel, processes: Process[], event: number): void {
  for (const process of processes)
    subsystem.startThread(process, process.userMode.address('kernel32!CtrlRoutine'), event);
}

export class Interrupts {
  /** A second Ctrl+C stops the machine, unless input has arrived since the first. */
  isArmed = false;
  private isPossible = true;
  private askedAt = 0;
  private hasExplainedWait = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly host: Host,
  ) {}

  /** Asks the host once a tick. A machine that only Ctrl+C can wake is not deadlocked if it has a handler for that. */
  *poll(): Generator<Stop, void, void> {
    const { clock, io } = this.kernel;
    if (this.isPossible && this.askedAt !== clock.ticks) this.ask();
    while (this.isPossible && !io.hangup && this.awaitsOnlyInterrupt()) {
      if (!this.hasExplainedWait) this.host.notice('every thread is waiting, and only Ctrl+C can wake the program');
      this.hasExplainedWait = true;
      yield { reason: 'host', ready: this.host.wait(IDLE_WAIT_MS) };
      this.ask();
    }
  }

  /**
   * For a host that has just seen Ctrl+C, and records nothing: ends the round, and asks at once. The result says
   * whether the key has had no effect yet, because the machine has hardly moved since.
   */
  hurry(): () => boolean {
    const { clock, execution } = this.kernel;
    const then = clock.now;
    this.askedAt = -1;
    execution.interrupt();
    return () => this.askedAt === -1 || (this.isArmed && !this.hasHandler() && clock.now - then < TICK);
  }

  private awaitsOnlyInterrupt(): boolean {
    const { scheduler, clock } = this.kernel;
    return scheduler.busy.length === 0 && clock.nextTimer() === Infinity && this.hasHandler();
  }

  private hasHandler(): boolean {
    return consoleProcesses(this.kernel).some((process) => process.state(ControlState).hasHandler);
  }

  private ask(): void {
    const pressed = this.host.takeInterrupt();
    this.askedAt = this.kernel.clock.ticks;
    if (pressed === 'never') this.isPossible = false;
    else if (pressed) this.deliver();
  }

  private deliver(): void {
    const { io } = this.kernel;
    if (!(io.console.inputMode & ENABLE_PROCESSED_INPUT)) io.console.addKeys([keyOf(CTRL_C)]);
    else if (this.isArmed) io.hangup = 'interrupted';
    else {
      this.isArmed = true;
      sendControlEvent(this.kernel, consoleProcesses(this.kernel), CTRL_C_EVENT);
    }
  }
}
