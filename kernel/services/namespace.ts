// Object directories and symbolic links.
import { UNICODE_STRING } from '../layouts/index.js';
import { OBJECT_DIRECTORY_INFORMATION } from '../layouts/object-information.js';
import { DIRECTORY_QUERY, SYMBOLIC_LINK_QUERY } from '../ob/constants.js';
import { Directory, type DirectoryEntry } from '../ob/directory.js';
import { SymbolicLink } from '../ob/symbolic-link.js';
import * as status from '../rtl/status.js';
import { initUnicodeString, readUnicodeString } from '../rtl/strings.js';
import { type ServiceCall, service } from './declare.js';
import { createByName, openByName } from './objects.js';

const textSize = (text: string): number => 2 * text.length + 2;

/** The records, then an empty one, then their text. */
function writeEntries({ memory }: ServiceCall, buffer: number, entries: DirectoryEntry[]): void {
  const { size } = OBJECT_DIRECTORY_INFORMATION.in(memory);
  let text = buffer + size * (entries.length + 1);
  memory.fill(buffer, text - buffer);
  for (const [index, { name, object }] of entries.entries()) {
    const record = OBJECT_DIRECTORY_INFORMATION.atIndex(memory, buffer, index);
    initUnicodeString(record.Name, text, name);
    text += textSize(name);
    initUnicodeString(record.TypeName, text, object.type.name);
    text += textSize(object.type.name);
  }
}

export const namespaceServices = [
  service(
    `NTSTATUS NtCreateDirectoryObject(_Out_ PHANDLE DirectoryHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes)`,
    (call, ...common) => createByName(call, Directory, ...common, () => new Directory(call.kernel)),
  ),
  service(
    `NTSTATUS NtOpenDirectoryObject(_Out_ PHANDLE DirectoryHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes)`,
    openByName(Directory),
  ),
  service(
    `NTSTATUS NtQueryDirectoryObject(HANDLE DirectoryHandle, PVOID Buffer, ULONG Length, BOOLEAN ReturnSingleEntry,
      BOOLEAN RestartScan, _Inout_ PULONG Context, _Out_opt_ PULONG ReturnLength)`,
    (call, handle, buffer, length, single, restart, context, returned) => {
      const all = call.handles.get(handle, Directory, DIRECTORY_QUERY).listing;
      const { size: recordSize } = OBJECT_DIRECTORY_INFORMATION.in(call.memory);
      const sizeOf = ({ name, object }: DirectoryEntry) => recordSize + textSize(name) + textSize(object.type.name);
      const first = restart ? 0 : context.value;
      const limit = single ? Math.min(first + 1, all.length) : all.length;
      let [end, size] = [first, recordSize];
      while (end < limit && size + sizeOf(all[end]) <= length) size += sizeOf(all[end++]);

      const isTooSmall = single && end < limit;
      returned.value = isTooSmall ? size + sizeOf(all[first]) : size;
      if (isTooSmall) return status.STATUS_BUFFER_TOO_SMALL;
      if (size <= length) writeEntries(call, buffer, all.slice(first, end));
      if (first >= limit) return status.STATUS_NO_MORE_ENTRIES;
      context.value = end;
      return end < limit ? status.STATUS_MORE_ENTRIES : status.STATUS_SUCCESS;
    },
  ),

  service(
    `NTSTATUS NtCreateSymbolicLinkObject(_Out_ PHANDLE LinkHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, PUNICODE_STRING LinkTarget)`,
    (call, result, access, attributes, pointer) => {
      result.value = 0;
      const string = UNICODE_STRING.at(call.memory, pointer);
      const { Length, MaximumLength } = string;
      if (MaximumLength < 2 || Length > MaximumLength || Length % 2) return status.STATUS_INVALID_PARAMETER;
      const target = readUnicodeString(string);
      return createByName(call, SymbolicLink, result, access, attributes, () => new SymbolicLink(call.kernel, target));
    },
  ),
  service(
    `NTSTATUS NtOpenSymbolicLinkObject(_Out_ PHANDLE LinkHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes)`,
    openByName(SymbolicLink),
  ),
  // Only a caller that asks for the length gets the terminator, and whatever is kept after it.
  service(
    'NTSTATUS NtQuerySymbolicLinkObject(HANDLE LinkHandle, PUNICODE_STRING LinkTarget, _Out_opt_ PULONG ReturnedLength)',
    ({ handles, memory }, handle, pointer, returned) => {
      const result = UNICODE_STRING.at(memory, pointer);
      const target = handles.get(handle, SymbolicLink, SYMBOLIC_LINK_QUERY).view.LinkTarget;
      const size = returned.isAbsent ? target.Length : target.MaximumLength;
      returned.value = size;
      if (size > result.MaximumLength) return status.STATUS_BUFFER_TOO_SMALL;
      memory.write(result.Buffer, target.memory.read(target.Buffer, size));
      result.Length = target.Length;
      return status.STATUS_SUCCESS;
    },
  ),
];
