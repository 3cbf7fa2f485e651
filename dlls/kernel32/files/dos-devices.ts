// The links in \??: drive letters and the other DOS device names.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { DIRECTORY_QUERY, SYMBOLIC_LINK_QUERY } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { nativeAttributes, ntPath } from '../../ntdll/files/paths.js';
import { withBuffer, withHandle } from '../../ntdll/rtl/answers.js';
import { unless } from './native.js';
import { byName, returnName, returnWhole } from './text.js';

const DDD_RAW_TARGET_PATH = 0x1;
const DDD_REMOVE_DEFINITION = 0x2;
const DDD_EXACT_MATCH_ON_REMOVE = 0x4;
/** Holds any name or target. */
const TEXT_ROOM = 0xfffe;
const ENTRY_ROOM = TEXT_ROOM + 0x100;

function* openObject(
  call: Call,
  service: typeof nt.NtOpenDirectoryObject,
  access: number,
  name: string,
): Routine<number> {
  const handle = call.cell('HANDLE');
  yield* service(call, handle, access, nativeAttributes(call, name));
  return handle.value;
}

export function dosDeviceNames(call: Call): Routine<string[]> {
  return withHandle(call, openObject(call, nt.NtOpenDirectoryObject, DIRECTORY_QUERY, '\\??'), (directory) =>
    withBuffer(call, ENTRY_ROOM, function* (buffer) {
      const [names, context]: [string[], ReturnType<Call['cell']>] = [[], call.cell('ULONG')];
      const next = (): Routine<number> =>
        nt.NtQueryDirectoryObject(call, directory, buffer, ENTRY_ROOM, true, false, context, null);
      while ((yield* unless(next(), status.STATUS_NO_MORE_ENTRIES)) !== undefined)
        names.push(readUnicodeString(UNICODE_STRING.at(call.memory, buffer)));
      return names.sort();
    }),
  );
}

/** What the name means, then what it meant before. */
export function targetsOf(call: Call, name: string): Routine<string[]> {
  return call.scoped(() =>
    withHandle(call, openObject(call, nt.NtOpenSymbolicLinkObject, SYMBOLIC_LINK_QUERY, `\\??\\${name}`), (link) =>
      withBuffer(call, TEXT_ROOM, function* (Buffer) {
        const size = call.cell('ULONG');
        yield* nt.NtQuerySymbolicLinkObject(
          call,
          link,
          call.local(UNICODE_STRING, { MaximumLength: TEXT_ROOM, Buffer }),
          size,
        );
        return WIDE.readCounted(call.memory, Buffer, size.value >>> 1)
          .replace(/\0+$/, '')
          .split('\0');
      }),
    ),
  );
}

export function* driveNames(call: Call): Routine<string[]> {
  return (yield* dosDeviceNames(call))
    .filter((name) => /^[a-z]:$/i.test(name))
    .map((name) => name.toUpperCase())
    .sort();
}

export const dosDevices: Declaration[] = [
  stdcall('DWORD GetLogicalDrives()', function* (call) {
    return (yield* driveNames(call)).reduce((mask, name) => mask | (1 << (name.charCodeAt(0) - 'A'.charCodeAt(0))), 0);
  }),
  stdcall('DWORD GetLogicalDriveStrings[AW](DWORD nBufferLength, LPTSTR lpBuffer)', function* (call, capacity, buffer) {
    return returnName(call, buffer, capacity, (yield* driveNames(call)).map((name) => `${name}\\\0`).join(''));
  }),
  stdcall(
    'DWORD QueryDosDevice[AW](LPCTSTR lpDeviceName, LPTSTR lpTargetPath, DWORD ucchMax)',
    function* (call, name, buffer, capacity) {
      const list = yield* name === null ? dosDeviceNames(call) : targetsOf(call, name);
      return returnWhole(call, buffer, capacity, `${list.join('\0')}\0`, ERROR_INSUFFICIENT_BUFFER);
    },
  ),
  byName(
    'BOOL DefineDosDevice[AW](DWORD dwFlags, LPCTSTR lpDeviceName, LPCTSTR lpTargetPath)',
    function* (call, flags, name, path) {
      const [removes, isExact] = [flags & DDD_REMOVE_DEFINITION, flags & DDD_EXACT_MATCH_ON_REMOVE];
      if (!name || (!removes && (!path || isExact))) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const target = !path || flags & DDD_RAW_TARGET_PATH ? path : yield* ntPath(call, path);
      return yield* succeeds(nt.NtUserDefineDosDevice(call, name, target, removes, isExact));
    },
  ),
];
