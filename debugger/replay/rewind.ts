// Steps back without replaying. While a machine runs the last instructions before a position, this logs its registers
// and the bytes that are overwritten; afterwards the machine can be made to look as it did before any of them.
//
// The host's objects and routines cannot be put back. So the log starts anew whenever those change that say what is
// mapped and who is running, and a machine that has been rewound is only looked at, and never runs again.

import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { REGISTER_NAMES, type Registers, readRegisters, readWideRegisters } from '../../kernel/ke/registers.js';
import { FileSegment } from '../../kernel/mm/file-segment.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { readFloatingPoint, writeFloatingPoint } from '../floating-point.js';
import { comparePositions, type Position } from './position.js';
import type { Outcome, Timeline } from './timeline.js';

const MOST_LOGGED_BYTES = 16 << 20;

interface ThreadState {
  thread: Thread;
  registers: Registers;
  /** Of a 64-bit thread. */
  whole: bigint[];
  fxsave: Uint8Array;
}

interface Moment {
  position: Position;
  /** Of the thread that is about to run, and then of the one that has just run if that is another. */
  states: ThreadState[];
  /** What has been written since the moment before. Each holds the bytes that memory does not hold now. */
  writes: { physical: number; bytes: Uint8Array }[];
}

const stateOf = (thread: Thread): ThreadState => ({
  thread,
  registers: readRegisters(thread),
  whole: thread.process.pointerSize === 8 ? readWideRegisters(thread) : [],
  fxsave: readFloatingPoint(thread),
});

export class Rewind {
  private moments: Moment[] = [];
  private index = 0;
  /** Where each thread was about to run its latest instruction, at the first moment. */
  private earlier = new Map<number, Position>();
  private writes: Moment['writes'] = [];
  private loggedBytes = 0;
  private hostState = '';
  private isWhole = true;

  constructor(private readonly timeline: Timeline) {}

  /** Whether the machine looks other than it is. */
  get isBehind(): boolean {
    return this.index < this.moments.length - 1;
  }

  /** Whether it has been used back to its start, which was not for the host's having changed. */
  get hasRunOut(): boolean {
    return this.index === 0 && this.isWhole;
  }

  /** The next position, if the same thread is about to run there as here. */
  nextOf(thread: Thread): Position | undefined {
    const [here, next] = this.moments.slice(this.index, this.index + 2);
    return [here, next].every((each) => each?.states[0].thread === thread) ? next.position : undefined;
  }

  previousOf(tid: number): Position | undefined {
    for (let index = this.index - 1; index >= 0; index--)
      if (this.moments[index].states[0].thread.id === tid) return this.moments[index].position;
    return this.earlier.get(tid);
  }

  /** Runs the machine on, from before one instruction to before another. */
  async record(position: Position, wantsPause: () => boolean): Promise<Outcome> {
    const { timeline } = this;
    const stopLogging = this.logWrites();
    try {
      for (;;) {
        this.note(timeline.kernel.currentThread as Thread);
        if (comparePositions(timeline.position, position) >= 0) return 'arrived';
        const outcome = await timeline.travel({ position, until: timeline.position.instructions + 1 }, wantsPause);
        if (outcome !== 'arrived') return outcome;
      }
    } finally {
      stopLogging();
    }
  }

  /** False if it is not in the log. */
  moveTo(position: Position): boolean {
    const index = position.instructions - (this.moments[0]?.position.instructions ?? 0);
    const moment = this.moments[index];
    if (!moment || comparePositions(moment.position, position) !== 0) return false;
    while (this.index !== index) this.step(Math.sign(index - this.index));
    this.timeline.position = moment.position;
    this.timeline.kernel.currentThread = moment.states[0].thread;
    return true;
  }

  /** Makes the machine look as it is. */
  release(): void {
    if (this.isBehind) this.moveTo(this.moments[this.moments.length - 1].position);
  }

  private step(direction: number): void {
    const memory = this.timeline.kernel.physical.bytes;
    const { writes } = this.moments[Math.max(this.index, this.index + direction)];
    for (const write of direction > 0 ? writes : writes.toReversed()) {
      const replaced = memory.slice(write.physical, write.physical + write.bytes.length);
      memory.set(write.bytes, write.physical);
      write.bytes = replaced;
    }
    this.index += direction;
    for (const { thread, registers, whole, fxsave } of this.moments[this.index].states) {
      if (thread.processor) for (const name of REGISTER_NAMES) thread.core[name] = registers[name];
      if (thread.processor) for (const [number, value] of whole.entries()) thread.core.setRegister64(number, value);
      if (thread.processor) writeFloatingPoint(thread, fxsave);
    }
  }

  private note(thread: Thread): void {
    const { position } = this.timeline;
    const hostState = this.describeHost();
    const last = this.moments.at(-1);
    const follows = last?.position.instructions === position.instructions - 1 && hostState === this.hostState;
    if (!follows || this.loggedBytes > MOST_LOGGED_BYTES) {
      this.isWhole = !last;
      this.moments = [];
      this.earlier = this.timeline.previousOfAll();
      this.loggedBytes = 0;
    }
    const others = this.moments.length > 0 && last && last.states[0].thread !== thread ? [last.states[0].thread] : [];
    this.index = this.moments.push({ position, states: [thread, ...others].map(stateOf), writes: this.writes }) - 1;
    this.writes = [];
    this.hostState = hostState;
  }

  /** Differs when something that the log cannot undo has changed. */
  private describeHost(): string {
    const { kernel, events, editsMade } = this.timeline;
    const parts: unknown[] = [events, editsMade];
    for (const { core, current } of kernel.scheduler.busy)
      parts.push(current?.id, core.selector('ds'), core.selector('es'), core.selector('fs'), core.selector('gs'));
    for (const {
      parts: { vm },
    } of kernel.ps.processes) {
      let pages = 0;
      for (const { size, charged } of vm?.regions ?? []) pages += size + charged;
      parts.push(pages);
    }
    return parts.join();
  }

  /** A traced processor announces its writes as the host does. Returns the way to stop. */
  private logWrites(): () => void {
    const { physical, engine, ps } = this.timeline.kernel;
    const { announceWrite, writableFrame } = physical;
    const mapsFile = (): boolean =>
      ps.processes.some(({ parts }) =>
        [...(parts.vm?.regions ?? [])].some(({ segment }) => segment instanceof FileSegment),
      );
    engine.tracer = { instruction() {} };
    physical.announceWrite = (start, length) => {
      this.loggedBytes += length;
      if (this.loggedBytes <= MOST_LOGGED_BYTES)
        this.writes.push({ physical: start, bytes: physical.bytes.slice(start, start + length) });
      announceWrite.call(physical, start, length);
    };
    // A page that has been faulted in stays so, which cannot be seen. But a write to a mapped file comes this way too.
    physical.writableFrame = (frame) => {
      if (mapsFile()) this.hostState = '';
      announceWrite.call(physical, frame, PAGE_SIZE);
      return physical.frame(frame);
    };
    return () => {
      engine.tracer = undefined;
      Object.assign(physical, { announceWrite, writableFrame });
    };
  }
}
