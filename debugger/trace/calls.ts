// API calls as records. As in strace, a call is one record unless something else is logged before it returns: then it
// is an unfinished record and, later, a resumed one.

import type { Api } from '../../dlls/api/api.js';
import { ErrorsSet } from '../../dlls/api/call.js';
import type { Result, Value } from '../../dlls/api/index.js';
import { TEB } from '../../kernel/layouts/index.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { errorName, statusName } from '../../kernel/rtl/errors.js';
import type { Argument } from '../../kernel/rtl/prototype.js';
import { peekReturnAddress, type SeenCall, whenReturned } from '../../machine/inspection/intercept.js';
import { peek } from '../../machine/inspection/peek.js';
import { moduleName, Symbols } from '../../machine/inspection/symbols.js';
import { formatValue, shownArguments } from './arguments.js';
import { inputsOf, type Meanings, meaningOf, outputsOf } from './meanings.js';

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

type Outcome = Pick<ApiRecord, 'result' | 'lastError' | 'endTime' | 'outputs' | 'resultMeaning'>;

export function recordOf(call: SeenCall, depth?: number): ApiRecord {
  const { thread, process, api } = call;
  const { kernel } = thread;
  const args = shownArguments(call);
  return {
    n: kernel.engine.instructions - 1,
    time: kernel.clock.processorTime,
    cpu: call.core.number,
    ...thread.ids,
    api,
    args,
    meanings: inputsOf(call, args),
    caller: new Symbols(process).describe(peekReturnAddress(call)),
    depth,
    state: 'unfinished',
  };
}

/** Lets the call proceed, and shows `observe` how it ends: with its outputs, if its arguments are given. */
export function watchOutcome(
  call: SeenCall,
  proceed: (call: SeenCall) => Result,
  observe: (outcome: Outcome) => void,
  args?: Argument[],
): Result {
  const { thread, process } = call;
  const lastErrorNow = () => peek(() => TEB.at(new PassiveMemory(process), thread.tcb.Teb).LastErrorValue);
  const errorsSet = thread.state(ErrorsSet);
  const [errorBefore, countBefore] = [lastErrorNow(), errorsSet.count];
  return whenReturned(proceed(call), (result) => {
    const error = lastErrorNow();
    const lastError = errorsSet.count !== countBefore || error !== errorBefore ? error : undefined;
    const outputs = args && hasSucceeded(call.api, result, lastError) ? outputsOf(call, args) : undefined;
    const resultMeaning = meaningOf(call, call.api.returnType, '', result);
    observe({ result, lastError, outputs, resultMeaning, endTime: thread.kernel.clock.processorTime });
  });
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
        const state = this.held === record ? 'whole' : 'resumed';
        if (state === 'whole') this.held = undefined;
        this.flush();
        if (!this.isClosed) this.write({ ...record, state, ...outcome });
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

export const apiName = ({ dll, name }: Api): string => `${moduleName(dll)}!${name}`;

const isDecimal = (kind: string): boolean => ['signed', 'signed64', 'double', 'float'].includes(kind);

export function formatArguments({ api, args, meanings = {} }: ApiRecord): string {
  const shown = api.parameters.map(
    ({ name, kind }, index) => `${name}=${meanings[name] ?? formatValue(args[index], isDecimal(kind))}`,
  );
  return [...shown, ...(api.declaration.prototype.includes('...') ? [meanings['...'] ?? '...'] : [])]
    .filter(Boolean)
    .join(', ');
}

/** Such as `kernel32!CloseHandle(hObject=0x44) = FALSE ERROR_INVALID_HANDLE`. */
export function formatCall(record: ApiRecord): string {
  const { api, state } = record;
  const start = state === 'resumed' ? `<... ${apiName(api)} resumed>` : `${apiName(api)}(${formatArguments(record)})`;
  return start + (state === 'unfinished' ? ' <unfinished ...>' : formatOutcome(api, record));
}

export function formatOutcome(api: Api, { result, lastError, outputs, resultMeaning }: Outcome): string {
  const error = lastError ? ` ${errorName(lastError) ?? `error ${lastError}`}` : '';
  const left = Object.entries(outputs ?? {}).map(([name, text]) => `${name}=${text}`);
  const end = left.length > 0 ? `${error} -> ${left.join(', ')}` : error;
  if (result === undefined) return end;
  const status = api.returnType === 'NTSTATUS' ? statusName(Number(result)) : resultMeaning;
  const failure = api.returnType === 'LSTATUS' && result ? errorName(Number(result)) : undefined;
  return ` = ${status ?? failure ?? formatValue(result, isDecimal(api.returnKind))}${end}`;
}
