// Win32 path names.
import type { Process } from '../ps/process.js';
import { foldCase, readUnicodeString } from '../rtl/strings.js';

export const SYSTEM_ROOT = 'C:\\WINDOWS';
export const SYSTEM_DIRECTORY = 'C:\\WINDOWS\\system32';
export const TEMP_DIRECTORY = 'C:\\TEMP';
export const PROFILE_DIRECTORY = 'C:\\Documents and Settings\\User';
export const WORK_DIRECTORY = 'C:\\work';

export const MAX_PATH = 260;
export const LONGEST_PATH = 32767;
export const LONGEST_NAME = 255;

const DOS_DEVICE = /^(?:[a-z]:)?(?:.*\\)?(nul|con|aux|prn|com[1-9]|lpt[1-9]) *(?:[.:][^\\]*)?$/is;
/** The part of a full path that ".." cannot remove: a device prefix, a server and its share, or a drive. */
const ROOT = /^(?:\\\\[.?](?:\\|$)|\\\\[^\\]*(?:\\[^\\]*)?|[a-z]:\\)/i;
const VERBATIM = /^\\[\\?]\?\\/;

/** As GetFullPathName. A reserved name, in any directory and with any extension, becomes its device. */
export function fullPath(path: string, currentDirectory: string): string {
  const name = path.replaceAll('/', '\\');
  const device = name.startsWith('\\\\') ? null : DOS_DEVICE.exec(name);
  if (device) return `\\\\.\\${device[1]}`;
  const whole = anchor(name, currentDirectory);
  const root = ROOT.exec(whole)?.[0] ?? '';
  const rest = normalize(whole.slice(root.length));
  if (root.endsWith('\\')) return root + rest;
  return rest || whole.endsWith('\\') ? `${root}\\${rest}` : root;
}

function anchor(path: string, directory: string): string {
  if (/^(\\\\|[a-z]:\\)/i.test(path)) return path;
  if (path.startsWith('\\')) return directory.slice(0, 2) + path;
  if (!/^[a-z]:/i.test(path)) return `${directory}\\${path || '.'}`;
  const onSameDrive = foldCase(path[0]) === foldCase(directory[0]);
  return `${onSameDrive ? directory : path.slice(0, 2)}\\${path.slice(2) || '.'}`;
}

function normalize(path: string): string {
  const names: string[] = [];
  for (const name of path.split('\\')) {
    if (name === '..') names.pop();
    else if (name !== '.' && name !== '') names.push(name.replace(/(?<=[^.])\.$/, ''));
  }
  const joined = names.join('\\');
  if (path.endsWith('\\')) return joined && `${joined}\\`;
  let end = joined.length;
  while (end > 0 && '. '.includes(joined[end - 1])) end--;
  return joined.slice(0, end);
}

/** With no backslash at the end, unless it is a root. */
export function currentDirectory(process: Process): string {
  return withoutTrailingSlash(readUnicodeString(process.parameters.CurrentDirectory.DosPath));
}

/** The path that a process opens by this name: the full one, except that \\?\ turns all rewriting off. */
export function resolvePath(process: Process, name: string): string {
  return name === '' || VERBATIM.test(name) ? name : fullPath(name, currentDirectory(process));
}

/** What follows \\?\, \\.\ or \??\, if the path starts with one. */
export const afterDevicePrefix = (path: string): string | undefined => /^\\(?:\\[.?]|\?\?)\\(.*)$/s.exec(path)?.[1];

export const pipeName = (path: string): string | undefined => /^pipe\\(.*)$/is.exec(afterDevicePrefix(path) ?? '')?.[1];

export const withoutTrailingSlash = (path: string): string => path.replace(/(?<!:)\\$/, '');
export const joinPath = (directory: string, name: string): string =>
  directory.endsWith('\\') ? directory + name : `${directory}\\${name}`;
export const baseName = (path: string): string => path.slice(path.lastIndexOf('\\') + 1);
export const directoryName = (path: string): string => path.slice(0, Math.max(path.lastIndexOf('\\'), 3));

export const isValidName = (name: string): boolean =>
  /^[^\\/:*?"<>|]+$/.test(name) &&
  name.length <= LONGEST_NAME &&
  name !== '.' &&
  name !== '..' &&
  ![...name].some((character) => character < ' ');

export { foldCase };
