// What a program is started with, and why it could not be.

import { NtError, type Win32Error } from '../kernel/rtl/errors.js';
import { describeFailure } from '../kernel/rtl/format.js';
import { PROFILE_DIRECTORY, SYSTEM_DIRECTORY, SYSTEM_ROOT, TEMP_DIRECTORY } from '../kernel/rtl/paths.js';
import { COMPUTER_NAME, USER_NAME } from '../kernel/rtl/sid.js';
import { rtlNtStatusToDosError } from '../kernel/rtl/status-to-error.js';
import { ERROR_COMMITMENT_LIMIT, ERROR_FILE_NOT_FOUND, ERROR_PATH_NOT_FOUND } from '../kernel/rtl/winerror.js';

/** Quoted so that Microsoft's C runtime gets the same arguments back. The host's shell has expanded any wildcards. */
export function commandLineOf(path: string, args: readonly string[]): string {
  const quote = (argument: string): string =>
    /^[^\s"*?]+$/.test(argument)
      ? argument
      : `"${argument.replace(/(\\*)("|$)/g, (_, slashes, mark) => slashes + slashes + (mark && '\\"'))}"`;
  return [/\s/.test(path) ? `"${path}"` : path, ...args.map(quote)].join(' ');
}

/** Sorted, as Windows keeps it. A name replaces a usual one in any letter case. */
export function environmentOf(added: Readonly<Record<string, string>>, cpus: number): string[] {
  const usual = {
    ALLUSERSPROFILE: 'C:\\Documents and Settings\\All Users',
    APPDATA: `${PROFILE_DIRECTORY}\\Application Data`,
    COMPUTERNAME: COMPUTER_NAME,
    ComSpec: `${SYSTEM_DIRECTORY}\\cmd.exe`,
    HOMEDRIVE: 'C:',
    HOMEPATH: PROFILE_DIRECTORY.slice(2),
    NUMBER_OF_PROCESSORS: String(cpus),
    OS: 'Windows_NT',
    Path: `${SYSTEM_DIRECTORY};${SYSTEM_ROOT}`,
    PATHEXT: '.COM;.EXE;.BAT;.CMD',
    PROCESSOR_ARCHITECTURE: 'x86',
    ProgramFiles: 'C:\\Program Files',
    SystemDrive: 'C:',
    SystemRoot: SYSTEM_ROOT,
    TEMP: TEMP_DIRECTORY,
    TMP: TEMP_DIRECTORY,
    USERDOMAIN: COMPUTER_NAME,
    USERNAME: USER_NAME,
    USERPROFILE: PROFILE_DIRECTORY,
    windir: SYSTEM_ROOT,
  };
  const variables = new Map(
    [...Object.entries(usual), ...Object.entries(added)].map(([name, value]) => [
      name.toUpperCase(),
      `${name}=${value}`,
    ]),
  );
  return [...variables].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, variable]) => variable);
}

/** The cause completes "cannot run the program: ". */
export function explainFailure(failure: NtError | Win32Error): { cause: string; isMissing: boolean } {
  const code = failure instanceof NtError ? rtlNtStatusToDosError(failure.status) : failure.code;
  const isMissing = code === ERROR_FILE_NOT_FOUND || code === ERROR_PATH_NOT_FOUND;
  const named = describeFailure(failure);
  const why = code === ERROR_COMMITMENT_LIMIT ? ': it needs more memory than the machine has' : '';
  return {
    cause: failure.message ?? (isMissing ? 'there is no such file' : `creating its process failed with ${named}${why}`),
    isMissing,
  };
}
