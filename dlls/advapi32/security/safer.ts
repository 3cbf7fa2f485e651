// The Safer functions: levels of trust, which the software restriction policy gives to programs.

import { PAGE_READONLY, SEC_IMAGE, SECTION_QUERY } from '../../../kernel/mm/constants.js';
import { GENERIC_EXECUTE, GENERIC_READ } from '../../../kernel/ob/constants.js';
import { NtError, unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import * as se from '../../../kernel/se/constants.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { fullPathFor, openPath } from '../../ntdll/files/paths.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { handleFrom, withHandle } from '../../ntdll/rtl/answers.js';
import { openEffectiveToken } from '../../ntdll/security/tokens.js';
import { dwordBytes, writeSizedBytes } from '../../results.js';
import { boolean } from './tokens.js';

const CODE_PROPERTIES = struct('_SAFER_CODE_PROPERTIES', {
  cbSize: 'Uint4B',
  dwCheckFlags: 'Uint4B',
  ImagePath: 'Ptr Void',
});

/** From the strictest, as the kernel numbers them. */
const LEVELS = [
  { id: 0, name: 'Disallowed' },
  { id: 0x1000, name: 'Untrusted' },
  { id: 0x10000, name: 'Restricted' },
  { id: 0x20000, name: 'Basic User' },
  { id: 0x40000, name: 'Unrestricted' },
];
const UNRESTRICTED = LEVELS.length - 1;
const [SAFER_SCOPEID_MACHINE, SAFER_SCOPEID_USER] = [1, 2];
const SAFER_TOKEN_NULL_IF_EQUAL = 0x1;
const SAFER_TOKEN_COMPARE_ONLY = 0x2;
const SAFER_TOKEN_MAKE_INERT = 0x4;
const ERROR_ACCESS_DISABLED_BY_POLICY = 1260;
const EXECUTABLE_TYPES =
  /\.(ade|adp|bas|bat|chm|cmd|com|cpl|crt|exe|hlp|hta|inf|ins|isp|lnk|mdb|mde|msc|msi|msp|mst|ocx|pcd|pif|reg|scr|shs|url|vb|wsc)$/i;

class Levels extends GuestObjects<{ place: number; scope: number }> {
  protected readonly error = error.ERROR_INVALID_HANDLE;
}

function check(isValid: unknown): void {
  if (!isValid) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
}

function* levelFor(call: Call, path: string | null, section = 0): Routine<number> {
  const place = call.cell('ULONG');
  yield* nt.NtQueryRestriction(call, path, section, place);
  return place.value;
}

/** A file that is missing, or is no image, is judged by its path alone. */
function* identify(call: Call, name: string): Routine<number> {
  const path = fullPathFor(call.process, name);
  try {
    const opening = withHandle(call, openPath(call, path, GENERIC_READ | GENERIC_EXECUTE), (file) =>
      handleFrom(call, (result) =>
        nt.NtCreateSection(call, result, SECTION_QUERY, null, null, PAGE_READONLY, SEC_IMAGE, file),
      ),
    );
    return yield* withHandle(call, opening, (section) => levelFor(call, path, section));
  } catch (failure) {
    if (!(failure instanceof NtError)) throw failure;
    return yield* levelFor(call, path);
  }
}

function* tokenAt(call: Call, place: number, token: number, flags: number): Routine<number> {
  if (!token)
    return yield* withHandle(call, openEffectiveToken(call, se.TOKEN_ALL_ACCESS), (own) =>
      tokenAt(call, place, own, flags),
    );
  const filtered = (source: number): Routine<number> =>
    handleFrom(call, (result) =>
      nt.NtFilterToken(call, source, flags & SAFER_TOKEN_MAKE_INERT ? se.SANDBOX_INERT : 0, 0, 0, 0, result),
    );
  if (place === UNRESTRICTED) return flags & SAFER_TOKEN_NULL_IF_EQUAL ? 0 : yield* filtered(token);
  return yield* withHandle(
    call,
    handleFrom(call, (result) => nt.NtRestrictToken(call, token, place, result)),
    filtered,
  );
}

export const safer: Declaration[] = [
  boolean(
    'BOOL SaferCreateLevel(DWORD dwScopeId, DWORD dwLevelId, _Ignored_ DWORD OpenFlags, _Out_ PVOID* pLevelHandle, _Ignored_ LPVOID lpReserved)',
    (call, scope, wanted, result) => {
      check(scope === SAFER_SCOPEID_MACHINE || scope === SAFER_SCOPEID_USER);
      const place = LEVELS.findIndex(({ id }) => id === wanted);
      if (place < 0) throw new Win32Error(error.ERROR_NOT_FOUND);
      result.value = call.process.state(Levels).add({ place, scope });
    },
  ),
  boolean('BOOL SaferCloseLevel(PVOID hLevelHandle)', (call, handle) => call.process.state(Levels).delete(handle)),
  boolean(
    'BOOL SaferIdentifyLevel(DWORD dwNumProperties, PSAFER_CODE_PROPERTIES pCodeProperties, _Out_ PVOID* pLevelHandle, _Ignored_ LPVOID lpReserved)',
    function* (call, count, properties, result) {
      if (count > 1) throw unimplemented('identifying a level by more than one set of properties');
      const path = count && CODE_PROPERTIES.at(call.memory, properties).ImagePath;
      const place = yield* path ? identify(call, WIDE.read(call.memory, path)) : levelFor(call, null);
      result.value = call.process.state(Levels).add({ place, scope: SAFER_SCOPEID_MACHINE });
    },
  ),
  boolean(
    'BOOL SaferComputeTokenFromLevel(PVOID LevelHandle, HANDLE InAccessToken, _Out_opt_ PHANDLE OutAccessToken, DWORD dwFlags, _Out_opt_ LPDWORD lpReserved)',
    function* (call, handle, token, result, flags, comparison) {
      const { place } = call.process.state(Levels).get(handle);
      if (place === 0) throw new Win32Error(ERROR_ACCESS_DISABLED_BY_POLICY);
      if (flags & SAFER_TOKEN_COMPARE_ONLY) comparison.value = place === UNRESTRICTED ? 0 : -1;
      else {
        check(!result.isAbsent);
        result.value = yield* tokenAt(call, place, token, flags);
      }
    },
  ),
  stdcall(
    'BOOL SaferGetLevelInformation(PVOID LevelHandle, DWORD dwInfoType, LPVOID lpQueryBuffer, DWORD dwInBufferSize, LPDWORD lpdwOutBufferSize)',
    (call, handle, kind, ...output) => {
      const { place, scope } = call.process.state(Levels).get(handle);
      const { id, name } = LEVELS[place];
      // From SaferObjectLevelId: the scope, the name, the description, and whether it is built in or disallowed.
      const answer = [id, scope, name, name, 1, Number(place === 0)][kind - 1];
      check(answer !== undefined);
      return writeSizedBytes(
        call,
        typeof answer === 'string' ? WIDE.encode(`${answer}\0`) : dwordBytes(answer),
        ...output,
      );
    },
  ),
  stdcall(
    `BOOL SaferGetPolicyInformation(_Ignored_ DWORD dwScopeId, DWORD SaferPolicyInfoClass, DWORD InfoBufferSize, PVOID InfoBuffer,
      PDWORD InfoBufferRetSize, _Ignored_ LPVOID lpReserved)`,
    function* (call, kind, capacity, buffer, needed) {
      // From SaferPolicyLevelList: whether DLLs are judged, the default level, whether users' rules count, who is exempt.
      const answer = [LEVELS.map(({ id }) => id), [0], [LEVELS[yield* levelFor(call, null)].id], [0], [0]][kind - 1];
      check(answer);
      return writeSizedBytes(call, dwordBytes(...answer), buffer, capacity, needed);
    },
  ),
  stdcall(
    'BOOL SaferiIsExecutableFileType(LPCWSTR szFullPathname, BOOLEAN bFromShellExecute)',
    (_, path, isShell) => EXECUTABLE_TYPES.test(path ?? '') && !(isShell && /\.exe$/i.test(path ?? '')),
  ),
];
