// Reading, writing, listing and deleting registry values. The A forms convert the string types.

import type { Key } from '../../../kernel/registry/key.js';
import { KEY_QUERY_VALUE, KEY_SET_VALUE } from '../../../kernel/registry/key-object.js';
import { LARGEST_VALUE, namedValue } from '../../../kernel/registry/registry.js';
import * as values from '../../../kernel/registry/values.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import {
  ERROR_INVALID_PARAMETER,
  ERROR_MORE_DATA,
  ERROR_NO_SYSTEM_RESOURCES,
  ERROR_SUCCESS,
  ERROR_UNSUPPORTED_TYPE,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { expandVariables } from '../../ntdll/environment/variables.js';
import { entryAt } from '../../ntdll/registry/keys.js';
import { PROBES } from '../../results.js';
import { writeName } from './keys.js';
import { checked, keyOf, registry, relative } from './roots.js';

const RRF_RT_ANY = 0xffff;
const RRF_NOEXPAND = 0x10000000;
/** The RRF_RT_ flag that admits each type. */
const TYPE_FLAGS: Record<number, number> = {
  0: 0x1,
  [values.REG_SZ]: 0x2,
  [values.REG_EXPAND_SZ]: 0x4,
  [values.REG_BINARY]: 0x8,
  [values.REG_DWORD]: 0x10,
  [values.REG_MULTI_SZ]: 0x20,
  [values.REG_QWORD]: 0x40,
};

const stringValue = (text: string, type = values.REG_SZ): values.RegistryValue => ({
  ...values.encodeValue('', text),
  type,
});

function give(
  call: Call,
  { type, data }: values.RegistryValue,
  typePointer: number,
  buffer: number,
  size: number,
): number {
  const { memory, text } = call;
  if (buffer && !size) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const isString = values.isStringType(type);
  const bytes = isString && text === ANSI ? ANSI.encode(WIDE.decode(data)) : data;
  const capacity = buffer && memory.u32(size);
  call.output(typePointer, type);
  call.output(size, bytes.length);
  if (!buffer) return ERROR_SUCCESS;
  if (capacity < bytes.length) return ERROR_MORE_DATA;
  memory.write(buffer, bytes);
  const lacksTerminator = isString && bytes.subarray(-text.unit).some(Boolean);
  if (lacksTerminator && capacity >= bytes.length + text.unit) text.write(memory, buffer + bytes.length, '');
  return ERROR_SUCCESS;
}

function set(call: Call, key: Key, name: string | null, type: number, buffer: number, size: number): number {
  const { memory, text } = call;
  if (size > LARGEST_VALUE) throw new Win32Error(ERROR_NO_SYSTEM_RESOURCES);
  const isString = values.isStringType(type);
  // Windows takes in the terminator that a caller has left out of the count.
  const lengthens = isString && size >= text.unit && text.length(memory, buffer + size - text.unit, 2) === 1;
  const bytes = memory.read(buffer, lengthens ? size + text.unit : size);
  const data = isString && text === ANSI ? WIDE.encode(ANSI.decode(bytes)) : bytes;
  registry(call).setValue(key, { name: name ?? '', type, data });
  return ERROR_SUCCESS;
}

function keyToWrite(call: Call, handle: number, path: string | null): Key {
  if (!path) return keyOf(call, handle, KEY_SET_VALUE);
  return checked(call, registry(call).create(call.thread, keyOf(call, handle, 0), relative(path), {}), KEY_SET_VALUE);
}

function deleteValue(call: Call, handle: number, path: string | null, name: string | null): number {
  registry(call).deleteValue(keyOf(call, handle, KEY_SET_VALUE, path), name ?? '');
  return ERROR_SUCCESS;
}

/** As RegGetValue gives it: a string is terminated, and expanded unless the caller objects. */
function normalized(call: Call, value: values.RegistryValue, flags: number): values.RegistryValue {
  if (value.type !== values.REG_SZ && value.type !== values.REG_EXPAND_SZ) return value;
  const text = String(values.decodeValue(value));
  const expands = value.type === values.REG_EXPAND_SZ && !(flags & RRF_NOEXPAND);
  return expands ? stringValue(expandVariables(call.process, text)) : stringValue(text, value.type);
}

