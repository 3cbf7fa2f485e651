// The text of Win32 paths, and the machine's well-known ones. Nothing here looks at a drive.
import { foldCase } from './strings.js';

export const SYSTEM_ROOT = 'C:\\WINDOWS';
/** Where a 64-bit process finds the 32-bit system DLLs, since in the system directory it gets those of the next. */
export const WOW64_DIRECTORY = `${SYSTEM_ROOT}\\SysWOW64`;
export const NATIVE_DIRECTORY = `${SYSTEM_ROOT}\\Sysnative`;
export const SYSTEM_DIRECTORY = 'C:\\WINDOWS\\system32';
export const TEMP_DIRECTORY = 'C:\\TEMP';
export const PROFILE_DIRECTORY = 'C:\\Documents and Settings\\User';
export const WORK_DIRECTORY = 'C:\\work';

export const MAX_PATH = 260;
export const LONGEST_PATH = 32767;
export const LONGEST_NAME = 255;

const DOS_DEVICE = /^((?:[a-z]:)?(?:.*[\\/])?)(nul|con|aux|prn|com[1-9]|lpt[1-9]) *(?:[.:][^\\/]*)?$/is;
/** The part of a full path that ".." cannot remove: a device prefix, a server and its share, or a drive. */
const ROOT = /^(?:\\\\[.?](?:\\|$)|\\\\[^\\]*(?:\\[^\\]*)?|[a-z]:\\)/i;
const VERBATIM = /^\\[\\?]\?\\/;

/** The reserved name that a path ends in, and all that comes before it. */
export function dosDeviceIn(path: string): { directory: string; name: string } | undefined {
  const match = /^[\\/]{2}/.test(path) ? null : DOS_DEVICE.exec(path);
  return match ? { directory: match[1], name: match[2] } : undefined;
}

/** As GetFullPathName. A reserved name, in any directory and with any extension, becomes its device. */
export function fullPath(path: string, currentDirectory: string): string {
  const name = path.replaceAll('/', '\\');
  const device = dosDeviceIn(name);
  if (device) return `\\\\.\\${device.name}`;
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

/** The path that is opened by this name: the full one, except that \\?\ turns all rewriting off. */
export const pathToOpen = (name: string, currentDirectory: string): string =>
  name === '' || VERBATIM.test(name) ? name : fullPath(name, currentDirectory);

/** A full path as the object manager knows it. */
export const ntPathOf = (path: string): string => `\\??\\${afterDevicePrefix(path) ?? path.replace(/^\\\\/, 'UNC\\')}`;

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

const SHORT_CHARACTER = /[\w!#$%&'()@^`{}~-]/;
const SHORT_NAME = new RegExp(`^${SHORT_CHARACTER.source}{1,8}(\\.${SHORT_CHARACTER.source}{1,3})?$`);
/** After this many tries, the name's hash takes the place of all but two of its letters. */
const PLAIN_ATTEMPTS = 4;

export const isShortName = (name: string): boolean => SHORT_NAME.test(name);

/** DOS also allowed a space, though not at the end of either part. */
export const isLegalDosName = (name: string): boolean =>
  /^\.\.?$/.test(name) || isShortName(name.replace(/ (?=[^.])/g, '_'));

/** A candidate for the 8.3 form of a name. The first attempt is 1. */
export function shortNameOf(name: string, attempt: number): string {
  const [, stem, extension = ''] = /^\.*(.*?)(?:\.([^.]*))?$/s.exec(name) as string[];
  const squeeze = (text: string): string =>
    [...text.replace(/[. ]/g, '')].map((each) => (SHORT_CHARACTER.test(each) ? each.toUpperCase() : '_')).join('');
  const hash = [...name].reduce((sum, each) => (37 * sum + each.charCodeAt(0)) % 0x10000, 0);
  const isPlain = attempt <= PLAIN_ATTEMPTS;
  const start = isPlain ? squeeze(stem) : squeeze(stem).slice(0, 2) + hash.toString(16).toUpperCase().padStart(4, '0');
  const tail = `~${isPlain ? attempt : attempt - PLAIN_ATTEMPTS}`;
  return `${start.slice(0, 8 - tail.length)}${tail}.${squeeze(extension).slice(0, 3)}`.replace(/\.$/, '');
}
