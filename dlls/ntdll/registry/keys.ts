// The registry's native services.

import { OBJECT_ATTRIBUTES } from '../../../kernel/layouts/index.js';
import { DELETE } from '../../../kernel/ob/access.js';
import type { Key } from '../../../kernel/registry/key.js';
import { KEY_ENUMERATE_SUB_KEYS, KEY_QUERY_VALUE, KEY_SET_VALUE } from '../../../kernel/registry/key-object.js';
import {
  keyOfHandle,
  LARGEST_VALUE,
  namedValue,
  openKey,
  Registry,
  subkeyOf,
} from '../../../kernel/registry/registry.js';
import type { RegistryValue } from '../../../kernel/registry/values.js';
import { concatenate } from '../../../kernel/rtl/descriptor.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { readCounted } from '../rtl/strings.js';

const enum ValueClass {
  Basic,
  Full,
  Partial,
}
const KeyBasicInformation = 0;
const FULL_HEADER_SIZE = 20;
export const REG_OPTION_VOLATILE = 1;
export const REG_CREATED_NEW_KEY = 1;
export const REG_OPENED_EXISTING_KEY = 2;

const nameAt = (call: Call, address: number): string => (address ? readCounted(call, address, WIDE) : '');

/** The key from which a name starts, and the rest of the name. */
function resolve(call: Call, attributes: number): [Key, string] {
  const { RootDirectory, ObjectName } = OBJECT_ATTRIBUTES.at(call.memory, attributes);
  const name = nameAt(call, ObjectName);
  if (RootDirectory) return [keyOfHandle(call.thread, RootDirectory, 0), name];
  const path = /^\\registry(\\.*|)$/is.exec(name)?.[1];
  if (path === undefined)
    throw new NtError(
      name.startsWith('\\') ? status.STATUS_OBJECT_NAME_NOT_FOUND : status.STATUS_OBJECT_PATH_SYNTAX_BAD,
    );
  return [call.kernel.state(Registry).root, path];
}

/** A record is DWORDs and then bytes. A buffer with room for the DWORDs gets what fits. */
function give(
  call: Call,
  [header, ...rest]: [number[], ...Uint8Array[]],
  buffer: number,
  length: number,
  returned: number,
): number {
  const record = concatenate([dwordBytes(...header), ...rest]);
  call.memory.setU32(returned, record.length);
  if (length < 4 * header.length) return status.STATUS_BUFFER_TOO_SMALL;
  call.memory.write(buffer, record.subarray(0, length));
  return length < record.length ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS;
}

function valueRecord({ name, type, data }: RegistryValue, kind: ValueClass): [number[], ...Uint8Array[]] {
  const text = WIDE.encode(name);
  if (kind === ValueClass.Basic) return [[0, type, text.length], text];
  if (kind === ValueClass.Partial) return [[0, type, data.length], data];
  if (kind !== ValueClass.Full) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const padding = new Uint8Array(text.length % 4);
  return [[0, type, FULL_HEADER_SIZE + text.length + padding.length, data.length, text.length], text, padding, data];
}

export function entryAt<Entry>(entries: readonly Entry[], index: number): Entry {
  if (index >= entries.length) throw new NtError(status.STATUS_NO_MORE_ENTRIES);
  return entries[index];
}

export const nativeRegistry: Declaration[] = [
  stdcall(
    'NTSTATUS NtOpenKey(PHANDLE KeyHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    (call, result, access, attributes) => {
      call.memory.setU32(result, 0);
      call.memory.setU32(result, openKey(call.thread, subkeyOf(...resolve(call, attributes)), access));
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS NtCreateKey(PHANDLE KeyHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      ULONG TitleIndex, PUNICODE_STRING Class, ULONG CreateOptions, PULONG Disposition)`,
    (call, result, access, attributes, _title, className, flags, disposition) => {
      const [start, path] = resolve(call, attributes);
      // Unlike RegCreateKey, this makes only the last key of a path.
      subkeyOf(start, path.slice(0, path.lastIndexOf('\\') + 1));
      call.output(disposition, start.find(path) ? REG_OPENED_EXISTING_KEY : REG_CREATED_NEW_KEY);
      const options = { className: nameAt(call, className), isVolatile: (flags & REG_OPTION_VOLATILE) !== 0 };
      call.memory.setU32(result, 0);
      call.memory.setU32(
        result,
        openKey(call.thread, call.kernel.state(Registry).create(call.thread, start, path, options), access),
      );
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS NtDeleteKey(HANDLE KeyHandle)', ({ kernel, thread }, handle) => {
    kernel.state(Registry).delete(keyOfHandle(thread, handle, DELETE));
    return status.STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS NtDeleteValueKey(HANDLE KeyHandle, PUNICODE_STRING ValueName)', (call, handle, name) => {
    call.kernel.state(Registry).deleteValue(keyOfHandle(call.thread, handle, KEY_SET_VALUE), nameAt(call, name));
    return status.STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS NtSetValueKey(HANDLE KeyHandle, PUNICODE_STRING ValueName, ULONG TitleIndex, ULONG Type, PVOID Data, ULONG DataSize)',
    (call, handle, name, _title, type, buffer, size) => {
      const key = keyOfHandle(call.thread, handle, KEY_SET_VALUE);
      if (size > LARGEST_VALUE) return status.STATUS_INSUFFICIENT_RESOURCES;
      call.kernel
        .state(Registry)
        .setValue(key, { name: nameAt(call, name), type, data: call.memory.read(buffer, size) });
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS NtQueryValueKey(HANDLE KeyHandle, PUNICODE_STRING ValueName, KEY_VALUE_INFORMATION_CLASS InformationClass,
      PVOID Information, ULONG Length, PULONG ResultLength)`,
    (call, handle, name, kind, ...output) =>
      give(
        call,
        valueRecord(namedValue(keyOfHandle(call.thread, handle, KEY_QUERY_VALUE), nameAt(call, name)), kind),
        ...output,
      ),
  ),
  stdcall(
    `NTSTATUS NtEnumerateValueKey(HANDLE KeyHandle, ULONG Index, KEY_VALUE_INFORMATION_CLASS InformationClass,
      PVOID Information, ULONG Length, PULONG ResultLength)`,
    (call, handle, index, kind, ...output) =>
      give(
        call,
        valueRecord(entryAt(keyOfHandle(call.thread, handle, KEY_QUERY_VALUE).values, index), kind),
        ...output,
      ),
  ),
  stdcall(
    `NTSTATUS NtEnumerateKey(HANDLE KeyHandle, ULONG Index, KEY_INFORMATION_CLASS InformationClass, PVOID Information,
      ULONG Length, PULONG ResultLength)`,
    (call, handle, index, kind, ...output) => {
      const { name, lastWriteTime } = entryAt(keyOfHandle(call.thread, handle, KEY_ENUMERATE_SUB_KEYS).children, index);
      if (kind !== KeyBasicInformation) throw unimplemented(`key information class ${kind}`);
      const time = new Uint32Array(BigUint64Array.of(lastWriteTime).buffer);
      return give(call, [[...time, 0, 2 * name.length], WIDE.encode(name)], ...output);
    },
  ),
];
