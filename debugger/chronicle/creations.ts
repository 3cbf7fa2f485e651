// Each launch's steps, with what each one changed: found by comparing the process's structures with the step before.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { printable } from '../../kernel/rtl/format.js';
import { baseName } from '../../kernel/rtl/paths.js';
import { CSR_THREAD } from '../../kernel/subsystem/records.js';
import { peekBytes } from '../../machine/inspection/peek.js';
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
  event: KernelEvent;
  /** The largest first. */
  writes: Write[];
  /** The bases of the allocations that it added to the address space. */
  allocations: number[];
}

export interface Creation {
  pid: number;
  name: string;
  steps: CreationStep[];
}

/** A process at one moment. */
interface Likeness {
  /** By type and address. */
  structures: Map<string, { landmark: Landmark; bytes: Uint8Array }>;
  allocations: number[];
}

const MOST_CREATIONS = 1000;
const HAND_OVER_STAGES: (number | undefined)[] = [3, 4];
const LAST_STEP = 'start.base-process-start';

export class Creations {
  readonly all: Creation[] = [];
  /** How each creation that is under way looked after its latest step. */
  private readonly underWay = new Map<Creation, Likeness>();

  hear(event: KernelEvent, index: number, kernel: Kernel): void {
    if (event.event === 'thread.switch') this.passOverSwitch(kernel);
    if (!event.stage) return;
    if (event.event === 'image.open') this.open(event, kernel);
    const [creation, earlier] = [...this.underWay].findLast(([{ pid }]) => pid === event.pid) ?? [];
    // Later threads take some of the same steps, but are no part of the launch.
    if (!creation || !earlier || creation.steps.some((step) => step.event.event === event.event)) return;

    const step: CreationStep = { index, event, writes: [], allocations: [] };
    creation.steps.push(step);
    const now = likenessOf(creation, kernel);
    for (const [key, { landmark, bytes }] of now.structures) {
      const before = earlier.structures.get(key)?.bytes;
      const size = bytes.filter((byte, offset) => byte !== (before?.[offset] ?? 0)).length;
      if (!before || size > 0) step.writes.push({ landmark, before, size });
    }
    step.writes.sort((a, b) => b.size - a.size);
    step.allocations = now.allocations.filter((base) => !earlier.allocations.includes(base));
    if (event.event === LAST_STEP) this.underWay.delete(creation);
    else this.underWay.set(creation, now);
  }

  /** The step just after which the machine stands, if it does. */
  stepAt({ at, events }: Position): CreationStep | undefined {
    if (at !== 'event') return undefined;
    return this.all.flatMap(({ steps }) => steps.find(({ index }) => index === events - 1) ?? [])[0];
  }

  forgetAfter({ events }: Position, kernel: Kernel): void {
    this.underWay.clear();
    this.all.splice(this.all.findLastIndex(({ steps }) => steps[0].index < events) + 1);
    for (const creation of this.all) {
      creation.steps = creation.steps.filter(({ index }) => index < events);
      if (creation.steps.at(-1)?.event.event !== LAST_STEP) this.underWay.set(creation, likenessOf(creation, kernel));
    }
  }

  /** While its thread is made and csrss is told, a switch falls between steps, and what it writes belongs to neither. */
  private passOverSwitch(kernel: Kernel): void {
    for (const creation of this.underWay.keys())
      if (HAND_OVER_STAGES.includes(creation.steps.at(-1)?.event.stage))
        this.underWay.set(creation, likenessOf(creation, kernel));
  }

  private open({ pid, path }: KernelEvent<'image.open'>, kernel: Kernel): void {
    // A launch that failed, or that a Debugger option redirected, leaves its id to the next.
    for (const creation of this.underWay.keys()) if (creation.pid === pid) this.underWay.delete(creation);
    if (this.all.length === MOST_CREATIONS) return;
    const creation = { pid, name: printable(baseName(path)), steps: [] };
    this.all.push(creation);
    this.underWay.set(creation, likenessOf(creation, kernel));
  }
}

function likenessOf({ pid, steps }: Creation, kernel: Kernel): Likeness {
  const process = kernel.ps.findProcess(pid);
  const watched = [...(process ? landmarksOf({ process, thread: process.threads[0] }) : []), ...listHeads(kernel)];
  // Nothing points to csrss's record of the thread until the step after the one that makes it.
  const last = steps.at(-1)?.event;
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
