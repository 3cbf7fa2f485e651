// A debugging session: one program's run, where in it we are, and whom we are looking at. The prompt, the workbench and
// the GDB stub are all front ends to this. It runs in a browser too, and gives the event loop turns while it moves.
import type { KernelEvent } from '../kernel/events.js';
import type { RegisterName } from '../kernel/ke/registers.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Process } from '../kernel/ps/process.js';
import type { Thread } from '../kernel/ps/thread.js';
import { MinintError } from '../machine/error.js';
import { defaultSubject, findSubject, type Subject } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import type { System } from '../machine/system.js';
import { Breakpoints, codeTrap, eventTrap, type Hit, type Trap } from './breakpoints.js';
import { History, type Journey, type Past, type Target } from './replay/history.js';
import type { Position } from './replay/position.js';
import type { Ending } from './replay/timeline.js';
import { userThreadOf } from './scope.js';
import { stepBack, stepInto, stepOut, stepOutBack, stepOver, stepOverBack } from './stepping.js';

const STEPS = {
  into: stepInto,
  over: stepOver,
  out: stepOut,
  'into-back': stepBack,
  'over-back': stepOverBack,
  'out-back': stepOutBack,
};
export type Step = keyof typeof STEPS;

/** Methods that move the machine take turns: only `pause` may be called while one is under way. */
export class DebugSession {
  readonly history: History;
  readonly breakpoints = new Breakpoints();
  /** Belongs to the present machine; it is stale after any move. */
  subject: Subject;
  /** How the last move ended. */
  stop: Journey = { outcome: 'arrived', hits: [] };
  /** Whether a pause was asked for during the last move, which may still have ended for another reason. */
  wasPaused = false;
  isRunning = false;

  constructor(target: Target, past?: Past) {
    this.history = new History(target, past);
    this.subject = defaultSubject(this.kernel);
  }

  /** A new one after each move backwards. */
  get system(): System {
    return this.history.system;
  }

  get kernel(): Kernel {
    return this.system.kernel;
  }

  get position(): Position {
    return this.history.timeline.position;
  }

  /** Set while the position is the end of the run. */
  get ending(): Ending | undefined {
    return this.history.timeline.ending;
  }

  /** Known from the moment when the program begins to exit. */
  get exitCode(): number | undefined {
    const { process } = this.history.launch;
    return process?.eprocess.ActiveThreads === 0 ? process.eprocess.ExitStatus >>> 0 : undefined;
  }

  /** Every kernel event that has been seen, also those after the position. */
  get events(): readonly KernelEvent[] {
    return this.history.events;
  }

  /** The programs that are alive, with the one that is being looked at, which may be half made. */
  get processes(): Process[] {
    const programs = this.kernel.ps.processes.filter(({ section }) => section !== undefined);
    return programs.includes(this.subject.process) ? programs : [...programs, this.subject.process];
  }

  select(process: Process, thread: Thread | undefined = process.threads[0]): void {
    this.subject = { process, thread };
  }

  /** From before it, runs to the program's first instruction of its own. */
  goToEntry(): Promise<Journey> {
    return this.go([codeTrap((process) => new Symbols(process).entryPoint)]);
  }

  /** Until a breakpoint, one of the further traps, or the program's exit, where its memory can still be seen. */
  go(further: readonly Trap[] = []): Promise<Journey> {
    return this.move(() => this.history.forward({}, [...this.forwardTraps, ...further]));
  }

  /** To the last breakpoint hit before this position, or else to the beginning. */
  goBack(further: readonly Trap[] = []): Promise<Journey> {
    return this.move(() => this.history.backward([...this.breakpoints.traps, ...further]));
  }

  /** Moves the selected thread. With `isAlone`, other threads pass their breakpoints meanwhile. */
  step(kind: Step, { isAlone = false } = {}): Promise<Journey> {
    return this.move(() => {
      const thread = userThreadOf(this.subject);
      const { id } = thread;
      const ownOnly =
        (trap: Trap): Trap =>
        (timeline, report) =>
          trap(timeline, (hit) => hit.tid === id && report(hit));
      const traps = kind.endsWith('-back') ? this.breakpoints.traps : this.forwardTraps;
      return STEPS[kind](this.history, thread, isAlone ? traps.map(ownOnly) : traps);
    });
  }

  /** Breakpoints on the way are passed. */
  seek(position: Position): Promise<Journey> {
    return this.move(async () => ({ outcome: await this.history.seek(position), hits: [] }));
  }

  /** To where this many instructions have run. */
  goToInstruction(instructions: number): Promise<Journey> {
    return this.seek({ instructions, events: 0, at: 'instruction' });
  }

  /** To just after `events[index]`. */
  async goToEvent(index: number): Promise<Journey> {
    const event = this.events[index];
    if (!event) throw new MinintError(`there is no event ${index} yet`);
    await this.seek({ instructions: event.instructions, events: index + 1, at: 'event' });
    if (this.stop.outcome === 'arrived') this.subject = findSubject(this.kernel, event) ?? this.subject;
    return this.stop;
  }

  pause(): void {
    this.history.wantsPause = true;
  }

  writeMemory(address: number, bytes: Uint8Array): void {
    this.history.edit({ pid: this.subject.process.id, address, bytes });
  }

  writeRegister(register: RegisterName, value: number): void {
    this.history.edit({ tid: userThreadOf(this.subject).id, register, value });
  }

  dispose(): void {
    this.history.dispose();
  }

  private get forwardTraps(): Trap[] {
    const isProgram = (pid: number): boolean => pid === this.history.launch.process?.id;
    return [...this.breakpoints.traps, eventTrap(({ event, pid }) => event === 'process.exit' && isProgram(pid))];
  }

  private async move(travel: () => Promise<Journey>): Promise<Journey> {
    if (this.isRunning) throw new MinintError('the machine is running');
    const before = this.history.timeline;
    const from = before.position;
    this.isRunning = true;
    this.history.wantsPause = false;
    try {
      this.stop = await travel();
      this.wasPaused = this.history.wantsPause;
    } finally {
      this.isRunning = false;
      if (this.history.timeline !== before || this.position !== from) this.subject = this.subjectHere([]);
    }
    if (this.stop.hits.length > 0) this.subject = this.subjectHere(this.stop.hits);
    return this.stop;
  }

  private subjectHere(hits: readonly Hit[]): Subject {
    const about = hits[0] ?? (this.position.at === 'event' ? this.history.timeline.lastEvent : undefined);
    return (about && findSubject(this.kernel, about)) ?? defaultSubject(this.kernel);
  }
}
