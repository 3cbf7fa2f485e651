// What the kernel tells those who watch it. Listening never changes a run.
import type { EventId, KernelEvent, Subject, ValuesOf } from './event-types.js';
import type { Node } from './io/disk/node.js';
import type { Routine } from './ke/routine.js';
import type { Kernel } from './kernel.js';
import type { Process } from './ps/process.js';
import { CREATION_STEPS, type StepId } from './ps/steps.js';
import type { Thread } from './ps/thread.js';

export type { KernelEvent };

type Listener<Id extends EventId = EventId> = (event: KernelEvent<Id>) => void;

export class Events {
  /** These hear every event. */
  readonly listeners = new Set<Listener>();
  /** As PsSetCreateProcessNotifyRoutine and its kin register. */
  readonly processNotify = new Set<(process: Process, created: boolean) => void>();
  readonly threadNotify = new Set<(thread: Thread, created: boolean) => void>();
  readonly imageNotify = new Set<(process: Process, path: string, base: number, size: number) => void>();
  /** A file or directory is about to be deleted, and can still be read. */
  readonly removeNotify = new Set<(node: Node) => void>();
  /** Called as each step ends. What it throws fails the creation there, as lack of memory would. */
  beforeStep: ((id: StepId) => void) | undefined;
  private readonly byName = new Map<string, Listener[]>();

  constructor(private readonly kernel: Kernel) {}

  /** Unlike one of `listeners`, this costs nothing at other events. */
  on<Id extends EventId>(event: Id, listener: Listener<Id>): void {
    this.byName.set(event, [...(this.byName.get(event) ?? []), listener as Listener]);
  }

  isHeard(event: EventId): boolean {
    return this.listeners.size > 0 || this.byName.has(event);
  }

  emit<Id extends EventId>(event: Id, about: Subject, values: ValuesOf<Id>): void {
    if (!this.isHeard(event)) return;
    const stage = CREATION_STEPS[event as StepId];
    const { pid, tid, applied = true, ...rest } = { ...about, ...values };
    const subject = { ...(stage && { stage }), pid, ...(tid !== undefined && { tid }), ...(stage && { applied }) };
    const record = {
      event,
      ...subject,
      ...rest,
      time: this.kernel.clock.now,
      instructions: this.kernel.engine.instructions,
    } as KernelEvent;
    for (const listener of this.listeners) listener(record);
    for (const listener of this.byName.get(event) ?? []) listener(record);
  }

  /** Emits an event from a routine. A listener that requests a stop finds the machine just as the event left it. */
  *announce<Id extends EventId>(event: Id, about: Subject, values: ValuesOf<Id>): Routine {
    this.emit(event, about, values);
    if (this.kernel.execution.takeStopRequest()) yield { stop: { reason: 'requested' } };
  }

  /** Announces a step of process creation, unless `beforeStep` makes it fail. */
  step<Id extends StepId>(id: Id, about: Subject, values: ValuesOf<Id>): Routine {
    this.beforeStep?.(id);
    return this.announce(id, about, values);
  }
}
