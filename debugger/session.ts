// A debugging session: one program's run, where in it we are, and whom we are looking at. The prompt, the workbench and
// the GDB stub are all front ends to this. It runs in a browser too, and gives the event loop turns while it moves.
import { alignUp } from '../images/bytes.js';
import type { KernelEvent } from '../kernel/events.js';
import type { Kernel } from '../kernel/kernel.js';
import { ALLOCATION_GRANULARITY } from '../kernel/mm/constants.js';
import type { Process } from '../kernel/ps/process.js';
import type { Thread } from '../kernel/ps/thread.js';
import { MinintError } from '../machine/error.js';
import { partOf, withPart } from '../machine/inspection/registers.js';
import type { Frame } from '../machine/inspection/stack.js';
import { defaultSubject, findSubject, type Subject } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import type { System } from '../machine/system.js';
import { Breakpoints, codeTrap, eventTrap, type Hit, type Trap } from './breakpoints.js';
import type { PendingCall } from './calls.js';
import type { Scope } from './expression.js';
import { readFloatingPoint } from './floating-point.js';
import { registerChange } from './replay/changes.js';
import { History, type Journey, type Past, type Target } from './replay/history.js';
import type { Position } from './replay/position.js';
import type { Moment } from './replay/rewind.js';
import type { Ending, Goal } from './replay/timeline.js';
import { scopeOf, userThreadOf } from './scope.js';
import { stepBack, stepInto, stepOut, stepOutBack, stepOver, stepOverBack } from './stepping.js';

