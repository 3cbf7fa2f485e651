// The Rtl functions of the registry, which name a key by one of a few starting points and a path.
import { GENERIC_READ, GENERIC_WRITE, MAXIMUM_ALLOWED } from '../../../kernel/ob/constants.js';
import { CONTROL_SET_KEY, MACHINE_KEY, USERS_KEY, WINDOWS_NT_KEY } from '../../../kernel/registry/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { handleFrom, withHandle } from '../rtl/answers.js';
import { giveUnicodeString } from '../security/sids.js';
import { currentUserKey, ifThere, keyAttributes, openKey, valueNamed } from './keys.js';
import { queryByTable } from './query-table.js';

const STARTS = [
  '',
  `${CONTROL_SET_KEY}\\Services`,
  `${CONTROL_SET_KEY}\\Control`,
  WINDOWS_NT_KEY,
  `${MACHINE_KEY}\\HARDWARE\\DEVICEMAP`,
];
const RTL_REGISTRY_USER = STARTS.length;
const RTL_REGISTRY_HANDLE = 0x40000000;
const RTL_REGISTRY_OPTIONAL = 0x80000000;

function* withKey(
  call: Call,
  relativeTo: number,
  path: number,
  access: number,
  use?: (key: number) => Routine<number>,
): Routine<number> {
  const proceed = function* (key: number): Routine<number> {
    return use ? yield* use(key) : status.STATUS_SUCCESS;
  };
  if (relativeTo & RTL_REGISTRY_HANDLE) return yield* proceed(path);
  const index = relativeTo & ~RTL_REGISTRY_OPTIONAL;
  if (index > RTL_REGISTRY_USER) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const start = STARTS[index] ?? (yield* currentUserKey(call));
  const name = `${start && `${start}\\`}${path ? WIDE.read(call.memory, path) : ''}`;
  const opening =
    access === GENERIC_WRITE
      ? handleFrom(call, (result) =>
          nt.NtCreateKey(call, result, access, keyAttributes(call, 0, name), 0, null, 0, null),
        )
      : openKey(call, 0, name, access);
  return yield* withHandle(call, opening, proceed);
}

export const ntdllRegistry: Declaration[] = [
  stdcall('NTSTATUS RtlFormatCurrentUserKeyPath(PUNICODE_STRING CurrentUserKeyPath)', function* (call, string) {
    return giveUnicodeString(call, string, yield* currentUserKey(call));
  }),
  stdcall(
    'NTSTATUS RtlOpenCurrentUser(ACCESS_MASK DesiredAccess, _Out_ PHANDLE CurrentUserKey)',
    function* (call, access, result) {
      const own = yield* ifThere(openKey(call, 0, yield* currentUserKey(call), access));
      result.value = own ?? (yield* openKey(call, 0, `${USERS_KEY}\\.DEFAULT`, access));
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlCheckRegistryKey(ULONG RelativeTo, PCWSTR Path)', (call, start, path) =>
    withKey(call, start, path, GENERIC_READ),
  ),
  stdcall('NTSTATUS RtlCreateRegistryKey(ULONG RelativeTo, PCWSTR Path)', (call, start, path) =>
    withKey(call, start, path, GENERIC_WRITE),
  ),
  stdcall(
    'NTSTATUS RtlWriteRegistryValue(ULONG RelativeTo, PCWSTR Path, LPCWSTR ValueName, ULONG ValueType, PVOID ValueData, ULONG ValueLength)',
    (call, start, path, name, ...value) =>
      withKey(call, start, path, GENERIC_WRITE, (key) => nt.NtSetValueKey(call, key, name ?? '', 0, ...value)),
  ),
  stdcall(
    'NTSTATUS RtlDeleteRegistryValue(ULONG RelativeTo, PCWSTR Path, LPCWSTR ValueName)',
    (call, start, path, name) =>
      withKey(call, start, path, GENERIC_WRITE, (key) => nt.NtDeleteValueKey(call, key, name ?? '')),
  ),
  stdcall(
    'NTSTATUS RtlQueryRegistryValues(ULONG RelativeTo, PCWSTR Path, PRTL_QUERY_REGISTRY_TABLE QueryTable, PVOID Context, PVOID Environment)',
    (call, start, path, table, context, environment) =>
      withKey(call, start, path, MAXIMUM_ALLOWED, (key) => queryByTable(call, key, table, { context, environment })),
  ),
  stdcall(
    'NTSTATUS RtlpNtQueryValueKey(HANDLE KeyHandle, _Out_opt_ PULONG Type, PVOID Data, _Inout_opt_ PULONG DataLength, _Ignored_ PVOID Reserved)',
    function* (call, key, type, buffer, size) {
      const value = yield* valueNamed(call, key, '');
      const fits = value.data.length <= size.value;
      type.value = value.type;
      size.value = value.data.length;
      if (buffer && fits) call.memory.write(buffer, value.data);
      return fits ? status.STATUS_SUCCESS : status.STATUS_BUFFER_OVERFLOW;
    },
  ),
];
