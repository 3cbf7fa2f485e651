// Saving keys to files, and restoring them.
import { FILE_SHARE_READ } from '../../../kernel/io/constants.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_ALREADY_EXISTS, ERROR_FILE_EXISTS, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, kernel32, nt, type Routine } from '../../api/index.js';
import { openPath, pathAttributes } from '../../ntdll/files/paths.js';
import { keyAttributes } from '../../ntdll/registry/keys.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { registryViaWide } from './keys.js';
import { handleOf, openSubkey } from './roots.js';

const CREATE_NEW = 1;
const REG_STANDARD_FORMAT = 1;

function named(name: string | null): string {
  if (!name) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return name;
}

function* createFile(call: Call, name: string, security: number): Routine<number> {
  const file = yield* kernel32.CreateFileW(call, name, GENERIC_WRITE, FILE_SHARE_READ, security, CREATE_NEW, 0, 0);
  if (file !== INVALID_HANDLE_VALUE) return file;
  throw new Win32Error(call.lastError === ERROR_FILE_EXISTS ? ERROR_ALREADY_EXISTS : call.lastError);
}

function* save(call: Call, key: number, name: string | null, security: number, format = REG_STANDARD_FORMAT): Routine {
  const handle = yield* handleOf(call, key);
  yield* withHandle(call, createFile(call, named(name), security), (file) =>
    nt.NtSaveKeyEx(call, handle, file, format),
  );
}

export const registryHives: Declaration[] = [
  registryViaWide(
    'LSTATUS RegSaveKey[AW](HKEY hKey, LPCTSTR lpFile, LPSECURITY_ATTRIBUTES lpSecurityAttributes)',
    save,
  ),
  registryViaWide(
    'LSTATUS RegSaveKeyEx[AW](HKEY hKey, LPCTSTR lpFile, LPSECURITY_ATTRIBUTES lpSecurityAttributes, DWORD Flags)',
    save,
  ),
  registryViaWide(
    'LSTATUS RegRestoreKey[AW](HKEY hKey, LPCTSTR lpFile, DWORD dwFlags)',
    function* (call, key, name, flags) {
      const handle = yield* handleOf(call, key);
      yield* withHandle(call, openPath(call, named(name), GENERIC_READ), (file) =>
        nt.NtRestoreKey(call, handle, file, flags),
      );
    },
  ),
  registryViaWide(
    'LSTATUS RegLoadKey[AW](HKEY hKey, LPCTSTR lpSubKey, LPCTSTR lpFile)',
    function* (call, key, path, name) {
      yield* nt.NtLoadKey(
        call,
        keyAttributes(call, yield* handleOf(call, key), path ?? ''),
        yield* pathAttributes(call, named(name)),
      );
    },
  ),
  // The hive in use moves to the old file. The new one would be read at the next boot, which never comes.
  registryViaWide(
    'LSTATUS RegReplaceKey[AW](HKEY hKey, LPCTSTR lpSubKey, LPCTSTR lpNewFile, LPCTSTR lpOldFile)',
    function* (call, key, path, replacement, backup) {
      yield* nt.NtClose(call, yield* openPath(call, named(replacement), GENERIC_READ));
      yield* withHandle(call, openSubkey(call, key, path, GENERIC_READ), (hive) => save(call, hive, backup, 0));
    },
  ),
  registryViaWide('LSTATUS RegUnLoadKey[AW](HKEY hKey, LPCTSTR lpSubKey)', function* (call, key, path) {
    yield* nt.NtUnloadKey(call, keyAttributes(call, yield* handleOf(call, key), path ?? ''));
  }),
];
