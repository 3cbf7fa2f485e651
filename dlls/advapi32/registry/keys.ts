// Opening, creating, watching and deleting registry keys.
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { DELETE, MAXIMUM_ALLOWED, OBJ_OPENLINK } from '../../../kernel/ob/constants.js';
import * as reg from '../../../kernel/registry/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_BADKEY, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, data, internal, nt, type Routine, viaWide } from '../../api/index.js';
import { ifThere, keyAttributes, openKey, subkeyAt, valueAt } from '../../ntdll/registry/keys.js';
import { handleFrom, withHandle } from '../../ntdll/rtl/answers.js';
import {
  HKEY_CLASSES_ROOT,
  handleOf,
  isPredefined,
  openSubkey,
  registry,
  relative,
  succeeding,
  withSubkey,
} from './roots.js';

export const registryViaWide = succeeding(viaWide);
const TO_EMPTY = DELETE | reg.KEY_ENUMERATE_SUB_KEYS;

interface Creation {
  className?: string | null;
  options?: number;
  attributes?: number;
  disposition?: Cell;
}

/** The service makes one key, so those on the way to it are made first if it is not there. */
export function* createKey(
  call: Call,
  key: number,
  path: string | null,
  access: number,
  { className, options = 0, attributes = 0, disposition }: Creation = {},
): Routine<number> {
  const flags = options & reg.REG_OPTION_OPEN_LINK ? OBJ_OPENLINK : 0;
  const [root, rest] = [yield* handleOf(call, key), relative(key, path)];
  const create = (name: string, rights: number, how: number): Routine<number> =>
    handleFrom(call, (result) =>
      nt.NtCreateKey(
        call,
        result,
        rights,
        keyAttributes(call, root, name, flags, attributes),
        0,
        className ?? null,
        how,
        disposition ?? null,
      ),
    );
  const existing = key === HKEY_CLASSES_ROOT && !options && (yield* ifThere(openSubkey(call, key, path, access)));
  if (existing && disposition) disposition.value = reg.REG_OPENED_EXISTING_KEY;
  const made = existing || (yield* ifThere(create(rest, access, options)));
  if (made) return made;
  for (const { index } of rest.matchAll(/\\+(?=[^\\])/g)) {
    const step = yield* create(rest.slice(0, index), MAXIMUM_ALLOWED, options & ~reg.REG_OPTION_CREATE_LINK);
    yield* call.scoped(() => nt.NtClose(call, step));
  }
  return yield* create(rest, access, options);
}

function deleteKey(call: Call, key: number, path: string | null): Routine<number> {
  if (path === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return withHandle(call, openSubkey(call, key, path, DELETE), (handle) => nt.NtDeleteKey(call, handle));
}

/** Links are deleted, and not followed. */
function* deleteSubkeys(call: Call, key: number): Routine {
  for (let first = yield* ifThere(subkeyAt(call, key, 0)); first; first = yield* ifThere(subkeyAt(call, key, 0))) {
    const { name } = first;
    yield* call.scoped(() =>
      withHandle(call, openKey(call, key, name, TO_EMPTY, OBJ_OPENLINK), function* (child) {
        yield* deleteSubkeys(call, child);
        yield* nt.NtDeleteKey(call, child);
      }),
    );
  }
}

function* deleteValues(call: Call, key: number): Routine {
  for (let first = yield* ifThere(valueAt(call, key, 0)); first; first = yield* ifThere(valueAt(call, key, 0))) {
    const { name } = first;
    yield* call.scoped(() => nt.NtDeleteValueKey(call, key, name));
  }
}

function cleared(result: Cell, ifAbsent: number): Cell {
  if (result.isAbsent) throw new Win32Error(ifAbsent);
  result.value = 0;
  return result;
}

export const registryKeys: Declaration[] = [
  registryViaWide(
    'LSTATUS RegOpenKeyEx[AW](HKEY hKey, LPCTSTR lpSubKey, DWORD ulOptions, REGSAM samDesired, _Out_opt_ PHKEY phkResult)',
    function* (call, key, path, options, access, result) {
      const flags = options & reg.REG_OPTION_OPEN_LINK ? OBJ_OPENLINK : 0;
      cleared(result, ERROR_INVALID_PARAMETER).value =
        !path && isPredefined(key) ? key : yield* openSubkey(call, key, path, access, flags);
    },
  ),
  registryViaWide(
    'LSTATUS RegOpenKey[AW](HKEY hKey, LPCTSTR lpSubKey, _Out_opt_ PHKEY phkResult)',
    function* (call, key, path, result) {
      cleared(result, ERROR_INVALID_PARAMETER).value = path ? yield* openSubkey(call, key, path, MAXIMUM_ALLOWED) : key;
    },
  ),
  registryViaWide(
    `LSTATUS RegCreateKeyEx[AW](HKEY hKey, LPCTSTR lpSubKey, DWORD Reserved, LPCTSTR lpClass, DWORD dwOptions,
      REGSAM samDesired, LPSECURITY_ATTRIBUTES lpSecurityAttributes, _Out_opt_ PHKEY phkResult, _Out_opt_ LPDWORD lpdwDisposition)`,
    function* (call, key, path, reserved, className, options, access, attributes, result, disposition) {
      if (reserved) throw new Win32Error(ERROR_INVALID_PARAMETER);
      cleared(result, ERROR_BADKEY).value = yield* createKey(call, key, path, access, {
        className,
        options,
        attributes,
        disposition,
      });
    },
  ),
  registryViaWide(
    'LSTATUS RegCreateKey[AW](HKEY hKey, LPCTSTR lpSubKey, _Out_opt_ PHKEY phkResult)',
    function* (call, key, path, result) {
      cleared(result, ERROR_BADKEY).value = yield* createKey(call, key, path, MAXIMUM_ALLOWED);
    },
  ),
  registry('LSTATUS RegFlushKey(HKEY hKey)', (call, key) =>
    withSubkey(call, key, null, 0, (handle) => nt.NtFlushKey(call, handle)),
  ),
  registryViaWide('LSTATUS RegDeleteKey[AW](HKEY hKey, LPCTSTR lpSubKey)', deleteKey),
  registryViaWide(
    'LSTATUS RegDeleteKeyEx[AW](HKEY hKey, LPCTSTR lpSubKey, _Ignored_ REGSAM samDesired, _Ignored_ DWORD Reserved)',
    deleteKey,
  ),
  registryViaWide('LSTATUS RegDeleteTree[AW](HKEY hKey, LPCTSTR lpSubKey)', (call, key, path) =>
    withSubkey(call, key, path, TO_EMPTY, function* (handle) {
      yield* deleteSubkeys(call, handle);
      yield* path ? nt.NtDeleteKey(call, handle) : deleteValues(call, handle);
    }),
  ),

  // A request outlives the call, so its status goes to a variable that nothing reads.
  internal(data('RegNotifyStatus', IO_STATUS_BLOCK.forPointers(8).size)),
  registry(
    'LSTATUS RegNotifyChangeKeyValue(HKEY hKey, BOOL bWatchSubtree, DWORD dwNotifyFilter, HANDLE hEvent, BOOL fAsynchronous)',
    function* (call, key, subtree, filter, event, returnsAtOnce) {
      if (returnsAtOnce && !event) throw new Win32Error(ERROR_INVALID_PARAMETER);
      yield* nt.NtNotifyChangeKey(
        call,
        yield* handleOf(call, key),
        event,
        0,
        0,
        call.address('RegNotifyStatus'),
        filter,
        subtree,
        0,
        0,
        returnsAtOnce,
      );
    },
  ),
];
