// The Rtl functions of paths and of the current directory.
import * as io from '../../../kernel/io/constants.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as paths from '../../../kernel/rtl/paths.js';
import * as status from '../../../kernel/rtl/status.js';
import {
  ANSI,
  initUnicodeString,
  LONGEST_UNICODE_STRING,
  readUnicodeString,
  WIDE,
} from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, nt, type Routine, statusOf, stdcall } from '../../api/index.js';
import { allocateOrFail } from '../heap/index.js';
import {
  attributesOfPath,
  currentDirectory,
  filePartOf,
  fullPathFor,
  ntPath,
  openPath,
  resolvePath,
  searchDirectories,
} from './paths.js';

const RTL_RELATIVE_NAME = struct('_RTL_RELATIVE_NAME', { RelativeName: UNICODE_STRING, ContainingDirectory: 'Handle' });

/** RTL_PATH_TYPE, by the first pattern that fits. All else is relative. */
const PATH_TYPES: [RegExp, number][] = [
  [/^[\\/]{2}[.?]$/, 7],
  [/^[\\/]{2}[.?][\\/]/, 6],
  [/^[\\/]{2}/, 1],
  [/^[\\/]/, 4],
  [/^.:[\\/]/, 2],
  [/^.:/, 3],
];
const RELATIVE_PATH = 5;

function* toNtName(call: Call, name: string | null, result: number, filePart: Cell, relative: number): Routine {
  if (!name?.trim()) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  const path = yield* ntPath(call, name);
  if (path.length > LONGEST_UNICODE_STRING) throw new NtError(status.STATUS_NAME_TOO_LONG);
  const buffer = allocateOrFail(call.process, 2 * path.length + 2);
  initUnicodeString(UNICODE_STRING.at(call.memory, result), buffer, path);
  filePart.value = paths.dosDeviceIn(name) ? 0 : filePartOf(path, buffer, 2);
  if (relative) RTL_RELATIVE_NAME.initialize(call.memory, relative);
}

/** In bytes: the length if the path fits, and otherwise the size needed. */
function returnPath({ memory }: Call, path: string, size: number, buffer: number, filePart: Cell): number {
  const length = WIDE.writeIfFits(memory, buffer, size >>> 1, path);
  if (length === path.length) filePart.value = filePartOf(path, buffer, 2);
  return 2 * length;
}

/** The process keeps the directory open, and so nobody can delete or rename it. */
function* setCurrentDirectory(call: Call, name: string): Routine {
  if (name === '') throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  const { CurrentDirectory } = call.process.parameters;
  const { DosPath, Handle: old } = CurrentDirectory;
  const full = resolvePath(call.process, name);
  const path = paths.joinPath(paths.afterDevicePrefix(full) ?? full, '');
  if (2 * path.length >= DosPath.MaximumLength) throw new NtError(status.STATUS_NAME_TOO_LONG);
  const share = io.FILE_SHARE_READ | io.FILE_SHARE_WRITE;
  CurrentDirectory.Handle = yield* openPath(call, name, io.FILE_EXECUTE, share, io.FILE_DIRECTORY_FILE);
  initUnicodeString(DosPath, DosPath.Buffer, path, DosPath.MaximumLength);
  if (old) yield* statusOf(nt.NtClose(call, old));
}

export const pathFunctions: Declaration[] = [
  stdcall(
    `BOOLEAN RtlDosPathNameToNtPathName_U(LPCWSTR DosName, PUNICODE_STRING NtName, _Out_opt_ PWSTR* FilePart,
      PVOID RelativeName)`,
    function* (call, ...rest) {
      return (yield* statusOf(succeeding(toNtName(call, ...rest)))) === status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlDosPathNameToNtPathName_U_WithStatus(LPCWSTR DosName, PUNICODE_STRING NtName,
      _Out_opt_ PWSTR* FilePart, PVOID RelativeName)`,
    (call, ...rest) => succeeding(toNtName(call, ...rest)),
  ),
  stdcall(
    'ULONG RtlGetFullPathName_U(LPCWSTR FileName, ULONG BufferLength, PWSTR Buffer, _Out_opt_ PWSTR* FilePart)',
    (call, name, ...result) => (name?.trim() ? returnPath(call, fullPathFor(call.process, name), ...result) : 0),
  ),
  stdcall(
    `ULONG RtlDosSearchPath_U(LPCWSTR Path, LPCWSTR FileName, LPCWSTR Extension, ULONG BufferLength, PWSTR Buffer,
      _Out_opt_ PWSTR* FilePart)`,
    function* (call, directories, name, extension, ...result) {
      const path = yield* searchDirectories(call, directories ?? '', name ?? '', extension);
      return path ? returnPath(call, path, ...result) : 0;
    },
  ),
  stdcall(
    'ULONG RtlGetCurrentDirectory_U(ULONG BufferLength, PWSTR Buffer)',
    ({ memory, process }, size, buffer) => 2 * WIDE.writeIfFits(memory, buffer, size >>> 1, currentDirectory(process)),
  ),
  stdcall('NTSTATUS RtlSetCurrentDirectory_U(PUNICODE_STRING PathName)', (call, name) =>
    succeeding(setCurrentDirectory(call, readUnicodeString(UNICODE_STRING.at(call.memory, name)))),
  ),
  stdcall('BOOLEAN RtlDoesFileExists_U(LPCWSTR FileName)', function* (call, name) {
    return (yield* attributesOfPath(call, name ?? '')) !== undefined;
  }),
  stdcall(
    'ULONG RtlDetermineDosPathNameType_U(LPCWSTR Path)',
    (_call, path) => PATH_TYPES.find(([pattern]) => pattern.test(path ?? ''))?.[1] ?? RELATIVE_PATH,
  ),
  // The high half is where the name begins and the low half its length, in bytes.
  stdcall('ULONG RtlIsDosDeviceName_U(LPCWSTR Path)', (_call, path) => {
    const device = /^\\\\\.\\con$/i.test(path ?? '')
      ? { directory: '\\\\.\\', name: 'con' }
      : paths.dosDeviceIn(path ?? '');
    return device ? ((2 * device.directory.length) << 16) | (2 * device.name.length) : 0;
  }),
  stdcall(
    'BOOLEAN RtlIsNameLegalDOS8Dot3(PUNICODE_STRING Name, POEM_STRING OemName, _Out_opt_ PBOOLEAN NameContainsSpaces)',
    ({ memory }, pointer, oem, hasSpaces) => {
      const name = readUnicodeString(UNICODE_STRING.at(memory, pointer)).toUpperCase();
      const result = oem ? UNICODE_STRING.at(memory, oem) : undefined;
      if (!paths.isLegalDosName(name) || (result && result.MaximumLength < name.length)) return false;
      if (result) memory.write(result.Buffer, ANSI.encode(name));
      if (result) result.Length = name.length;
      hasSpaces.value = name.includes(' ');
      return true;
    },
  ),
  stdcall('ULONG RtlGetLongestNtPathLength()', () => paths.MAX_PATH + '\\??\\UNC\\'.length + 1),
];

function* succeeding(routine: Routine): Routine<number> {
  yield* routine;
  return status.STATUS_SUCCESS;
}
