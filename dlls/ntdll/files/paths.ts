// From a Win32 path, which may be relative, to the OBJECT_ATTRIBUTES that a service takes.
import * as io from '../../../kernel/io/constants.js';
import type { OBJECT_ATTRIBUTES } from '../../../kernel/layouts/index.js';
import { FILE_BASIC_INFORMATION, IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { OBJ_CASE_INSENSITIVE, SYNCHRONIZE } from '../../../kernel/ob/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as paths from '../../../kernel/rtl/paths.js';
import { STATUS_OBJECT_PATH_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { readUnicodeString } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, localAttributes, nt, type Routine } from '../../api/index.js';
import { getVariable } from '../environment/variables.js';

type Process = Call['process'];
export type Attributes = ViewOf<typeof OBJECT_ATTRIBUTES>;

/** With no backslash at the end, unless it is a root. */
export const currentDirectory = ({ parameters }: Process): string =>
  paths.withoutTrailingSlash(readUnicodeString(parameters.CurrentDirectory.DosPath));

/** Each other drive's current directory is in a variable such as "=D:". */
function baseFor(process: Process, name: string): string {
  const current = currentDirectory(process);
  const drive = /^[a-z]:(?![\\/])/i.exec(name)?.[0].toUpperCase();
  return (drive && !current.toUpperCase().startsWith(drive) && getVariable(process, `=${drive}`)) || current;
}

/** RtlGetFullPathName_U. */
export const fullPathFor = (process: Process, name: string): string => paths.fullPath(name, baseFor(process, name));

/** The full path that the process opens by this name. */
export const resolvePath = (process: Process, name: string): string => paths.pathToOpen(name, baseFor(process, name));

/** RtlDosPathNameToNtPathName_U. A reserved name is a device only in a directory that exists. */
export function* ntPath(call: Call, name: string): Routine<string> {
  if (/^con(in|out)\$$/i.test(name)) return paths.ntPathOf(name);
  const directory = paths.dosDeviceIn(name)?.directory;
  if (name.trim() === '' || (directory && (yield* attributesOfPath(call, directory)) === undefined))
    throw new NtError(STATUS_OBJECT_PATH_NOT_FOUND);
  return paths.ntPathOf(resolvePath(call.process, name));
}

/** For a native name, which is relative if there is a root. It lies on the stack. */
export const nativeAttributes = (call: Call, name: string, root = 0): Attributes =>
  localAttributes(call, name, { root, flags: OBJ_CASE_INSENSITIVE });

/** Likewise for a Win32 path. */
export function* pathAttributes(call: Call, name: string): Routine<Attributes> {
  return nativeAttributes(call, yield* ntPath(call, name));
}

/** Opens what exists, for synchronous use, and returns the handle. */
export function openPath(call: Call, name: string, access: number, share = io.FILE_SHARE_ALL, options = 0) {
  return call.scoped(function* () {
    const [handle, block] = [call.cell('HANDLE'), call.local(IO_STATUS_BLOCK)];
    const attributes = yield* pathAttributes(call, name);
    const synchronous = options | io.FILE_SYNCHRONOUS_IO_NONALERT;
    yield* nt.NtOpenFile(call, handle, access | SYNCHRONIZE, attributes, block, share, synchronous);
    return handle.value;
  });
}

/** Its FILE_ATTRIBUTE_ bits, or undefined if nothing has the path. */
export function attributesOfPath(call: Call, name: string): Routine<number | undefined> {
  return call.scoped(function* () {
    try {
      const basic = call.local(FILE_BASIC_INFORMATION);
      yield* nt.NtQueryAttributesFile(call, yield* pathAttributes(call, name), basic);
      return basic.FileAttributes;
    } catch (error) {
      if (error instanceof NtError) return undefined;
      throw error;
    }
  });
}

/** The full path of the first that exists. `directories` is a list with semicolons, which a rooted name ignores. */
export function* searchDirectories(
  call: Call,
  directories: string,
  name: string,
  extension: string | null = null,
): Routine<string | undefined> {
  const leaf = /\.[^\\/]*$/.test(name) ? name : name + (extension ?? '');
  const isRooted = /^([\\/]|.:)/.test(name);
  const listed = directories.split(';').filter((directory) => directory !== '');
  for (const path of isRooted ? new Set([name, leaf]) : listed.map((directory) => paths.joinPath(directory, leaf)))
    if ((yield* attributesOfPath(call, path)) !== undefined) return resolvePath(call.process, path);
  return undefined;
}

/** Where the last name of a path that lies at `buffer` begins; 0 if the path ends in a backslash. */
export function filePartOf(path: string, buffer: number, unit: number): number {
  const { length } = paths.baseName(path);
  return length > 0 ? buffer + unit * (path.length - length) : 0;
}