export const registryValues: Declaration[] = [
  stdcall(
    'LSTATUS RegQueryValueEx[AW](HKEY hKey, LPCTSTR lpValueName, LPDWORD lpReserved, LPDWORD lpType, LPBYTE lpData, LPDWORD lpcbData)',
    (call, handle, name, _reserved, type, buffer, size) =>
      give(call, namedValue(keyOf(call, handle, KEY_QUERY_VALUE), name ?? ''), type, buffer, size),
    PROBES,
  ),
  stdcall(
    'LSTATUS RegQueryValue[AW](HKEY hKey, LPCTSTR lpSubKey, LPTSTR lpData, PLONG lpcbData)',
    (call, handle, path, buffer, size) =>
      give(call, keyOf(call, handle, KEY_QUERY_VALUE, path).value('') ?? stringValue(''), 0, buffer, size),
    PROBES,
  ),
  stdcall(
    'LSTATUS RegGetValue[AW](HKEY hkey, LPCTSTR lpSubKey, LPCTSTR lpValue, DWORD dwFlags, LPDWORD pdwType, PVOID pvData, LPDWORD pcbData)',
    (call, handle, path, name, flags, type, buffer, size) => {
      const value = normalized(call, namedValue(keyOf(call, handle, KEY_QUERY_VALUE, path), name ?? ''), flags);
      if ((flags & RRF_RT_ANY) !== RRF_RT_ANY && !(flags & TYPE_FLAGS[value.type])) return ERROR_UNSUPPORTED_TYPE;
      return give(call, value, type, buffer, size);
    },
    PROBES,
  ),
  stdcall(
    `LSTATUS RegEnumValue[AW](HKEY hKey, DWORD dwIndex, LPTSTR lpValueName, LPDWORD lpcchValueName, LPDWORD lpReserved,
      LPDWORD lpType, LPBYTE lpData, LPDWORD lpcbData)`,
    (call, handle, index, name, nameSize, _reserved, type, buffer, size) => {
      const value = entryAt(keyOf(call, handle, KEY_QUERY_VALUE).values, index);
      writeName(call, name, nameSize, value.name);
      return give(call, value, type, buffer, size);
    },
    PROBES,
  ),
  stdcall(
    'LSTATUS RegSetValueEx[AW](HKEY hKey, LPCTSTR lpValueName, DWORD Reserved, DWORD dwType, BYTE* lpData, DWORD cbData)',
    (call, handle, name, _reserved, type, buffer, size) =>
      set(call, keyToWrite(call, handle, null), name, type, buffer, size),
    PROBES,
  ),
  stdcall(
    'LSTATUS RegSetKeyValue[AW](HKEY hKey, LPCTSTR lpSubKey, LPCTSTR lpValueName, DWORD dwType, LPCVOID lpData, DWORD cbData)',
    (call, handle, path, name, type, buffer, size) =>
      set(call, keyToWrite(call, handle, path), name, type, buffer, size),
    PROBES,
  ),
  stdcall(
    'LSTATUS RegSetValue[AW](HKEY hKey, LPCTSTR lpSubKey, DWORD dwType, LPCTSTR lpData, DWORD cbData)',
    (call, handle, path, type, text) => {
      if (type !== values.REG_SZ || text === null) return ERROR_INVALID_PARAMETER;
      registry(call).setValue(keyToWrite(call, handle, path), stringValue(text));
      return ERROR_SUCCESS;
    },
    PROBES,
  ),
  stdcall(
    'LSTATUS RegDeleteValue[AW](HKEY hKey, LPCTSTR lpValueName)',
    (call, handle, name) => deleteValue(call, handle, null, name),
    PROBES,
  ),
  stdcall('LSTATUS RegDeleteKeyValue[AW](HKEY hKey, LPCTSTR lpSubKey, LPCTSTR lpValueName)', deleteValue, PROBES),
];
