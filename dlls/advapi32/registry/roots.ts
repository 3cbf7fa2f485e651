// From an HKEY, which may be one of the predefined ones, to a handle.
import { MAXIMUM_ALLOWED } from '../../../kernel/ob/constants.js';
import { CLASSES_KEY, CURRENT_CONFIG_KEY, MACHINE_KEY, USERS_KEY } from '../../../kernel/registry/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  ERROR_BAD_NETPATH,
  ERROR_BAD_PATHNAME,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
  ERROR_SUCCESS,
} from '../../../kernel/rtl/winerror.js';
import { TokenClass } from '../../../kernel/se/constants.js';
import { type Call, type Declaration, nt, ntdll, type Routine, stdcall } from '../../api/index.js';
import { ifThere, openKey } from '../../ntdll/registry/keys.js';
import { handleFrom, orThrow, withHandle } from '../../ntdll/rtl/answers.js';
import { sidOfToken } from '../../ntdll/security/tokens.js';
import { PROBES } from '../../results.js';
import { requireThisComputer } from '../security/accounts.js';

export const HKEY_CLASSES_ROOT = 0x80000000;
export const HKEY_CURRENT_USER = 0x80000001;
export const HKEY_LOCAL_MACHINE = 0x80000002;
export const HKEY_USERS = 0x80000003;
const HKEY_CURRENT_CONFIG = 0x80000005;
const PATHS = new Map([
  [HKEY_CLASSES_ROOT, CLASSES_KEY],
  [HKEY_LOCAL_MACHINE, MACHINE_KEY],
  [HKEY_USERS, USERS_KEY],
  [HKEY_CURRENT_CONFIG, CURRENT_CONFIG_KEY],
]);

export const isPredefined = (key: number): boolean => PATHS.has(key) || key === HKEY_CURRENT_USER;

/** A process opens each predefined key once. */
class Roots {
  readonly handles = new Map<number, number>();
  readonly overridden = new Set<number>();
  /** Whether HKEY_CURRENT_USER is to follow the thread's token from call to call. */
  followsUser = false;
}

const openUser = (call: Call, access: number): Routine<number> =>
  handleFrom(call, (result) => orThrow(ntdll.RtlOpenCurrentUser(call, access, result)));

function* forget(call: Call, key: number): Routine {
  const { handles, overridden } = call.process.state(Roots);
  const handle = handles.get(key);
  handles.delete(key);
  overridden.delete(key);
  if (handle) yield* nt.NtClose(call, handle);
}

export function* handleOf(call: Call, key: number): Routine<number> {
  if (!isPredefined(key)) return key;
  const { handles, overridden, followsUser } = call.process.state(Roots);
  if (key === HKEY_CURRENT_USER && followsUser && !overridden.has(key)) yield* forget(call, key);
  const path = PATHS.get(key);
  const handle =
    handles.get(key) ?? (yield* path ? openKey(call, 0, path, MAXIMUM_ALLOWED) : openUser(call, MAXIMUM_ALLOWED));
  handles.set(key, handle);
  return handle;
}

export function relative(key: number, path: string | null): string {
  if (!path?.startsWith('\\')) return path ?? '';
  if (key !== HKEY_CLASSES_ROOT) throw new Win32Error(ERROR_BAD_PATHNAME);
  return path.slice(1);
}

/** Under HKEY_CLASSES_ROOT, a key of the user's hides the machine's. */
export function* openSubkey(call: Call, key: number, path: string | null, access: number, flags = 0): Routine<number> {
  const rest = relative(key, path);
  const mayBeUsers = key === HKEY_CLASSES_ROOT && rest && !call.process.state(Roots).overridden.has(key);
  const users =
    mayBeUsers && (yield* ifThere(openSubkey(call, HKEY_CURRENT_USER, `Software\\Classes\\${rest}`, access, flags)));
  return users || (yield* openKey(call, yield* handleOf(call, key), rest, access, flags));
}

/** With a path, the right is asked of that subkey's DACL; without, of the handle. */
export function* withSubkey<Result>(
  call: Call,
  key: number,
  path: string | null,
  access: number,
  use: (handle: number) => Routine<Result>,
): Routine<Result> {
  return yield* path ? withHandle(call, openSubkey(call, key, path, access), use) : use(yield* handleOf(call, key));
}

/** As `stdcall` or `viaWide`, for a body that fails by throwing: it gives ERROR_SUCCESS otherwise. */
export const succeeding =
  (declare: typeof stdcall): typeof stdcall =>
  (prototype, body) =>
    declare(
      prototype,
      function* (call, ...values) {
        const result = body(call, ...values);
        if (typeof result === 'object') yield* result;
        return ERROR_SUCCESS;
      },
      PROBES,
    );

export const registry = succeeding(stdcall);

export const registryRoots: Declaration[] = [
  registry('LSTATUS RegCloseKey(HKEY hKey)', (call, key) =>
    isPredefined(key) ? forget(call, key) : nt.NtClose(call, key),
  ),
  registry('LSTATUS RegOpenCurrentUser(REGSAM samDesired, _Out_ PHKEY phkResult)', function* (call, access, result) {
    result.value = yield* openUser(call, access);
  }),
  registry(
    'LSTATUS RegOpenUserClassesRoot(HANDLE hToken, DWORD dwOptions, REGSAM samDesired, _Out_ PHKEY phkResult)',
    function* (call, token, options, access, result) {
      if (options) throw new Win32Error(ERROR_INVALID_PARAMETER);
      result.value = yield* openKey(
        call,
        0,
        `${USERS_KEY}\\${yield* sidOfToken(call, token, TokenClass.User)}\\Software\\Classes`,
        access,
      );
    },
  ),
  registry('LSTATUS RegOverridePredefKey(HKEY hKey, HKEY hNewHKey)', function* (call, key, replacement) {
    if (!isPredefined(key) || isPredefined(replacement)) throw new Win32Error(ERROR_INVALID_HANDLE);
    const handle = replacement && (yield* openKey(call, replacement, '', MAXIMUM_ALLOWED));
    yield* forget(call, key);
    if (!handle) return;
    call.process.state(Roots).handles.set(key, handle);
    call.process.state(Roots).overridden.add(key);
  }),
  registry('LSTATUS RegDisablePredefinedCache|RegDisablePredefinedCacheEx()', (call) => {
    call.process.state(Roots).followsUser = true;
  }),
  registry(
    'LSTATUS RegConnectRegistry[AW](LPCTSTR lpMachineName, HKEY hKey, _Out_ PHKEY phkResult)',
    (_, machine, key, result) => {
      requireThisComputer(machine, ERROR_BAD_NETPATH);
      if (!isPredefined(key)) throw new Win32Error(ERROR_INVALID_HANDLE);
      result.value = key;
    },
  ),
];
