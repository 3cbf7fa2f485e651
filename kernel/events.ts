// What the kernel tells those who watch it. Listening never changes a run.
import type { Routine } from './ke/routine.js';
import type { Kernel } from './kernel.js';
import type { Process } from './ps/process.js';
import { CREATION_STEPS, type StepId } from './ps/steps.js';
import type { Thread } from './ps/thread.js';

export type EventValue = number | string | boolean | null | undefined | EventValue[] | { [name: string]: EventValue };

interface EventValues {
  /** The process that the event is about. */
  pid: number;
  tid?: number;
  /** For a step of process creation: false if its condition did not hold. */
  applied?: boolean;
  [name: string]: EventValue;
}

export interface KernelEvent extends EventValues {
  event: string;
  /** For a step of process creation, 1 to 6. */
  stage?: number;
  /** Virtual nanoseconds since boot. */
  time: number;
  /** Instructions run so far, on all cores. */
  instructions: number;
}

type Listener = (event: KernelEvent) => void;

export class Events {
  /** These hear every event. */
  readonly listeners = new Set<Listener>();
  /** As PsSetCreateProcessNotifyRoutine and its kin register. */
  readonly processNotify = new Set<(process: Process, created: boolean) => void>();
  readonly threadNotify = new Set<(thread: Thread, created: boolean) => void>();
  readonly imageNotify = new Set<(process: Process, path: string, base: number, size: number) => void>();
  /** Called as each step ends. What it throws fails the creation there, as lack of memory would. */
  beforeStep: ((id: StepId) => void) | undefined;
  private readonly byName = new Map<string, Listener[]>();

  constructor(private readonly kernel: Kernel) {}

  /** Unlike one of `listeners`, this costs nothing at other events. */
  on(event: string, listener: Listener): void {
    this.byName.set(event, [...(this.byName.get(event) ?? []), listener]);
  }

  isHeard(event: string): boolean {
    return this.listeners.size > 0 || this.byName.has(event);
  }

  /** `more` spares a caller the joining of values that nobody may want. */
  emit(event: string, values: EventValues, more?: Partial<EventValues>): void {
    if (!this.isHeard(event)) return;
    const stage = CREATION_STEPS[event as StepId];
    const { pid, tid, applied = true, ...rest } = { ...values, ...more };
    const subject = { ...(stage && { stage }), pid, ...(tid !== undefined && { tid }), ...(stage && { applied }) };
    const record = {
      event,
      ...subject,
      ...rest,
      time: this.kernel.clock.now,
      instructions: this.kernel.engine.instructions,
    };
    for (const listener of this.listeners) listener(record);
    for (const listener of this.byName.get(event) ?? []) listener(record);
  }

  /** Emits an event from a routine. A listener that requests a stop finds the machine just as the event left it. */
  *announce(event: string, values: EventValues, more?: Partial<EventValues>): Routine {
    this.emit(event, values, more);
    if (this.kernel.execution.takeStopRequest()) yield { stop: { reason: 'requested' } };
  }

  /** Announces a step of process creation, unless `beforeStep` makes it fail. */
  step(id: StepId, values: EventValues, more?: Partial<EventValues>): Routine {
    this.beforeStep?.(id);
    return this.announce(id, values, more);
  }
}
