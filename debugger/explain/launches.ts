// Follows each launch through the kernel's events: which steps are its own, and what became of the process.
import type { KernelEvent } from '../../kernel/events.js';
import { baseName } from '../../kernel/rtl/paths.js';

export interface LaunchStory {
  pid: number;
  name: string;
  parent?: number;
  affinity?: number;
  /** A mask of the processors on which it ran, once its loader had applied the image's affinity. */
  ranOn: number;
  exitCode?: number;
  /** The steps so far, by id. Those of later threads are not part of a launch. */
  steps: Map<string, KernelEvent>;
}

export class Launches {
  readonly all: LaunchStory[] = [];
  /** Ids are reused, so this holds only the latest with each. */
  private readonly byId = new Map<number, LaunchStory>();

  /** Returns the launch that the event is a step of, if it is one. */
  hear(event: KernelEvent): LaunchStory | undefined {
    if (event.event === 'image.open') this.open(event);
    const launch = this.byId.get(event.pid);
    if (!launch) return undefined;
    if (event.event === 'process.eprocess') Object.assign(launch, { parent: event.parent, affinity: event.affinity });
    if (event.event === 'process.affinity') launch.affinity = event.mask;
    if (event.event === 'process.exit') launch.exitCode = event.exitCode;
    const hasStarted = event.event === 'start.base-process-start' || launch.steps.has('start.base-process-start');
    if (hasStarted && 'cpu' in event) launch.ranOn |= 1 << event.cpu;
    if (!event.stage || launch.steps.has(event.event)) return undefined;
    launch.steps.set(event.event, event);
    return launch;
  }

  /** A Debugger option, or a failure, makes stage 1 start again for the same id. */
  private open({ pid, path }: KernelEvent<'image.open'>): void {
    if (this.all.at(-1)?.steps.size === 1) this.all.pop();
    const launch = { pid, name: baseName(path), ranOn: 0, steps: new Map() };
    this.all.push(launch);
    this.byId.set(pid, launch);
  }
}