const STEPS = {
  into: stepInto,
  over: stepOver,
  out: stepOut,
  'into-back': stepBack,
  'over-back': stepOverBack,
  'out-back': stepOutBack,
};
const FIRST_ALLOCATION = 0x50000000;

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
  /** One of the user's, which has yet to return. */
  call: PendingCall | undefined;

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

  get scope(): Scope {
    return scopeOf(this.subject, this.breakpoints.variables);
  }

  /** Whose an address is: the selected process's, or the program's before it exists and after it has ended. */
  get ownerId(): number {
    const { process } = this.subject;
    return process.section ? process.id : (this.events.find(({ event }) => event === 'process.peb')?.pid ?? process.id);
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
    return this.move(async () => {
      await this.catchUp();
      return this.history.forward({}, [...this.forwardTraps, ...further]);
    });
  }

  /** To the last breakpoint hit before this position, or else to the beginning. */
  goBack(further: readonly Trap[] = []): Promise<Journey> {
    return this.move(() => this.history.backward([this.breakpoints.trap('backward'), ...further]));
  }

  /** Goes on as the machine was going when a breakpoint stopped it, unless it had arrived there anyway. */
  resume(): Promise<Journey> {
    const hits = this.stop.hits.filter(({ breakpoint }) => !breakpoint);
    return this.move(async () => (hits.length > 0 ? { outcome: 'interrupted', hits } : this.history.resume()));
  }

  /**
   * Moves the selected thread. With `isAlone`, other threads pass their breakpoints meanwhile. With `mayRewind` a step
   * back is quick, but only memory, registers, symbols and stacks may be looked at until `settle` is called.
   */
  step(kind: Step, { isAlone = false, mayRewind = false } = {}): Promise<Journey> {
    return this.move(async () => {
      const mayStop = mayRewind ? this.breakpoints.stopTest : undefined;
      const isOwn = (moment: Moment): boolean => moment.thread === this.subject.thread;
      const isRedone =
        kind === 'into' &&
        mayStop &&
        this.subject.thread === this.kernel.currentThread &&
        this.history.glide(1, isOwn, mayStop);
      if (isRedone) return { outcome: 'arrived', hits: [] };
      if (!kind.endsWith('-back')) await this.catchUp();
      const thread = userThreadOf(this.subject);
      const { id } = thread;
      const ownOnly =
        (trap: Trap): Trap =>
        (timeline, report) =>
          trap(timeline, (hit) => hit.tid === id && report(hit));
      const traps = kind.endsWith('-back') ? [this.breakpoints.trap('backward')] : this.forwardTraps;
      return STEPS[kind](this.history, thread, isAlone ? traps.map(ownOnly) : traps, mayStop);
    });
  }

  /** Breakpoints on the way are passed. */
  seek(position: Position, { mayRewind = false } = {}): Promise<Journey> {
    return this.move(async () => ({ outcome: await this.history[mayRewind ? 'rewind' : 'seek'](position), hits: [] }));
  }

  /** To where this many instructions have run. */
  goToInstruction(instructions: number): Promise<Journey> {
    return this.seek({ instructions, events: 0, at: 'instruction' });
  }

  /** Forwards. Breakpoints on the way are passed. */
  runTo(goal: Goal): Promise<Journey> {
    return this.move(() => this.history.forward(goal, []));
  }

  positionOfEvent(index: number): Position {
    const event = this.events[index];
    if (!event) throw new MinintError(`there is no event ${index} yet`);
    return { instructions: event.instructions, events: index + 1, at: 'event' };
  }

  /** To just after `events[index]`. */
  async goToEvent(index: number): Promise<Journey> {
    const event = this.events[index];
    await this.seek(this.positionOfEvent(index));
    if (this.stop.outcome === 'arrived') this.subject = findSubject(this.kernel, event) ?? this.subject;
    return this.stop;
  }

  /** Makes a rewound machine whole, by a replay. */
  settle(): Promise<void> {
    return this.history.isRewound ? this.work(() => this.catchUp()) : Promise.resolve();
  }

  /** The selected thread's stack. */
  frames(most: number): Promise<Frame[]> {
    return this.work(() => this.history.framesOf(userThreadOf(this.subject), most));
  }

  pause(): void {
    this.history.wantsPause = true;
  }

  writeMemory(address: number, bytes: Uint8Array): void {
    this.history.edit({ pid: this.subject.process.id, address, bytes });
  }

  /** Gives the selected process new memory, well away from where its own will come. */
  allocate(size: number): number {
    const { id: pid, vm } = this.subject.process;
    let address = FIRST_ALLOCATION;
    for (
      let next = vm.regions.atOrAbove(address);
      next && next.base < address + size;
      next = vm.regions.atOrAbove(address)
    )
      address = alignUp(next.end, ALLOCATION_GRANULARITY);
    this.history.edit({ pid, address, size });
    return address;
  }

  /** Any general register, or a part of one. */
  writeRegister(name: string, value: number | bigint): void {
    const thread = userThreadOf(this.subject);
    const part = partOf(thread, name);
    this.history.edit(registerChange(thread, part.register, withPart(thread, part, BigInt(value))));
  }

  /** At an offset of the thread's `fxsave` image. */
  writeFloatingPoint(offset: number, bytes: Uint8Array): void {
    const thread = userThreadOf(this.subject);
    const fxsave = readFloatingPoint(thread);
    fxsave.set(bytes, offset);
    this.history.edit({ tid: thread.id, fxsave });
  }

  beginCall(call: PendingCall): void {
    for (const change of call.entry) this.history.edit(change);
    this.call = call;
  }

  dispose(): void {
    this.history.dispose();
  }

  private get forwardTraps(): Trap[] {
    const isProgram = (pid: number): boolean => pid === this.history.launch.process?.id;
    return [
      this.breakpoints.trap('forward'),
      ...(this.call ? [this.call.trap] : []),
      eventTrap(({ event, pid }) => event === 'process.exit' && isProgram(pid)),
    ];
  }

  private async catchUp(): Promise<void> {
    if (!this.history.isRewound) return;
    const { process, thread } = this.subject;
    const who = { pid: process.id, tid: thread?.id };
    if ((await this.history.seek(this.position)) === 'paused') throw new MinintError('paused');
    this.subject = findSubject(this.kernel, who) ?? defaultSubject(this.kernel);
  }

  private async work<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.isRunning) throw new MinintError('the machine is running');
    this.isRunning = true;
    this.history.wantsPause = false;
    this.history.rest();
    try {
      return await task();
    } finally {
      this.isRunning = false;
    }
  }

  private async move(travel: () => Promise<Journey>): Promise<Journey> {
    const before = this.history.timeline;
    const from = before.position;
    try {
      this.stop = await this.work(travel);
      this.wasPaused = this.history.wantsPause;
    } finally {
      if (this.history.timeline !== before || this.position !== from) this.subject = this.subjectHere([]);
    }
    for (const { breakpoint } of this.stop.hits) if (breakpoint?.isOneShot) this.breakpoints.remove(breakpoint.id);
    if (this.stop.hits.length > 0) this.subject = this.subjectHere(this.stop.hits);
    if (
      this.position.at === 'instruction' &&
      !this.history.isRewound &&
      this.call?.hasReturned(this.kernel.currentThread as Thread)
    )
      this.endCall(this.call);
    return this.stop;
  }

  private endCall(call: PendingCall): void {
    const { message, bits } = call.resultOf(this.kernel.currentThread as Thread);
    for (const change of call.exit) this.history.edit(change);
    this.breakpoints.variables.set('$callret', bits);
    this.stop.hits = [{ ...(this.kernel.currentThread as Thread).ids, message }];
    this.call = undefined;
  }

  private subjectHere(hits: readonly Hit[]): Subject {
    const about = hits[0] ?? (this.position.at === 'event' ? this.history.timeline.lastEvent : undefined);
    return (about && findSubject(this.kernel, about)) ?? defaultSubject(this.kernel);
  }
}
