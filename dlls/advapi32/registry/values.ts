// Reading, writing, listing and deleting registry values. The A forms convert the string types.
import * as reg from '../../../kernel/registry/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine } from '../../api/index.js';
import { ifThere, setValue, textOf, type Value, valueAt, valueNamed } from '../../ntdll/registry/keys.js';
import { expanded, stringValue } from '../../ntdll/registry/query-table.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { createKey, registryViaWide } from './keys.js';
import { requireZero, writeName } from './listing.js';
import { handleOf, registry, withSubkey } from './roots.js';

const VALENT = struct('VALENT', {
  ve_valuename: 'Ptr Void',
  ve_valuelen: 'Uint4B',
  ve_valueptr: 'UintPtr',
  ve_type: 'Uint4B',
});

const RRF_RT_ANY = 0xffff;
const RRF_NOEXPAND = 0x10000000;
const RRF_ZEROONFAILURE = 0x20000000;
/** The RRF_RT_ flag that admits each type. */
const TYPE_FLAGS: Record<number, number> = {
  [reg.REG_NONE]: 0x1,
  [reg.REG_SZ]: 0x2,
  [reg.REG_EXPAND_SZ]: 0x4,
  [reg.REG_BINARY]: 0x8,
  [reg.REG_DWORD]: 0x10,
  [reg.REG_MULTI_SZ]: 0x20,
  [reg.REG_QWORD]: 0x40,
};
/** RRF_RT_DWORD and RRF_RT_QWORD also admit binary data, of their own size. */
const BINARY_SIZES: Record<number, number> = { 24: 4, 72: 8 };

const bytesOf = ({ text }: Call, { type, data }: Value): Uint8Array =>
  reg.STRING_TYPES.includes(type) && text === ANSI ? ANSI.encode(WIDE.decode(data)) : data;

function give(call: Call, value: Value, type: Cell | undefined, buffer: number, size: Cell): void {
  const { memory, text } = call;
  const [bytes, capacity] = [bytesOf(call, value), buffer && size.value];
  if (type) type.value = value.type;
  size.value = bytes.length;
  if (!buffer) return;
  if (capacity < bytes.length) throw new Win32Error(error.ERROR_MORE_DATA);
  memory.write(buffer, bytes);
  const lacksTerminator = reg.STRING_TYPES.includes(value.type) && bytes.subarray(-text.unit).some(Boolean);
  if (lacksTerminator && capacity >= bytes.length + text.unit) text.write(memory, buffer + bytes.length, '');
}

function checkOutput(buffer: number, size: Cell, reserved = 0): void {
  requireZero(reserved || (size.isAbsent ? buffer : 0));
  if (!buffer) size.value = 0;
}

function set(
  call: Call,
  key: number,
  name: string | null,
  type: number,
  buffer: number,
  size: number,
): Routine<number> {
  const { memory, text } = call;
  if (size > reg.LARGEST_VALUE) throw new Win32Error(error.ERROR_NO_SYSTEM_RESOURCES);
  const isString = reg.STRING_TYPES.includes(type);
  // Windows takes in the terminator that a caller has left out of the count.
  const lengthens = isString && size >= text.unit && text.length(memory, buffer + size - text.unit, 2) === 1;
  const whole = lengthens ? size + text.unit : size;
  if (!isString || text === WIDE) return nt.NtSetValueKey(call, key, name ?? '', 0, type, buffer, whole);
  return setValue(call, key, { name: name ?? '', type, data: WIDE.encode(ANSI.readCounted(memory, buffer, whole)) });
}

const withNewSubkey = (
  call: Call,
  key: number,
  path: string | null,
  use: (handle: number) => Routine<number>,
): Routine<number> =>
  path ? withHandle(call, createKey(call, key, path, reg.KEY_SET_VALUE), use) : withSubkey(call, key, null, 0, use);

const deleteValue = (call: Call, key: number, path: string | null, name: string | null): Routine<number> =>
  withSubkey(call, key, path, reg.KEY_SET_VALUE, (handle) => nt.NtDeleteValueKey(call, handle, name ?? ''));

/** As RegGetValue gives it: of a type that is admitted, and a string terminated and, unless the caller objects, expanded. */
function* admitted(call: Call, found: Value, flags: number): Routine<Value> {
  const types = flags & RRF_RT_ANY;
  if (types === TYPE_FLAGS[reg.REG_EXPAND_SZ] && !(flags & RRF_NOEXPAND))
    throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  let value = found;
  if (found.type === reg.REG_EXPAND_SZ && !(flags & RRF_NOEXPAND)) value = yield* expanded(call, found);
  else if (found.type === reg.REG_SZ || found.type === reg.REG_EXPAND_SZ)
    value = stringValue('', textOf(found), found.type);
  if (types !== RRF_RT_ANY && !(types & TYPE_FLAGS[value.type])) throw new Win32Error(error.ERROR_UNSUPPORTED_TYPE);
  if (value.type === reg.REG_BINARY && (BINARY_SIZES[types] ?? value.data.length) !== value.data.length)
    throw new Win32Error(error.ERROR_DATATYPE_MISMATCH);
  return value;
}

