// Most of what a heap does needs no kernel, and must not pay for a routine. So an operation gives its result at once
// if it can, and otherwise what remains to be done.
import { type Routine, runningThread } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { quietly } from '../../api/quiet.js';

export type Outcome = number | ((call: Call) => Routine<number>);

/** For an API's body: the services are nested calls. */
export const visibly = (call: Call, outcome: Outcome): number | Routine<number> =>
  typeof outcome === 'number' ? outcome : outcome(call);

/** For code that cannot yield. */
export const settle = (process: Call['process'], outcome: Outcome): number =>
  typeof outcome === 'number' ? outcome : quietly(runningThread(process), 'ntdll!RtlAllocateHeap', outcome);

export function andThen(outcome: Outcome, next: (result: number) => Outcome): Outcome {
  if (typeof outcome === 'number') return next(outcome);
  return function* (call) {
    const rest = next(yield* outcome(call));
    return typeof rest === 'number' ? rest : yield* rest(call);
  };
}
