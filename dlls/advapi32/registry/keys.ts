// Opening, creating, listing, watching and deleting registry keys.

import { waitForObjects } from '../../../kernel/ke/dispatcher.js';
import { Event, MODIFY_STATE } from '../../../kernel/ke/synchronization.js';
import { DELETE, MAXIMUM_ALLOWED } from '../../../kernel/ob/access.js';
import type { Key } from '../../../kernel/registry/key.js';
import {
  KEY_ENUMERATE_SUB_KEYS,
  KEY_NOTIFY,
  KEY_QUERY_VALUE,
  KEY_SET_VALUE,
} from '../../../kernel/registry/key-object.js';
import { type KeyOptions, openKey } from '../../../kernel/registry/registry.js';
import { encodeDescriptor } from '../../../kernel/rtl/descriptor.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { COMPUTER_NAME } from '../../../kernel/rtl/sid.js';
import {
  ERROR_BAD_NETPATH,
  ERROR_BADKEY,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
  ERROR_MORE_DATA,
  ERROR_SUCCESS,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, objectAttributes, stdcall } from '../../api/index.js';
import {
  entryAt,
  REG_CREATED_NEW_KEY,
  REG_OPENED_EXISTING_KEY,
  REG_OPTION_VOLATILE,
} from '../../ntdll/registry/keys.js';
import { PROBES } from '../../results.js';
import { checked, HKEY_CURRENT_USER, keyOf, PREDEFINED_KEYS, registry, relative } from './roots.js';

