// Each launch's steps, with what each one changed: found by comparing the process's structures with the step before.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { CSR_THREAD } from '../../kernel/subsystem/records.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { isRedirected, LAST_STEP, Launches, type LaunchStory } from '../explain/launches.js';
import type { Position } from '../replay/position.js';
import { type Landmark, landmark, landmarksOf, listHeads } from '../views/landmarks.js';

/** A structure that a step changed, and its bytes before that. One that the step made has none. */
export interface Write {
  landmark: Landmark;
  before?: Uint8Array;
  /** How many bytes differ. */
  size: number;
}

export interface CreationStep {
  /** Among the run's events. */
  index: number;
  /** Its launch's place among the launches. */
  launch: number;
  event: KernelEvent;
  /** The largest first. */
  writes: Write[];
  /** The bases of the allocations that it added to the address space. */
  allocations: number[];
}

/** A process at one moment. */
interface Likeness {
  /** By type and address. */
  structures: Map<string, { landmark: Landmark; bytes: Uint8Array }>;
  allocations: number[];
}

const MOST_CREATIONS = 1000;
const HAND_OVER_STAGES: (number | undefined)[] = [3, 4];

export class Creations {
  private launches = new Launches();
  /** The run's events, from which the launches are followed again after an edit. */
  private readonly heard: KernelEvent[] = [];
  private readonly steps = new WeakMap<KernelEvent, CreationStep>();
  /** How each launch that is under way looked after its latest step. */
  private readonly underWay = new Map<LaunchStory, Likeness>();

  get all(): LaunchStory[] {
    return this.launches.all.slice(0, MOST_CREATIONS);
  }

  stepsOf(launch: LaunchStory | undefined): CreationStep[] {
    return [...(launch?.steps.values() ?? [])].flatMap((event) => this.steps.get(event) ?? []);
  }

  /** The step just after which the machine stands, if it does. */
  stepAt({ at, events }: Position): CreationStep | undefined {
    return at === 'event' ? this.steps.get(this.heard[events - 1]) : undefined;
  }

  hear(event: KernelEvent, index: number, kernel: Kernel): void {
    this.heard.push(event);
    if (event.event === 'thread.switch') this.passOverSwitch(kernel);
    const launch = this.launches.hear(event);
    if (!launch) return;
    if (event.event === 'image.open' && this.launches.all.length <= MOST_CREATIONS)
      this.underWay.set(launch, likenessOf(launch, kernel));
    const earlier = this.underWay.get(launch);
    if (earlier && event.stage) {
      const now = likenessOf(launch, kernel);
      this.steps.set(event, {
        index,
        launch: this.launches.all.lastIndexOf(launch),
        event,
        ...changesBy(event, earlier, now),
      });
      this.underWay.set(launch, now);
    }
    if (isOver(launch)) this.underWay.delete(launch);
  }

  forgetAfter({ events }: Position, kernel: Kernel): void {
    this.heard.splice(events);
    this.launches = new Launches();
    for (const event of this.heard) this.launches.hear(event);
    this.underWay.clear();
    for (const launch of this.all) if (!isOver(launch)) this.underWay.set(launch, likenessOf(launch, kernel));
  }

  /** While its thread is made and csrss is told, a switch falls between steps, and what it writes belongs to neither. */
  private passOverSwitch(kernel: Kernel): void {
    for (const launch of this.underWay.keys())
      if (HAND_OVER_STAGES.includes([...launch.steps.values()].at(-1)?.stage))
        this.underWay.set(launch, likenessOf(launch, kernel));
  }
}

const isOver = (launch: LaunchStory): boolean =>
  launch.steps.has(LAST_STEP) || launch.failure !== undefined || isRedirected(launch);

/** kernel32 also works between the steps: before the stack, it copies in the parameters and the environment. */
function changesBy(event: KernelEvent, earlier: Likeness, now: Likeness): Pick<CreationStep, 'writes' | 'allocations'> {
  if (!event.applied) return { writes: [], allocations: [] };
  if (event.event === 'thread.stack') return { writes: [], allocations: [event.stackBase - event.reserve] };
  const writes = [...now.structures].flatMap(([key, { landmark, bytes }]) => {
    const before = earlier.structures.get(key)?.bytes;
    const size = bytes.filter((byte, offset) => byte !== (before?.[offset] ?? 0)).length;
    return !before || size > 0 ? { landmark, before, size } : [];
  });
  const allocations = now.allocations.filter((base) => !earlier.allocations.includes(base));
  return { writes: writes.sort((a, b) => b.size - a.size), allocations };
}

function likenessOf({ pid, steps }: LaunchStory, kernel: Kernel): Likeness {
  const process = kernel.ps.findProcess(pid);
  const watched = [...(process ? landmarksOf({ process, thread: process.threads[0] }) : []), ...listHeads(kernel)];
  // Nothing points to csrss's record of the thread until the step after the one that makes it.
  const last = [...steps.values()].at(-1);
  if (last?.event === 'csrss.thread-block') watched.push(landmark(CSR_THREAD, last.record));
  const memory = new PassiveMemory(process ?? kernel.ps.system);
  const structures = watched.map((each) => {
    const bytes = peekBytes(memory, each.address, each.type.size);
    return [`${each.type.name} ${each.address}`, { landmark: each, bytes }] as const;
  });
  return {
    structures: new Map(structures),
    allocations: [...(process?.parts.vm?.regions ?? [])].map(({ base }) => base),
  };
}
