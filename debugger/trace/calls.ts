// API calls as records. As in strace, a call is one record unless something else is logged before it returns: then it
// is an unfinished record and, later, a resumed one.

import type { Api } from '../../dlls/api/api.js';
import { ErrorsSet } from '../../dlls/api/call.js';
import type { Result, Value } from '../../dlls/api/index.js';
import type { Argument } from '../../kernel/rtl/prototype.js';
import { describeCode } from '../../machine/inspection/code-names.js';
import { peekLastError, peekReturnAddress, type SeenCall, whenReturned } from '../../machine/inspection/intercept.js';
import { shownArguments } from './arguments.js';
import { Explainer, type Meanings } from './meanings.js';

export interface ApiRecord {
  /** The instruction count, and the virtual time, at the call. */
  n: number;
  time: number;
  cpu: number;
  pid: number;
  tid: number;
  api: Api;
  args: Argument[];
  meanings?: Meanings;
  outputs?: Meanings;
  resultMeaning?: string;
  caller: string;
  /** Set if it is logged as a system service: 1 under the API call that made it, and otherwise 0. */
  depth?: number;
  state: 'whole' | 'unfinished' | 'resumed';
  result?: Value;
  /** If the call set the thread's last error. */
  lastError?: number;
  endTime?: number;
}

export type Outcome = Pick<ApiRecord, 'result' | 'lastError' | 'endTime' | 'outputs' | 'resultMeaning'>;

export function recordOf(call: SeenCall, depth?: number): ApiRecord {
  const { thread, process, api } = call;
  const { kernel } = thread;
  const args = shownArguments(call);
  return {
    n: kernel.engine.instructions - 1,
    time: kernel.clock.processorTime,
    cpu: call.core.number,
    pid: process.id,
    tid: thread.id,
    api,
    args,
    meanings: Explainer.of(api).inputs(call, args),
    caller: describeCode(process, peekReturnAddress(call)),
    depth,
    state: 'unfinished',
    // All are here from the start, so that every record has one shape in V8.
    result: undefined,
    lastError: undefined,
    outputs: undefined,
    resultMeaning: undefined,
    endTime: undefined,
  };
}

/** Lets the call proceed, and shows `observe` how it ends: with its outputs, if its arguments are given. */
export function watchOutcome(
  call: SeenCall,
  proceed: (call: SeenCall) => Result,
  observe: (outcome: Outcome) => void,
  args?: Argument[],
): Result {
  const { thread, api } = call;
  const errorsSet = thread.state(ErrorsSet);
  const errorBefore = peekLastError(call);
  const countBefore = errorsSet.count;
  return whenReturned(proceed(call), (result) => {
    const error = peekLastError(call);
    const lastError = errorsSet.count !== countBefore || error !== errorBefore ? error : undefined;
    const explainer = Explainer.of(api);
    const outputs = args && hasSucceeded(api, result, lastError) ? explainer.outputs(call, args) : undefined;
    const resultMeaning = explainer.resultOf(call, result);
    observe({ result, lastError, outputs, resultMeaning, endTime: thread.kernel.clock.processorTime });
  });
}

/** Field by field, which is much quicker than a spread. The unfinished half has been written by now. */
function ended(record: ApiRecord, state: ApiRecord['state'], outcome: Outcome): ApiRecord {
  record.state = state;
  record.result = outcome.result;
  record.lastError = outcome.lastError;
  record.outputs = outcome.outputs;
  record.resultMeaning = outcome.resultMeaning;
  record.endTime = outcome.endTime;
  return record;
}

export class CallLog {
  private held: ApiRecord | undefined;
  private isClosed = false;

  constructor(private readonly write: (record: ApiRecord) => void) {}

  follow(call: SeenCall, proceed: (call: SeenCall) => Result, depth?: number): Result {
    const record = recordOf(call, depth);
    this.flush();
    this.held = record;
    return watchOutcome(
      call,
      proceed,
      (outcome) => {
        const isWhole = this.held === record;
        if (isWhole) this.held = undefined;
        this.flush();
        if (!this.isClosed) this.write(ended(record, isWhole ? 'whole' : 'resumed', outcome));
      },
      record.args,
    );
  }

  close(): void {
    this.flush();
    this.isClosed = true;
  }

  private flush(): void {
    if (this.held) this.write(this.held);
    this.held = undefined;
  }
}

function hasSucceeded({ returnType }: Api, result: Value, lastError: number | undefined): boolean {
  if (returnType === 'NTSTATUS' || returnType === 'HRESULT') return Number(result) >>> 31 === 0;
  if (returnType === 'LSTATUS') return !result;
  return returnType === 'BOOL' ? Boolean(result) : Boolean(result) || !lastError;
}
