// Listing a key's subkeys, and what it says of itself.
import { KEY_FULL_INFORMATION } from '../../../kernel/layouts/registry.js';
import { KeyClass } from '../../../kernel/registry/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_PARAMETER, ERROR_MORE_DATA } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, statusOf } from '../../api/index.js';
import { subkeyAt } from '../../ntdll/registry/keys.js';
import { answerOf } from '../../ntdll/rtl/answers.js';
import { handleOf, registry } from './roots.js';

const OWNER_GROUP_AND_DACL = 7;

/** `size` holds the capacity, and gets the length. */
export function writeName({ memory, text }: Call, buffer: number, size: Cell, name: string): void {
  if (buffer && size.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (buffer && name.length >= size.value) throw new Win32Error(ERROR_MORE_DATA);
  if (buffer) text.write(memory, buffer, name);
  size.value = name.length;
}

export function requireZero(reserved: number): void {
  if (reserved) throw new Win32Error(ERROR_INVALID_PARAMETER);
}

export const registryListing: Declaration[] = [
  registry(
    'LSTATUS RegEnumKey[AW](HKEY hKey, DWORD dwIndex, LPTSTR lpName, DWORD cchName)',
    function* (call, key, index, buffer, capacity) {
      const { name } = yield* subkeyAt(call, yield* handleOf(call, key), index);
      writeName(call, buffer, call.cell('DWORD', capacity), name);
    },
  ),
  registry(
    `LSTATUS RegEnumKeyEx[AW](HKEY hKey, DWORD dwIndex, LPTSTR lpName, _Inout_opt_ LPDWORD lpcchName, LPDWORD lpReserved,
      LPTSTR lpClass, _Inout_opt_ LPDWORD lpcchClass, _Out_opt_ PULONGLONG lpftLastWriteTime)`,
    function* (call, key, index, name, nameSize, reserved, className, classSize, time) {
      requireZero(reserved);
      const subkey = yield* subkeyAt(call, yield* handleOf(call, key), index);
      time.value = subkey.time;
      writeName(call, name, nameSize, subkey.name);
      writeName(call, className, classSize, subkey.className);
    },
  ),
  registry(
    `LSTATUS RegQueryInfoKey[AW](HKEY hKey, LPTSTR lpClass, _Inout_opt_ LPDWORD lpcchClass, LPDWORD lpReserved,
      _Out_opt_ LPDWORD lpcSubKeys, _Out_opt_ LPDWORD lpcbMaxSubKeyLen, _Out_opt_ LPDWORD lpcbMaxClassLen,
      _Out_opt_ LPDWORD lpcValues, _Out_opt_ LPDWORD lpcbMaxValueNameLen, _Out_opt_ LPDWORD lpcbMaxValueLen,
      _Out_opt_ LPDWORD lpcbSecurityDescriptor, _Out_opt_ PULONGLONG lpftLastWriteTime)`,
    function* (
      call,
      key,
      buffer,
      size,
      reserved,
      keys,
      keyName,
      keyClass,
      values,
      valueName,
      valueSize,
      security,
      time,
    ) {
      requireZero(reserved);
      const handle = yield* handleOf(call, key);
      const className = yield* answerOf(
        call,
        (...answer) => nt.NtQueryKey(call, handle, KeyClass.Full, ...answer),
        (address) => {
          const full = KEY_FULL_INFORMATION.at(call.memory, address);
          keys.value = full.SubKeys;
          keyName.value = full.MaxNameLen >>> 1;
          keyClass.value = full.MaxClassLen >>> 1;
          values.value = full.Values;
          valueName.value = full.MaxValueNameLen >>> 1;
          valueSize.value = full.MaxValueDataLen;
          time.value = full.LastWriteTime;
          return WIDE.readCounted(call.memory, full.Rest.address, full.ClassLength >>> 1);
        },
      );
      security.value = 0;
      if (!security.isAbsent)
        yield* statusOf(nt.NtQuerySecurityObject(call, handle, OWNER_GROUP_AND_DACL, null, 0, security));
      writeName(call, buffer, size, className);
    },
  ),
  registry(
    'LSTATUS RegGetKeySecurity(HKEY hKey, SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR pSecurityDescriptor, _Inout_ LPDWORD lpcbSecurityDescriptor)',
    function* (call, key, parts, buffer, size) {
      yield* nt.NtQuerySecurityObject(call, yield* handleOf(call, key), parts, buffer, size.value, size);
    },
  ),
  registry(
    'LSTATUS RegSetKeySecurity(HKEY hKey, SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR pSecurityDescriptor)',
    function* (call, key, parts, descriptor) {
      yield* nt.NtSetSecurityObject(call, yield* handleOf(call, key), parts, descriptor);
    },
  ),
];
