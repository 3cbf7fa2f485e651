// RtlQueryRegistryValues: each row of a table names values, which go to a callback or straight into a variable.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { MAXIMUM_ALLOWED } from '../../../kernel/ob/constants.js';
import * as reg from '../../../kernel/registry/constants.js';
import { isSuccess, NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, nt, ntdll, type Routine } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { orThrow, withBuffer, withBytes, withHandle } from '../rtl/answers.js';
import { giveUnicodeString } from '../security/sids.js';
import { ifThere, openKey, textOf, type Value, valueAt, valueNamed } from './keys.js';

const ROW = struct('_RTL_QUERY_REGISTRY_TABLE', {
  QueryRoutine: 'Ptr Void',
  Flags: 'Uint4B',
  Name: 'Ptr Uint2B',
  EntryContext: 'Ptr Void',
  DefaultType: 'Uint4B',
  DefaultData: 'Ptr Void',
  DefaultLength: 'Uint4B',
});
type Row = ViewOf<typeof ROW>;

const enum Flag {
  Subkey = 0x1,
  TopKey = 0x2,
  Required = 0x4,
  NoValue = 0x8,
  NoExpand = 0x10,
  Direct = 0x20,
  Delete = 0x40,
}
const LARGEST_STRING = 0xfffe;

interface Query {
  context: number;
  environment: number;
}

export const stringValue = (name: string, text: string, type = reg.REG_SZ): Value => ({
  name,
  type,
  data: WIDE.encode(`${text}\0`),
});

/** The value as a plain string, with the variables that it names replaced. */
export const expanded = (call: Call, value: Value, environment = 0): Routine<Value> =>
  withBuffer(call, LARGEST_STRING, function* (Buffer) {
    const result = call.local(UNICODE_STRING, { MaximumLength: LARGEST_STRING, Buffer });
    yield* orThrow(ntdll.RtlExpandEnvironmentStrings_U(call, environment, textOf(value), result, null));
    return stringValue(value.name, WIDE.readCounted(call.memory, Buffer, result.Length >>> 1));
  });

/** The variable begins with its size: a negative one asks for the data alone. */
function storeDirectly(call: Call, variable: number, { type, data }: Value): void {
  const { memory } = call;
  if (reg.STRING_TYPES.includes(type)) {
    if (data.length > LARGEST_STRING) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
    giveUnicodeString(
      call,
      variable,
      WIDE.decode(data).replace(/\0$/, ''),
      UNICODE_STRING.at(memory, variable).Buffer === 0,
    );
  } else if (data.length <= 4) memory.write(variable, data);
  else {
    const header = memory.i32(variable) < 0 ? dwordBytes() : dwordBytes(data.length, type);
    if (Math.abs(memory.i32(variable)) < header.length + data.length) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
    memory.write(variable, header);
    memory.write(variable + header.length, data);
  }
}

function* deliver(call: Call, row: Row, value: Value, { context, environment }: Query): Routine {
  const expands = !(row.Flags & Flag.NoExpand);
  const strings =
    expands && value.type === reg.REG_MULTI_SZ ? WIDE.decode(value.data).split('\0').filter(Boolean) : undefined;
  const whole = expands && value.type === reg.REG_EXPAND_SZ ? yield* expanded(call, value, environment) : value;
  for (const part of strings?.map((text) => stringValue(value.name, text)) ?? [whole]) {
    if (row.Flags & Flag.Direct) storeDirectly(call, row.EntryContext, part);
    else
      yield* withBytes(call, part.data, (data) =>
        callBack(call, row, [call.string(part.name, WIDE), part.type, data, part.data.length, context]),
      );
  }
}

function* callBack(call: Call, row: Row, values: number[]): Routine {
  const outcome = yield* call.guest(row.QueryRoutine, [...values, row.EntryContext]);
  if (!isSuccess(outcome) && outcome !== status.STATUS_BUFFER_TOO_SMALL) throw new NtError(outcome);
}

function defaultOf(
  { memory }: Call,
  { DefaultType: type, DefaultData, DefaultLength }: Row,
  name: string,
): Value | undefined {
  if (type === reg.REG_NONE) return undefined;
  let size = Math.min(DefaultLength, reg.LARGEST_VALUE);
  if (size === 0 && reg.STRING_TYPES.includes(type)) {
    let length: number;
    do {
      length = WIDE.length(memory, DefaultData + size);
      size += 2 * length + 2;
    } while (type === reg.REG_MULTI_SZ && length > 0);
  }
  return { name, type, data: memory.read(DefaultData, size) };
}

function* answerRow(call: Call, key: number, row: Row, query: Query): Routine {
  const name = row.Name && !(row.Flags & Flag.Subkey) ? WIDE.read(call.memory, row.Name) : undefined;
  if (name === undefined && row.Flags & Flag.NoValue)
    return yield* callBack(call, row, [0, reg.REG_NONE, 0, 0, query.context]);
  for (let count = 0; name === undefined || count === 0; count++) {
    const found = yield* ifThere(
      name === undefined ? valueAt(call, key, row.Flags & Flag.Delete ? 0 : count) : valueNamed(call, key, name),
    );
    const value = found ?? (name === undefined ? undefined : defaultOf(call, row, name));
    if (!value && count === 0 && row.Flags & Flag.Required) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
    if (!value) return;
    yield* deliver(call, row, value, query);
    if (found && row.Flags & Flag.Delete) yield* call.scoped(() => nt.NtDeleteValueKey(call, key, found.name));
  }
}

export function* queryByTable(call: Call, top: number, table: number, query: Query): Routine<number> {
  let path = '';
  for (let index = 0; ; index++) {
    const row = ROW.atIndex(call.memory, table, index);
    const isDirect = row.Flags & Flag.Direct;
    if (!row.QueryRoutine && !isDirect && !(row.Flags & Flag.Subkey)) return status.STATUS_SUCCESS;
    if ((isDirect || row.Flags & Flag.Subkey) && !row.Name) return status.STATUS_INVALID_PARAMETER;
    if (row.Flags & (Flag.Subkey | Flag.TopKey)) path = row.Flags & Flag.Subkey ? WIDE.read(call.memory, row.Name) : '';
    yield* withHandle(call, openKey(call, top, path, MAXIMUM_ALLOWED), function* (key) {
      if (row.QueryRoutine || isDirect) yield* answerRow(call, key, row, query);
    });
  }
}
