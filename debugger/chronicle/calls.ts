// A run's API calls and those nested in them, a line each. They are kept as text, since anything else would keep a
// discarded machine alive.
import type { Result } from '../../dlls/api/index.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { intercept, isProgramsOwn, isService, type SeenCall } from '../../machine/inspection/intercept.js';
import type { System } from '../../machine/system.js';
import type { Position } from '../replay/position.js';
import { shownArguments } from '../trace/arguments.js';
import { apiName, formatArguments, formatOutcome } from '../trace/call-text.js';
import { recordOf, watchOutcome } from '../trace/calls.js';

export interface LoggedCall {
  /** The instruction count at the call. */
  instructions: number;
  pid: number;
  tid: number;
  name: string;
  arguments: string;
  caller: string;
  isService: boolean;
  /** How far it is nested in the program's own call, whose index among the lines `root` is. */
  depth: number;
  root: number;
  /** Its result and its error, and the instruction count at which it returned. */
  outcome?: { text: string; instructions: number };
}

/** A call that has not returned. */
interface Frame {
  esp: number;
  line: LoggedCall;
}

const MOST_OWN_CALLS = 100_000;
const MOST_LINES = 300_000;

export class Calls {
  /** In the order in which they were made. */
  readonly lines: LoggedCall[] = [];
  /** The program's own. */
  readonly own: LoggedCall[] = [];

  /** The run has more than are kept. */
  get isFull(): boolean {
    return this.own.length >= MOST_OWN_CALLS || this.lines.length >= MOST_LINES;
  }

  /** For each new machine. A replay decodes no call twice. */
  follow({ kernel }: System): void {
    const stacks = new WeakMap<Thread, Frame[]>();
    let count = 0;
    const see = (call: SeenCall, proceed: (call: SeenCall) => Result): Result => {
      // An exception may have unwound calls, which then never return.
      const frames = stacks.get(call.thread)?.filter(({ esp }) => esp >= call.esp) ?? [];
      const isOwn = isProgramsOwn(call);
      const outer = isOwn ? undefined : frames.at(-1)?.line;
      if (!isOwn && !outer) return proceed(call);
      if (count === this.lines.length && this.isFull) {
        stop();
        return proceed(call);
      }
      const line = this.lines[count++] ?? this.add(call, outer);
      stacks.set(call.thread, [...frames, { esp: call.esp, line }]);
      return watchOutcome(
        call,
        proceed,
        (outcome) => {
          stacks.set(call.thread, frames);
          line.outcome ??= { text: formatOutcome(call.api, outcome).trim(), instructions: kernel.engine.instructions };
        },
        line.outcome ? undefined : shownArguments(call),
      );
    };
    const stop = intercept(kernel, see, 'all');
  }

  forgetAfter({ instructions }: Position): void {
    for (const list of [this.lines, this.own]) list.splice(countBefore(list, instructions));
    for (const line of this.lines) if ((line.outcome?.instructions ?? 0) > instructions) line.outcome = undefined;
  }

  private add(call: SeenCall, outer: LoggedCall | undefined): LoggedCall {
    const record = recordOf(call);
    const { n: instructions, pid, tid, api, caller } = record;
    const place = outer ? { depth: outer.depth + 1, root: outer.root } : { depth: 0, root: this.lines.length };
    const text = { name: apiName(api), arguments: formatArguments(record), caller };
    const line = { instructions, pid, tid, ...text, isService: isService(call), ...place };
    this.lines.push(line);
    if (!outer) this.own.push(line);
    return line;
  }
}

/** How many of the calls had been made at an instruction count. */
export const countBefore = (calls: readonly LoggedCall[], instructions: number): number =>
  calls.findLastIndex((call) => call.instructions < instructions) + 1;
