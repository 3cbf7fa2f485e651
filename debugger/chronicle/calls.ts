// A run's API calls, one line each. They are kept as text, since anything else would keep a discarded machine alive.
import type { Result, Value } from '../../dlls/api/index.js';
import { TEB } from '../../kernel/layouts/index.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import {
  intercept,
  peekArguments,
  peekReturnAddress,
  type SeenCall,
  whenReturned,
} from '../../machine/inspection/intercept.js';
import { peek } from '../../machine/inspection/peek.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { System } from '../../machine/system.js';
import type { Position } from '../replay/position.js';
import { type ApiRecord, apiName, formatCall } from '../trace/calls.js';

export interface LoggedCall {
  /** The instruction count at the call. */
  instructions: number;
  pid: number;
  tid: number;
  name: string;
  /** The arguments and, once it has returned, the result. */
  rest: string;
  caller: string;
  /** The instruction count at which it returned. */
  returned?: number;
}

export const MOST_CALLS = 100_000;

export class Calls {
  readonly all: LoggedCall[] = [];
  /** The calls that did not return at once, as they read until they did. */
  private readonly unfinished = new WeakMap<LoggedCall, string>();

  /** For each new machine. A replay decodes only the calls that wait, as an edit may yet change how they end. */
  follow({ kernel }: System): void {
    let count = 0;
    const stop = intercept(kernel, (call, proceed) => {
      const index = count++;
      if (count === MOST_CALLS) stop();
      const known = this.all[index];
      return known && !this.unfinished.has(known) ? proceed(call) : this.record(index, call, proceed);
    });
  }

  /** How many had been made at a position. */
  countAt(instructions: number): number {
    return this.all.findLastIndex((call) => call.instructions < instructions) + 1;
  }

  forgetAfter({ instructions }: Position): void {
    this.all.splice(this.countAt(instructions));
    for (const call of this.all) if ((call.returned ?? 0) > instructions) call.rest = this.unfinished.get(call) ?? '';
  }

  private record(index: number, call: SeenCall, proceed: (call: SeenCall) => Result): Result {
    const { thread, process, api, core } = call;
    const { kernel } = thread;
    const [name, instructions] = [apiName(api), kernel.engine.instructions - 1];
    const caller = new Symbols(process).describe(peekReturnAddress(call));
    const when = { n: instructions, time: kernel.clock.processorTime, cpu: core.number };
    const record: ApiRecord = { ...when, ...thread.ids, api, args: peekArguments(call), caller, state: 'unfinished' };
    const restOf = (changes: Partial<ApiRecord>): string => formatCall({ ...record, ...changes }).slice(name.length);
    const errorBefore = lastErrorOf(thread);

    this.all[index] ??= { instructions, ...thread.ids, name, rest: '', caller };
    const logged = this.all[index];
    let hasReturned = false;
    const outcome = whenReturned(proceed(call), (result: Value) => {
      const error = lastErrorOf(thread);
      logged.rest = restOf({ state: 'whole', result, lastError: error === errorBefore ? undefined : error });
      logged.returned = kernel.engine.instructions;
      hasReturned = true;
    });
    if (hasReturned) return outcome;
    this.unfinished.set(logged, restOf({}));
    logged.rest ||= restOf({});
    return outcome;
  }
}

const lastErrorOf = ({ process, tcb }: SeenCall['thread']): number | undefined =>
  peek(() => TEB.at(new PassiveMemory(process), tcb.Teb).LastErrorValue);
