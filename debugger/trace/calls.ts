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

export class CallLog {
  private held: ApiRecord | undefined;
  private isClosed = false;

  constructor(private readonly write: (record: ApiRecord) => void) {}

  follow(call: SeenCall, proceed: (call: SeenCall) => Result, depth?: number): Result {
    const { thread, process, api } = call;
    const { kernel } = thread;
    const teb = TEB.at(new PassiveMemory(process), thread.tcb.Teb);
    const errorsSet = thread.state(ErrorsSet);
    const [errorBefore, countBefore] = [teb.LastErrorValue, errorsSet.count];
    const record: ApiRecord = {
      n: kernel.engine.instructions - 1,
      time: kernel.clock.processorTime,
      cpu: call.core.number,
      ...thread.ids,
      api,
      args: shownArguments(call),
      caller: new Symbols(process).describe(peekReturnAddress(call)),
      depth,
      state: 'unfinished',
    };
    record.meanings = inputsOf(call, record.args);
    this.flush();
    this.held = record;
    return whenReturned(proceed(call), (result) => {
      const state = this.held === record ? 'whole' : 'resumed';
      if (state === 'whole') this.held = undefined;
      this.flush();
      const hasSetError = errorsSet.count !== countBefore || teb.LastErrorValue !== errorBefore;
      const lastError = hasSetError ? teb.LastErrorValue : undefined;
      if (hasSucceeded(api, result, lastError)) record.outputs = outputsOf(call, record.args);
      record.resultMeaning = meaningOf(call, api.returnType, '', result);
      if (!this.isClosed) this.write({ ...record, state, result, lastError, endTime: kernel.clock.processorTime });
    });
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

function formatArguments({ api, args, meanings = {} }: ApiRecord): string {
  const shown = api.parameters.map(
    ({ name, kind }, index) => `${name}=${meanings[name] ?? formatValue(args[index], isDecimal(kind))}`,
  );
  return [...shown, ...(api.declaration.prototype.includes('...') ? [meanings['...'] ?? '...'] : [])]
    .filter(Boolean)
    .join(', ');
}

/** Such as `kernel32!CloseHandle(hObject=0x44) = FALSE ERROR_INVALID_HANDLE`. */
export function formatCall(record: ApiRecord): string {
  const { api, state, result, lastError } = record;
  const start = state === 'resumed' ? `<... ${apiName(api)} resumed>` : `${apiName(api)}(${formatArguments(record)})`;
  if (state === 'unfinished') return `${start} <unfinished ...>`;
  const error = lastError ? ` ${errorName(lastError) ?? `error ${lastError}`}` : '';
  const left = Object.entries(record.outputs ?? {}).map(([name, text]) => `${name}=${text}`);
  const end = left.length > 0 ? `${error} -> ${left.join(', ')}` : error;
  if (result === undefined) return start + end;
  const status = api.returnType === 'NTSTATUS' ? statusName(Number(result)) : record.resultMeaning;
  const failure = api.returnType === 'LSTATUS' && result ? errorName(Number(result)) : undefined;
  return `${start} = ${status ?? failure ?? formatValue(result, isDecimal(api.returnKind))}${end}`;
}
