// Steps back without replaying. While a machine runs the last instructions before a position, this logs its registers
// and its changes; afterwards the machine can be made to look as it did before any of them.
import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { intercept } from '../../machine/inspection/intercept.js';
import { CoreImage } from './core-image.js';
import { comparePositions, type Position } from './position.js';
import type { Outcome, Timeline } from './timeline.js';
import { MOST_LOGGED_BYTES, type Swap, UndoLog } from './undo-log.js';

/** Just before an instruction. */
export interface Moment {
  position: Position;
  thread: Thread;
  eip: number;
  esp: number;
}

interface LoggedMoment extends Moment {
  /** By processor; none for one that is idle. */
  cores: (CoreImage | undefined)[];
  /** What has changed since the moment before. */
  swaps: Swap[];
}

export class Rewind {
  private moments: LoggedMoment[] = [];
  private index = 0;
  /** Where each thread was about to run its latest instruction, at the first moment. */
  private earlier = new Map<number, Position>();
  private readonly cores: Core[];
  private hasCalledKernel = false;

  constructor(private readonly timeline: Timeline) {
    this.cores = timeline.kernel.scheduler.processors.map(({ core }) => core);
  }

  /** Whether the machine looks other than it is. */
  get isBehind(): boolean {
    return this.index < this.moments.length - 1;
  }

  get start(): Position | undefined {
    return this.moments[0]?.position;
  }

  /** Those before the present one, or after it, from the nearest on. */
  *around(direction: -1 | 1): Generator<Moment> {
    for (let index = this.index + direction; index in this.moments; index += direction) yield this.moments[index];
  }

  previousOf(tid: number): Position | undefined {
    for (const { thread, position } of this.around(-1)) if (thread.id === tid) return position;
    return this.earlier.get(tid);
  }

  /** Runs the machine on, from before one instruction to before another. */
  async record(position: Position, wantsPause: () => boolean): Promise<Outcome> {
    const { timeline } = this;
    const log = new UndoLog(timeline.kernel);
    const stopIntercepting = intercept(
      timeline.kernel,
      (call, proceed) => {
        this.hasCalledKernel = true;
        return proceed(call);
      },
      'services',
    );
    try {
      for (let edits = -1; ; ) {
        this.note(log, edits !== timeline.editsMade);
        if (comparePositions(timeline.position, position) >= 0) return 'arrived';
        edits = timeline.editsMade;
        const { instructions, events } = timeline.position;
        const outcome = await timeline.travel(
          { position, until: instructions + 1, isMet: () => timeline.events > events },
          wantsPause,
        );
        if (outcome !== 'arrived') return outcome;
      }
    } finally {
      stopIntercepting();
      log.close();
    }
  }

  /** False if it is not in the log. */
  moveTo(position: Position): boolean {
    const index = position.instructions - (this.start?.instructions ?? 0);
    const moment = this.moments[index];
    if (!moment || comparePositions(moment.position, position) !== 0) return false;
    while (this.index > index) for (const swap of this.moments[this.index--].swaps.toReversed()) swap();
    while (this.index < index) for (const swap of this.moments[++this.index].swaps) swap();
    const { kernel } = this.timeline;
    for (const [number, processor] of kernel.scheduler.processors.entries())
      Object.assign(processor, { core: (this.isBehind && moment.cores[number]) || this.cores[number] });
    this.timeline.position = moment.position;
    kernel.currentThread = moment.thread;
    return true;
  }

  /** Makes the machine look as it is. */
  release(): void {
    if (this.isBehind) this.moveTo(this.moments[this.moments.length - 1].position);
  }

  private note(log: UndoLog, isEdited: boolean): void {
    const { position, kernel } = this.timeline;
    const thread = kernel.currentThread as Thread;
    const last = this.moments.at(-1);
    const hasKernelRun =
      isEdited || this.hasCalledKernel || thread !== last?.thread || position.events !== last.position.events;
    let swaps = log.take(hasKernelRun);
    const cores = kernel.scheduler.processors.map(({ core, current }, number) => {
      const before = last?.cores[number];
      if (!hasKernelRun && core !== thread.core) return before;
      return current?.hasTeb ? new CoreImage(core, current.process.pointerSize === 8, before) : undefined;
    });
    // An instruction that faults does not count as run, and has no moment.
    if (last?.position.instructions === position.instructions) swaps = [...(this.moments.pop()?.swaps ?? []), ...swaps];
    if (log.bytes > MOST_LOGGED_BYTES) [this.moments, log.bytes] = [[], 0];
    if (this.moments.length === 0) this.earlier = this.timeline.previousOfAll();
    const [eip, esp] = [thread.core.eip, thread.core.register(Register.Esp)];
    this.index = this.moments.push({ position, thread, eip, esp, cores, swaps }) - 1;
    this.hasCalledKernel = false;
  }
}
