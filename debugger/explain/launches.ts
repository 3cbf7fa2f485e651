// Follows each launch through the kernel's events: which steps are its own, and what became of the process.
import type { KernelEvent } from '../../kernel/events.js';
import { describeExitCode } from '../../kernel/rtl/format.js';
import { baseName } from '../../kernel/rtl/paths.js';

export interface LaunchStory {
  pid: number;
  name: string;
  parent?: number;
  affinity?: number;
  /** A mask of the processors on which it ran, once its loader had applied the image's affinity. */
  ranOn: number;
  exitCode?: number;
  /** Why it will never reach its entry point. It holds guest text. */
  failure?: string;
  /** The steps so far, by id. Those of later threads are not part of a launch. */
  steps: Map<string, KernelEvent>;
}

export const LAST_STEP = 'start.base-process-start';

const openingOf = ({ steps }: LaunchStory) => steps.get('image.open') as KernelEvent<'image.open'>;

/** A Debugger option made stage 1 start again, as the next launch. */
export const isRedirected = (launch: LaunchStory): boolean => Boolean(openingOf(launch).debugger);

export class Launches {
  readonly all: LaunchStory[] = [];
  /** Ids are reused, so this holds only the latest with each. */
  private readonly byId = new Map<number, LaunchStory>();

  /** Returns the launch that the event is a step of, or that it is the failure of. */
  hear(event: KernelEvent): LaunchStory | undefined {
    if (event.event === 'image.open') this.open(event);
    if (event.event === 'launch.failure') return this.refuse(event);
    const launch = this.byId.get(event.pid);
    if (!launch) return undefined;
    if (event.event === 'process.eprocess') Object.assign(launch, { parent: event.parent, affinity: event.affinity });
    if (event.event === 'process.affinity') launch.affinity = event.mask;
    if (event.event === 'process.exit') launch.exitCode = event.exitCode;
    const hasStarted = event.event === LAST_STEP || launch.steps.has(LAST_STEP);
    if (hasStarted && 'cpu' in event) launch.ranOn |= 1 << event.cpu;
    if (!hasStarted && event.event === 'loader.failure') return fail(launch, event.message);
    // Before that step, it is CreateProcess that ends the process, and it will say why.
    if (!hasStarted && event.event === 'process.exit' && launch.steps.has('start.resume'))
      return fail(launch, `it ended with ${describeExitCode(event.exitCode)} before its entry point`);
    if (!event.stage || launch.steps.has(event.event)) return undefined;
    launch.steps.set(event.event, event);
    return launch;
  }

  private refuse({ path, message }: KernelEvent<'launch.failure'>): LaunchStory | undefined {
    const launch = this.all.findLast(
      (each) => openingOf(each).path === path && !each.steps.has('start.resume') && !each.failure,
    );
    return launch && fail(launch, `CreateProcess gave up with ${message}`);
  }

  private open({ pid, path }: KernelEvent<'image.open'>): void {
    const launch = { pid, name: baseName(path), ranOn: 0, steps: new Map() };
    this.all.push(launch);
    this.byId.set(pid, launch);
  }
}

function fail(launch: LaunchStory, cause: string): LaunchStory | undefined {
  if (launch.failure) return undefined;
  launch.failure = cause;
  return launch;
}
