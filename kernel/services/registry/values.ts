// Reading, writing, listing and deleting registry values.
import { KEY_VALUE_ENTRY } from '../../layouts/registry.js';
import { KEY_QUERY_VALUE, KEY_SET_VALUE, LARGEST_VALUE } from '../../registry/constants.js';
import { namedValue } from '../../registry/registry.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { alignUp, assign } from '../../rtl/struct.js';
import { service } from '../declare.js';
import { keyOf, listed, textAt } from './keys.js';
import { giveRecord, valueRecord } from './records.js';

const MOST_ENTRIES = 0x10000;

export const valueServices = [
  service(
    'NTSTATUS NtSetValueKey(HANDLE KeyHandle, PUNICODE_STRING ValueName, _Ignored_ ULONG TitleIndex, ULONG Type, PVOID Data, ULONG DataSize)',
    (call, handle, name, type, buffer, size) => {
      const key = keyOf(call, handle, KEY_SET_VALUE);
      if (size > LARGEST_VALUE) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
      call.kernel.registry.setValue(key, { name: textAt(call, name), type, data: call.memory.read(buffer, size) });
    },
  ),

  service('NTSTATUS NtDeleteValueKey(HANDLE KeyHandle, PUNICODE_STRING ValueName)', (call, handle, name) =>
    call.kernel.registry.deleteValue(keyOf(call, handle, KEY_SET_VALUE), textAt(call, name)),
  ),

  service(
    `NTSTATUS NtQueryValueKey(HANDLE KeyHandle, PUNICODE_STRING ValueName, KEY_VALUE_INFORMATION_CLASS InformationClass,
      PVOID Information, ULONG Length, _Out_ PULONG ResultLength)`,
    (call, handle, name, kind, ...output) => {
      const value = namedValue(keyOf(call, handle, KEY_QUERY_VALUE), textAt(call, name));
      return giveRecord(call.memory, valueRecord(value, kind), ...output);
    },
  ),

  service(
    `NTSTATUS NtEnumerateValueKey(HANDLE KeyHandle, ULONG Index, KEY_VALUE_INFORMATION_CLASS InformationClass,
      PVOID Information, ULONG Length, _Out_ PULONG ResultLength)`,
    (call, handle, index, kind, ...output) => {
      const value = listed(keyOf(call, handle, KEY_QUERY_VALUE).values.at(index));
      return giveRecord(call.memory, valueRecord(value, kind), ...output);
    },
  ),

  service(
    `NTSTATUS NtQueryMultipleValueKey(HANDLE KeyHandle, PKEY_VALUE_ENTRY ValueEntries, ULONG EntryCount, PVOID ValueBuffer,
      _Inout_ PULONG BufferLength, _Out_opt_ PULONG RequiredBufferLength)`,
    (call, handle, entries, count, buffer, length, required) => {
      const key = keyOf(call, handle, KEY_QUERY_VALUE);
      if (count > MOST_ENTRIES) return status.STATUS_INSUFFICIENT_RESOURCES;
      let [used, end] = [0, 0];
      for (let index = 0; index < count; index++) {
        const entry = KEY_VALUE_ENTRY.atIndex(call.memory, entries, index);
        const { type, data } = namedValue(key, textAt(call, entry.ValueName));
        const offset = alignUp(end, 4);
        end = offset + data.length;
        if (end > length.value) continue;
        call.memory.write(buffer + offset, data);
        assign(entry, { Type: type, DataLength: data.length, DataOffset: offset });
        used = end;
      }
      length.value = used;
      required.value = end;
      return used < end ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS;
    },
  ),
];
