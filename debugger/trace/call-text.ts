// An API call's record as text.
import type { Api } from '../../dlls/api/api.js';
import { isFloating, type Kind } from '../../kernel/rtl/c-types.js';
import { errorName, statusName } from '../../kernel/rtl/errors.js';
import { moduleName } from '../../machine/inspection/symbols.js';
import { formatValue } from './arguments.js';
import type { ApiRecord, Outcome } from './calls.js';

const names = new WeakMap<Api, string>();

export function apiName(api: Api): string {
  const name = names.get(api);
  if (name) return name;
  names.set(api, `${moduleName(api.dll)}!${api.name}`);
  return apiName(api);
}

const isDecimal = (kind: Kind): boolean => kind === 'signed' || kind === 'signed64' || isFloating(kind);

export function formatArguments({ api, args, meanings }: ApiRecord): string {
  let text = '';
  for (const [index, { name, kind }] of api.parameters.entries())
    text += `${text && ', '}${name}=${meanings?.[name] ?? formatValue(args[index], isDecimal(kind))}`;
  const rest = api.isVariadic ? (meanings?.['...'] ?? '...') : '';
  return rest ? `${text}${text && ', '}${rest}` : text;
}

/** Such as `kernel32!CloseHandle(hObject=0x44) = FALSE ERROR_INVALID_HANDLE`. */
export function formatCall(record: ApiRecord): string {
  const { api, state } = record;
  const start = state === 'resumed' ? `<... ${apiName(api)} resumed>` : `${apiName(api)}(${formatArguments(record)})`;
  return start + (state === 'unfinished' ? ' <unfinished ...>' : formatOutcome(api, record));
}

export function formatOutcome(api: Api, { result, lastError, outputs, resultMeaning }: Outcome): string {
  const error = lastError ? ` ${errorName(lastError) ?? `error ${lastError}`}` : '';
  let left = '';
  for (const name in outputs) left += `${left ? ', ' : ' -> '}${name}=${outputs[name]}`;
  const end = error + left;
  if (result === undefined) return end;
  const status = api.returnType === 'NTSTATUS' ? statusName(Number(result)) : resultMeaning;
  const failure = api.returnType === 'LSTATUS' && result ? errorName(Number(result)) : undefined;
  return ` = ${status ?? failure ?? formatValue(result, isDecimal(api.returnKind))}${end}`;
}