function open(call: Call, handle: number, path: string | null, access: number, result: number): number {
  if (result === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  call.memory.setU32(result, 0);
  call.memory.setU32(result, openKey(call.thread, keyOf(call, handle, 0, path), access));
  return ERROR_SUCCESS;
}

/** Returns the disposition. */
function create(
  call: Call,
  handle: number,
  path: string | null,
  access: number,
  result: number,
  options: KeyOptions,
): number {
  if (result === 0) throw new Win32Error(ERROR_BADKEY);
  call.memory.setU32(result, 0);
  const parent = keyOf(call, handle, 0);
  const existing = parent.find(relative(path ?? ''));
  const key = existing ?? registry(call).create(call.thread, parent, path ?? '', options);
  call.memory.setU32(result, openKey(call.thread, key, access));
  return existing ? REG_OPENED_EXISTING_KEY : REG_CREATED_NEW_KEY;
}

function deleteKey(call: Call, handle: number, path: string | null): number {
  if (path === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  registry(call).delete(checked(call, keyOf(call, handle, 0, path), DELETE));
  return ERROR_SUCCESS;
}

function deleteSubkeys(call: Call, key: Key): void {
  for (const child of key.children) {
    deleteSubkeys(call, checked(call, child, DELETE));
    registry(call).delete(child);
  }
}

/** `size` points to the capacity, and gets the length. */
export function writeName({ memory, text }: Call, buffer: number, size: number, name: string): void {
  if (buffer && name.length >= memory.u32(size)) throw new Win32Error(ERROR_MORE_DATA);
  if (buffer) text.write(memory, buffer, name);
  if (size) memory.setU32(size, name.length);
}

const longest = <Entry>(entries: readonly Entry[], length: (entry: Entry) => number): number =>
  entries.reduce((most, entry) => Math.max(most, length(entry)), 0);

export const registryKeys: Declaration[] = [
  stdcall(
    'LSTATUS RegOpenKeyEx[AW](HKEY hKey, LPCTSTR lpSubKey, DWORD ulOptions, REGSAM samDesired, PHKEY phkResult)',
    (call, handle, path, _options, access, result) => open(call, handle, path, access, result),
    PROBES,
  ),
  stdcall(
    'LSTATUS RegOpenKey[AW](HKEY hKey, LPCTSTR lpSubKey, PHKEY phkResult)',
    (call, handle, path, result) => {
      if (path || result === 0) return open(call, handle, path, MAXIMUM_ALLOWED, result);
      call.memory.setU32(result, handle);
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    'LSTATUS RegOpenCurrentUser(REGSAM samDesired, PHKEY phkResult)',
    (call, access, result) => open(call, HKEY_CURRENT_USER, null, access, result),
    PROBES,
  ),
  stdcall(
    `LSTATUS RegCreateKeyEx[AW](HKEY hKey, LPCTSTR lpSubKey, DWORD Reserved, LPCTSTR lpClass, DWORD dwOptions,
      REGSAM samDesired, LPSECURITY_ATTRIBUTES lpSecurityAttributes, PHKEY phkResult, LPDWORD lpdwDisposition)`,
    (call, handle, path, _reserved, className, flags, access, attributes, result, disposition) => {
      const { security } = objectAttributes(call.memory, attributes);
      const options = { className: className ?? '', isVolatile: (flags & REG_OPTION_VOLATILE) !== 0, security };
      call.output(disposition, create(call, handle, path, access, result, options));
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    'LSTATUS RegCreateKey[AW](HKEY hKey, LPCTSTR lpSubKey, PHKEY phkResult)',
    (call, handle, path, result) => {
      create(call, handle, path, MAXIMUM_ALLOWED, result, {});
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall('LSTATUS RegCloseKey(HKEY hKey)', (call, handle) => {
    if (!(handle in PREDEFINED_KEYS)) call.handles.close(handle);
    return ERROR_SUCCESS;
  }),
  stdcall('LSTATUS RegFlushKey(HKEY hKey)', (call, handle) => {
    keyOf(call, handle, 0);
    return ERROR_SUCCESS;
  }),
  stdcall('LSTATUS RegDeleteKey[AW](HKEY hKey, LPCTSTR lpSubKey)', deleteKey, PROBES),
  stdcall(
    'LSTATUS RegDeleteKeyEx[AW](HKEY hKey, LPCTSTR lpSubKey, REGSAM samDesired, DWORD Reserved)',
    deleteKey,
    PROBES,
  ),
  stdcall(
    'LSTATUS RegDeleteTree[AW](HKEY hKey, LPCTSTR lpSubKey)',
    (call, handle, path) => {
      const key = keyOf(call, handle, path ? DELETE : KEY_SET_VALUE, path);
      deleteSubkeys(call, key);
      if (path) registry(call).delete(key);
      else for (const { name } of key.values) registry(call).deleteValue(key, name);
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    'LSTATUS RegEnumKey[AW](HKEY hKey, DWORD dwIndex, LPTSTR lpName, DWORD cchName)',
    (call, handle, index, buffer, capacity) => {
      const { name } = entryAt(keyOf(call, handle, KEY_ENUMERATE_SUB_KEYS).children, index);
      return call.text.writeIfFits(call.memory, buffer, capacity, name) > name.length ? ERROR_MORE_DATA : ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    `LSTATUS RegEnumKeyEx[AW](HKEY hKey, DWORD dwIndex, LPTSTR lpName, LPDWORD lpcchName, LPDWORD lpReserved,
      LPTSTR lpClass, LPDWORD lpcchClass, PFILETIME lpftLastWriteTime)`,
    (call, handle, index, name, nameSize, _reserved, className, classSize, time) => {
      const key = entryAt(keyOf(call, handle, KEY_ENUMERATE_SUB_KEYS).children, index);
      writeName(call, name, nameSize, key.name);
      writeName(call, className, classSize, key.className);
      if (time) call.memory.setU64(time, key.lastWriteTime);
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    `LSTATUS RegQueryInfoKey[AW](HKEY hKey, LPTSTR lpClass, LPDWORD lpcchClass, LPDWORD lpReserved, LPDWORD lpcSubKeys,
      LPDWORD lpcbMaxSubKeyLen, LPDWORD lpcbMaxClassLen, LPDWORD lpcValues, LPDWORD lpcbMaxValueNameLen,
      LPDWORD lpcbMaxValueLen, LPDWORD lpcbSecurityDescriptor, PFILETIME lpftLastWriteTime)`,
    (
      call,
      handle,
      className,
      classSize,
      _reserved,
      keys,
      keyName,
      keyClass,
      values,
      valueName,
      valueSize,
      security,
      time,
    ) => {
      const key = keyOf(call, handle, KEY_QUERY_VALUE);
      call.output(keys, key.children.length);
      call.output(
        keyName,
        longest(key.children, (child) => child.name.length),
      );
      call.output(
        keyClass,
        longest(key.children, (child) => child.className.length),
      );
      call.output(values, key.values.length);
      call.output(
        valueName,
        longest(key.values, (value) => value.name.length),
      );
      call.output(
        valueSize,
        longest(key.values, (value) => value.data.length),
      );
      call.output(security, encodeDescriptor(key.security).length);
      if (time) call.memory.setU64(time, key.lastWriteTime);
      writeName(call, className, classSize, key.className);
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    'LSTATUS RegNotifyChangeKeyValue(HKEY hKey, BOOL bWatchSubtree, DWORD dwNotifyFilter, HANDLE hEvent, BOOL fAsynchronous)',
    function* (call, handle, subtree, filter, eventHandle, returnsAtOnce) {
      const key = keyOf(call, handle, KEY_NOTIFY);
      const event = returnsAtOnce
        ? call.handles.get(eventHandle, Event, MODIFY_STATE).reference()
        : new Event(call.kernel, true, false);
      const notify = (): void => {
        event.set();
        event.dereference();
      };
      registry(call).watch({ key, subtree, filter, notify });
      if (!returnsAtOnce) yield* waitForObjects(call.thread, [event]);
      return ERROR_SUCCESS;
    },
  ),
  stdcall(
    'LSTATUS RegConnectRegistry[AW](LPCTSTR lpMachineName, HKEY hKey, PHKEY phkResult)',
    (call, machine, key, result) => {
      if (machine && machine.replace(/^\\\\/, '').toUpperCase() !== COMPUTER_NAME) return ERROR_BAD_NETPATH;
      if (!(key in PREDEFINED_KEYS)) return ERROR_INVALID_HANDLE;
      call.memory.setU32(result, key);
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
];
