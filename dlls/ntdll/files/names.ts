// Native path names, and the OBJECT_ATTRIBUTES that carry them.
import { File } from '../../../kernel/io/file.js';
import { setCurrentDirectory } from '../../../kernel/io/operations.js';
import {
  afterDevicePrefix,
  baseName,
  currentDirectory,
  fullPath,
  joinPath,
  resolvePath,
} from '../../../kernel/io/path.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { captureObjectAttributes, type ObjectAttributes } from '../../../kernel/ob/attributes.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { initUnicodeString, readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail } from '../heap/index.js';

const RTL_RELATIVE_NAME_SIZE = 16;
const VOLUME_DEVICE = '\\Device\\HarddiskVolume';
/** C: is volume 1. */
const LETTER_OF_VOLUME_0 = 'B'.charCodeAt(0);

export function readObjectAttributes({ memory }: Call, pointer: number): ObjectAttributes & { root: number } {
  return { root: 0, ...captureObjectAttributes(memory, pointer) };
}

/** The name of the device that holds a path on a drive, and the rest of the path. */
export const devicePath = (path: string): string =>
  path.replace(/^([a-z]):/i, (_, letter) => VOLUME_DEVICE + (letter.toUpperCase().charCodeAt(0) - LETTER_OF_VOLUME_0));

/** A native name, perhaps relative to an open directory, in the form that the I/O manager takes. */
export function fromNtName(call: Call, root: number, name: string): string {
  const base = root ? call.handles.get(root, File).path : '';
  const whole = base && name ? joinPath(base, name) : base || name;
  if (!root && !whole.startsWith('\\')) throw new NtError(status.STATUS_OBJECT_PATH_SYNTAX_BAD);
  const path = whole
    .replace(/^\\(\?\?|DosDevices|GLOBAL\?\?)\\/i, '')
    .replace(/^\\Device\\NamedPipe\\/i, 'pipe\\')
    .replace(/^\\Device\\Null$/i, 'nul')
    .replace(/^\\SystemRoot/i, 'C:\\WINDOWS')
    .replace(
      /^\\Device\\HarddiskVolume(\d\d?)/i,
      (_, number) => `${String.fromCharCode(LETTER_OF_VOLUME_0 + Number(number))}:`,
    );
  return `\\\\?\\${path}`;
}

function toNtName(call: Call, name: string | null, result: number, filePart: number, relative: number): void {
  if (!name) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  const path = resolvePath(call.process, name);
  const ntName = `\\??\\${afterDevicePrefix(path) ?? path.replace(/^\\\\/, 'UNC\\')}`;
  if (2 * ntName.length > 0xfffc) throw new NtError(status.STATUS_NAME_TOO_LONG);
  const buffer = allocateOrFail(call.process, 2 * ntName.length + 2);
  initUnicodeString(UNICODE_STRING.at(call.memory, result), buffer, ntName);
  call.output(filePart, filePartOf(ntName, buffer, 2));
  if (relative) call.memory.fill(relative, RTL_RELATIVE_NAME_SIZE);
}

/** Where the last name of a path that lies at `buffer` begins; 0 if the path ends in a backslash. */
export function filePartOf(path: string, buffer: number, unit: number): number {
  const { length } = baseName(path);
  return length > 0 ? buffer + unit * (path.length - length) : 0;
}

export const names: Declaration[] = [
  stdcall(
    'BOOLEAN RtlDosPathNameToNtPathName_U(LPCWSTR DosName, PUNICODE_STRING NtName, PWSTR* FilePart, PVOID RelativeName)',
    (call, ...rest) => {
      toNtName(call, ...rest);
      return true;
    },
  ),
  stdcall(
    `NTSTATUS RtlDosPathNameToNtPathName_U_WithStatus(LPCWSTR DosName, PUNICODE_STRING NtName, PWSTR* FilePart,
      PVOID RelativeName)`,
    (call, ...rest) => {
      toNtName(call, ...rest);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'ULONG RtlGetFullPathName_U(LPCWSTR FileName, ULONG BufferLength, PWSTR Buffer, PWSTR* FilePart)',
    (call, name, size, buffer, filePart) => {
      if (!name?.trim()) return 0;
      const path = fullPath(name, currentDirectory(call.process));
      const length = WIDE.writeIfFits(call.memory, buffer, size >>> 1, path);
      if (length === path.length) call.output(filePart, filePartOf(path, buffer, 2));
      return 2 * length;
    },
  ),
  stdcall(
    'ULONG RtlGetCurrentDirectory_U(ULONG BufferLength, PWSTR Buffer)',
    ({ memory, process }, size, buffer) => 2 * WIDE.writeIfFits(memory, buffer, size >>> 1, currentDirectory(process)),
  ),
  stdcall('NTSTATUS RtlSetCurrentDirectory_U(PUNICODE_STRING PathName)', ({ thread, memory }, name) => {
    setCurrentDirectory(thread, readUnicodeString(UNICODE_STRING.at(memory, name)));
    return status.STATUS_SUCCESS;
  }),
];
