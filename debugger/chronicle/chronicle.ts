// What has happened in a run, as far as it has ever been followed: its launches, its schedule, its API calls and its
// output. It outlives each step backwards, so a front end can show what lies on both sides of the position.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { printable } from '../../kernel/rtl/format.js';
import { MOST_LOGGED_EVENTS, type Target } from '../replay/history.js';
import type { Position } from '../replay/position.js';
import { describeCrash } from '../reports.js';
import type { DebugSession } from '../session.js';
import { Calls } from './calls.js';
import { Creations } from './creations.js';
import { Output } from './output.js';
import { Schedule } from './schedule.js';

export class Chronicle {
  readonly creations = new Creations();
  readonly schedule = new Schedule();
  readonly calls = new Calls();
  readonly output = new Output();
  /** By event, the time on the core where it happened, which is what the schedule goes by. */
  readonly times: number[] = [];
  /** Whether the run has been followed to its end. */
  isWhole = false;
  private events = 0;

  /** For the session's target. */
  readonly listeners: Pick<Target, 'onBoot' | 'onEvent' | 'onDiverge'> = {
    onBoot: (system) => this.calls.follow(system),
    onEvent: (event, kernel) => this.hear(event, kernel),
    onDiverge: (position, kernel) => this.forgetAfter(position, kernel),
  };

  /** The run has more events than are kept. */
  get isFull(): boolean {
    return this.events > MOST_LOGGED_EVENTS;
  }

  /** A thread can run for long without an event. */
  noteProgress({ kernel, ending, exitCode }: DebugSession): void {
    if (this.isFull) return;
    this.schedule.reach(kernel.clock.now);
    this.isWhole ||= ending ? ending.reason !== 'deadlock' : exitCode !== undefined;
  }

  write(kernel: Kernel, data: Uint8Array): void {
    this.output.add({ instructions: kernel.engine.instructions, events: this.events, data });
  }

  /** Adds to the output what the command line would say on stderr. */
  say(kernel: Kernel, ...lines: string[]): void {
    this.write(kernel, new TextEncoder().encode(`minint: ${lines.map(printable).join('\r\n')}\r\n`));
  }

  private hear(event: KernelEvent, kernel: Kernel): void {
    const index = this.events++;
    if (event.event === 'csrss.exception') this.say(kernel, ...describeCrash(kernel, event));
    if (event.event === 'loader.failure') this.say(kernel, event.message);
    if ((event.event === 'process.audit' || event.event === 'process.audit-exit') && event.text)
      this.say(kernel, `security log ${event.record}:`, ...event.text.split('\n'));
    if (this.isFull) return;
    this.times.push(kernel.clock.processorTime);
    this.creations.hear(event, index, kernel);
    this.schedule.hear(event, index, kernel);
  }

  private forgetAfter(position: Position, kernel: Kernel): void {
    this.events = position.events;
    this.times.splice(position.events);
    this.isWhole = false;
    this.creations.forgetAfter(position, kernel);
    for (const part of [this.schedule, this.calls, this.output]) part.forgetAfter(position);
  }
}