export const registryValues: Declaration[] = [
  registry(
    `LSTATUS RegQueryValueEx[AW](HKEY hKey, LPCTSTR lpValueName, LPDWORD lpReserved, _Out_opt_ LPDWORD lpType, LPBYTE lpData,
      _Inout_opt_ LPDWORD lpcbData)`,
    function* (call, key, name, reserved, type, buffer, size) {
      checkOutput(buffer, size, reserved);
      give(call, yield* valueNamed(call, yield* handleOf(call, key), name ?? ''), type, buffer, size);
    },
  ),
  registry(
    'LSTATUS RegQueryValue[AW](HKEY hKey, LPCTSTR lpSubKey, LPTSTR lpData, _Inout_opt_ PLONG lpcbData)',
    function* (call, key, path, buffer, size) {
      checkOutput(buffer, size);
      const value = yield* withSubkey(call, key, path, reg.KEY_QUERY_VALUE, (handle) =>
        ifThere(valueNamed(call, handle, '')),
      );
      give(call, value ?? stringValue('', ''), undefined, buffer, size);
    },
  ),
  registry(
    `LSTATUS RegGetValue[AW](HKEY hkey, LPCTSTR lpSubKey, LPCTSTR lpValue, DWORD dwFlags, _Out_opt_ LPDWORD pdwType, PVOID pvData,
      _Inout_opt_ LPDWORD pcbData)`,
    function* (call, key, path, name, flags, type, buffer, size) {
      checkOutput(buffer, size);
      if (flags & RRF_ZEROONFAILURE && buffer) call.memory.fill(buffer, size.value);
      const found = yield* withSubkey(call, key, path, reg.KEY_QUERY_VALUE, (handle) =>
        valueNamed(call, handle, name ?? ''),
      );
      give(call, yield* admitted(call, found, flags), type, buffer, size);
    },
  ),
  registry(
    `LSTATUS RegEnumValue[AW](HKEY hKey, DWORD dwIndex, LPTSTR lpValueName, _Inout_opt_ LPDWORD lpcchValueName, LPDWORD lpReserved,
      _Out_opt_ LPDWORD lpType, LPBYTE lpData, _Inout_opt_ LPDWORD lpcbData)`,
    function* (call, key, index, name, nameSize, reserved, type, buffer, size) {
      checkOutput(buffer, size, reserved || Number(!name));
      const value = yield* valueAt(call, yield* handleOf(call, key), index);
      give(call, value, type, buffer, size);
      writeName(call, name, nameSize, value.name);
    },
  ),
  registry(
    'LSTATUS RegQueryMultipleValues[AW](HKEY hKey, PVALENT val_list, DWORD num_vals, LPTSTR lpValueBuf, _Inout_ LPDWORD ldwTotsize)',
    function* (call, key, entries, count, buffer, size) {
      const [handle, capacity] = [yield* handleOf(call, key), buffer && size.value];
      let end = 0;
      for (let index = 0; index < count; index++) {
        const entry = VALENT.atIndex(call.memory, entries, index);
        const value = yield* valueNamed(call, handle, call.text.read(call.memory, entry.ve_valuename));
        const bytes = bytesOf(call, value);
        if (end + bytes.length <= capacity) call.memory.write(buffer + end, bytes);
        assign(entry, { ve_valuelen: bytes.length, ve_valueptr: buffer + end, ve_type: value.type });
        end += bytes.length;
      }
      size.value = end;
      if (end > capacity) throw new Win32Error(error.ERROR_MORE_DATA);
    },
  ),
  registry(
    'LSTATUS RegSetValueEx[AW](HKEY hKey, LPCTSTR lpValueName, _Ignored_ DWORD Reserved, DWORD dwType, BYTE* lpData, DWORD cbData)',
    (call, key, ...value) => withNewSubkey(call, key, null, (handle) => set(call, handle, ...value)),
  ),
  registry(
    'LSTATUS RegSetKeyValue[AW](HKEY hKey, LPCTSTR lpSubKey, LPCTSTR lpValueName, DWORD dwType, LPCVOID lpData, DWORD cbData)',
    (call, key, path, ...value) => withNewSubkey(call, key, path, (handle) => set(call, handle, ...value)),
  ),
  registryViaWide(
    'LSTATUS RegSetValue[AW](HKEY hKey, LPCTSTR lpSubKey, DWORD dwType, LPCTSTR lpData, _Ignored_ DWORD cbData)',
    (call, key, path, type, text) => {
      if (type !== reg.REG_SZ || text === null) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      return withNewSubkey(call, key, path, (handle) => setValue(call, handle, stringValue('', text)));
    },
  ),
  registryViaWide('LSTATUS RegDeleteValue[AW](HKEY hKey, LPCTSTR lpValueName)', (call, key, name) =>
    deleteValue(call, key, null, name),
  ),
  registryViaWide('LSTATUS RegDeleteKeyValue[AW](HKEY hKey, LPCTSTR lpSubKey, LPCTSTR lpValueName)', deleteValue),
];
