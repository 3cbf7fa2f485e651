// Opening, creating, listing, renaming and deleting registry keys.
import { UNICODE_STRING } from '../../layouts/index.js';
import { captureObjectAttributes, type ObjectAttributes } from '../../ob/attributes.js';
import { DELETE, MAXIMUM_ALLOWED, mapGenericRights, WRITE_DAC, WRITE_OWNER } from '../../ob/constants.js';
import { referenceByName } from '../../ob/lookup.js';
import { handleAttributes } from '../../ob/open.js';
import * as reg from '../../registry/constants.js';
import type { Key } from '../../registry/key.js';
import { KeyObject } from '../../registry/key-object.js';
import type { KeyCreation } from '../../registry/registry.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { readUnicodeString } from '../../rtl/strings.js';
import { type ServiceCall, service } from '../declare.js';
import { giveRecord, keyRecord } from './records.js';

const KEY_WOW64_RES = 0x300;
const REG_LEGAL_OPTION = 0xf;
const KEY_WRITE_TIME_INFORMATION = 0;

export const keyOf = ({ handles }: ServiceCall, handle: number, access: number): Key =>
  handles.get(handle, KeyObject, access).liveKey;
export const textAt = ({ memory }: ServiceCall, string: number): string =>
  readUnicodeString(UNICODE_STRING.at(memory, string));

export function listed<Entry>(entry: Entry | undefined): Entry {
  if (!entry) throw new NtError(status.STATUS_NO_MORE_ENTRIES);
  return entry;
}

/** There is one view of the registry, so the flags that choose between two are dropped. */
function capture({ memory }: ServiceCall, result: Cell, pointer: number, access: number): ObjectAttributes {
  result.value = 0;
  if (pointer === 0) throw new NtError(status.STATUS_ACCESS_VIOLATION);
  return captureObjectAttributes(memory, pointer, access & ~KEY_WOW64_RES);
}

/** A key's creator gets what it asks for, and a backup program what its privileges stand for. */
function rightsTo(
  { thread: { token } }: ServiceCall,
  object: KeyObject,
  access: number,
  creation?: KeyCreation,
): number {
  const { mapping } = KeyObject.type;
  if (creation && creation.options & reg.REG_OPTION_BACKUP_RESTORE)
    return (
      (token.hasEnabled('SeBackupPrivilege') ? reg.KEY_READ : 0) |
      (token.hasEnabled('SeRestorePrivilege') ? reg.KEY_WRITE | WRITE_DAC | WRITE_OWNER : 0)
    );
  if (!creation?.wasMade) return object.grant(token, access);
  return access & MAXIMUM_ALLOWED ? mapping.all : mapGenericRights(access, mapping);
}

function openKey(call: ServiceCall, attributes: ObjectAttributes, creation?: KeyCreation): number {
  const object = referenceByName(call.kernel, { caller: call.thread, type: KeyObject, attributes, context: creation });
  try {
    const granted = rightsTo(call, object, attributes.access ?? 0, creation);
    if (granted === 0 && !creation?.wasMade) throw new NtError(status.STATUS_ACCESS_DENIED);
    return call.handles.insert(object, granted, handleAttributes(attributes));
  } finally {
    object.dereference();
  }
}

function openExisting(call: ServiceCall, result: Cell, access: number, attributes: number): void {
  result.value = openKey(call, capture(call, result, attributes, access));
}

export const keyServices = [
  service(
    'NTSTATUS NtOpenKey(_Out_ PHANDLE KeyHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    openExisting,
  ),

  // From Windows 7. OBJ_OPENLINK, and not the option, decides whether a link is followed.
  service(
    'NTSTATUS NtOpenKeyEx(_Out_ PHANDLE KeyHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes, ULONG OpenOptions)',
    (call, result, access, attributes, options) =>
      options & ~reg.REG_OPTION_OPEN_LINK
        ? status.STATUS_INVALID_PARAMETER
        : openExisting(call, result, access, attributes),
  ),

  service(
    `NTSTATUS NtCreateKey(_Out_ PHANDLE KeyHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      _Ignored_ ULONG TitleIndex, PUNICODE_STRING Class, ULONG CreateOptions, _Out_opt_ PULONG Disposition)`,
    (call, result, access, pointer, className, options, disposition) => {
      const attributes = capture(call, result, pointer, access);
      if (options & ~REG_LEGAL_OPTION) throw new NtError(status.STATUS_INVALID_PARAMETER);
      const creation: KeyCreation = {
        token: call.thread.token,
        className: className ? textAt(call, className) : '',
        options,
        security: attributes.security,
      };
      result.value = openKey(call, attributes, creation);
      disposition.value = creation.wasMade ? reg.REG_CREATED_NEW_KEY : reg.REG_OPENED_EXISTING_KEY;
    },
  ),

  service('NTSTATUS NtDeleteKey(HANDLE KeyHandle)', ({ kernel, handles }, handle) => {
    const { key } = handles.get(handle, KeyObject, DELETE);
    if (!key.isDeleted) kernel.registry.delete(key);
  }),

  service('NTSTATUS NtRenameKey(HANDLE KeyHandle, PUNICODE_STRING NewName)', (call, handle, string) => {
    const name = textAt(call, string);
    if (name === '') throw new NtError(status.STATUS_INVALID_PARAMETER);
    call.kernel.registry.rename(keyOf(call, handle, reg.KEY_WRITE), name);
  }),

  // The registry has no disk behind it.
  service('NTSTATUS NtFlushKey(HANDLE KeyHandle)', (call, handle) => void keyOf(call, handle, 0)),

  service(
    'NTSTATUS NtQueryKey(HANDLE KeyHandle, KEY_INFORMATION_CLASS KeyInformationClass, PVOID KeyInformation, ULONG Length, _Out_ PULONG ResultLength)',
    (call, handle, kind, ...output) =>
      giveRecord(
        call.memory,
        keyRecord(keyOf(call, handle, kind === reg.KeyClass.Name ? 0 : reg.KEY_QUERY_VALUE), kind),
        ...output,
      ),
  ),

  service(
    `NTSTATUS NtEnumerateKey(HANDLE KeyHandle, ULONG Index, KEY_INFORMATION_CLASS KeyInformationClass, PVOID KeyInformation,
      ULONG Length, _Out_ PULONG ResultLength)`,
    (call, handle, index, kind, ...output) => {
      if (kind > reg.KeyClass.Full) return status.STATUS_INVALID_PARAMETER;
      const child = listed(keyOf(call, handle, reg.KEY_ENUMERATE_SUB_KEYS).children.at(index));
      return giveRecord(call.memory, keyRecord(child, kind), ...output);
    },
  ),

  service(
    'NTSTATUS NtSetInformationKey(HANDLE KeyHandle, KEY_SET_INFORMATION_CLASS InformationClass, PVOID Information, ULONG Length)',
    (call, handle, kind, buffer, length) => {
      if (kind !== KEY_WRITE_TIME_INFORMATION) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      if (length !== BigUint64Array.BYTES_PER_ELEMENT) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
      keyOf(call, handle, reg.KEY_SET_VALUE).lastWriteTime = call.memory.u64(buffer);
    },
  ),
];
