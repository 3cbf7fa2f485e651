// The built-in commands that are about files.
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { baseName, directoryName, joinPath } from '../../kernel/rtl/paths.js';
import { ERROR_FILE_NOT_FOUND } from '../../kernel/rtl/winerror.js';
import { type Call, kernel32, orFail, type Routine, usingHandle } from '../api/index.js';
import type { Builtin } from './builtins.js';
import { SyntaxFailure, unquoted } from './parse.js';
import type { Shell } from './shell.js';
import { kindOf, matching, open, readBytes, writeBytes } from './system.js';

const MOVEFILE_REPLACE_AND_COPY = 3;
const FILE_ATTRIBUTE_NORMAL = 0x80;

/** `known` lists the switches that it honours, or that only turn off questions, which it never asks. */
const command = (
  name: string,
  known: string,
  body: (shell: Shell, names: string[], has: (letter: string) => boolean) => Routine,
): Builtin =>
  function* (shell, rest) {
    const words = rest.match(/\/[^\s/]*|(?:"[^"]*"?|[^\s"])+/g) ?? [];
    const switches = words.filter((word) => word[0] === '/').map((word) => word.slice(1).toLowerCase());
    const unknown = switches.find((each) => !known.split(' ').includes(each));
    if (unknown !== undefined) throw unimplemented(`the switch /${unknown} of cmd.exe's "${name}"`);
    const names = words.filter((word) => word[0] !== '/').map(unquoted);
    if (names.length === 0 && name !== 'dir') return yield* shell.complain(new SyntaxFailure().message);
    yield* body(shell, names, (letter) => switches.includes(letter));
    shell.errorLevel = 0;
    return 0;
  };

/** A folder stands for the files in it. A plain name need not exist. */
function* filesOf(call: Call, name: string): Routine<string[]> {
  const pattern = (yield* kindOf(call, name)) === 'folder' ? joinPath(name, '*') : name;
  if (!/[*?]/.test(pattern)) return [name];
  return (yield* matching(call, pattern)).filter(({ isFolder }) => !isFolder).map(({ path }) => path);
}

function* pour(call: Call, name: string, target: number): Routine {
  const file = yield* open(call, name, '<');
  function* all(): Routine {
    for (let part = yield* readBytes(call, file); part.length > 0; part = yield* readBytes(call, file))
      yield* writeBytes(call, target, part);
  }
  yield* usingHandle(call, file, all());
}

/** A target that is a folder takes each file under its own name. */
function* transfer(shell: Shell, sources: string[], target: string, verb: 'copied' | 'moved'): Routine {
  const { call } = shell;
  const isFolder = (yield* kindOf(call, target)) === 'folder';
  if (sources.length === 0) throw new Win32Error(ERROR_FILE_NOT_FOUND);
  if (/[*?+]/.test(target) || (sources.length > 1 && !isFolder))
    throw unimplemented('joining or renaming several files in cmd.exe');
  for (const source of sources) {
    const to = isFolder ? joinPath(target, baseName(shell.fullPath(source))) : target;
    if (verb === 'moved') yield* orFail(call, kernel32.MoveFileExW(call, source, to, MOVEFILE_REPLACE_AND_COPY));
    else if (/^nul$/i.test(source)) yield* kernel32.CloseHandle(call, yield* open(call, to, '>'));
    else yield* orFail(call, kernel32.CopyFileW(call, source, to, false));
  }
  yield* shell.print(`${String(sources.length).padStart(9)} file(s) ${verb}.`);
}

function* makeFolder(call: Call, path: string): Routine {
  const parent = directoryName(path);
  if (parent !== path && !(yield* kindOf(call, parent))) yield* makeFolder(call, parent);
  yield* orFail(call, kernel32.CreateDirectoryW(call, path, null));
}

function* removeFile(call: Call, path: string, isForced: boolean): Routine {
  if (isForced) yield* kernel32.SetFileAttributesW(call, path, FILE_ATTRIBUTE_NORMAL);
  yield* orFail(call, kernel32.DeleteFileW(call, path));
}

function* removeFolder(call: Call, folder: string, isWhole: boolean): Routine {
  for (const { path, isFolder } of isWhole ? yield* matching(call, joinPath(folder, '*')) : [])
    yield* (isFolder ? removeFolder : removeFile)(call, path, true);
  yield* orFail(call, kernel32.RemoveDirectoryW(call, folder));
}

const del = command('del', 'f q', function* (shell, names, has) {
  for (const name of names)
    for (const path of yield* filesOf(shell.call, name))
      if (yield* kindOf(shell.call, path)) yield* removeFile(shell.call, path, has('f'));
      else yield* shell.complain(`Could Not Find ${shell.fullPath(path)}`);
});

const mkdir = command('mkdir', '', function* (shell, names) {
  for (const name of names) yield* makeFolder(shell.call, shell.fullPath(name).replace(/(?<!:)\\$/, ''));
});

const rmdir = command('rmdir', 's q', function* ({ call }, names, has) {
  for (const name of names) yield* removeFolder(call, name, has('s'));
});

const rename = command('rename', '', function* (shell, [from, to = '']) {
  if (/[*?]/.test(from + to)) throw unimplemented('renaming several files in cmd.exe');
  yield* orFail(shell.call, kernel32.MoveFileW(shell.call, from, joinPath(directoryName(shell.fullPath(from)), to)));
});

export const FILE_BUILTINS: Record<string, Builtin> = {
  ...{ del, erase: del, mkdir, md: mkdir, rmdir, rd: rmdir, rename, ren: rename },

  type: command('type', '', function* (shell, names) {
    for (const name of names)
      for (const path of yield* filesOf(shell.call, name)) yield* pour(shell.call, path, shell.stream(1));
  }),

  copy: command('copy', 'y b v', function* (shell, [from, to = '.']) {
    if (from.includes('+') && !(yield* kindOf(shell.call, from))) throw unimplemented('joining files in cmd.exe');
    yield* transfer(shell, yield* filesOf(shell.call, from), to, 'copied');
  }),

  move: command('move', 'y', function* (shell, [from, to = '.']) {
    yield* transfer(shell, /[*?]/.test(from) ? yield* filesOf(shell.call, from) : [from], to, 'moved');
  }),

  dir: command('dir', 'b ad a:d a-d a:-d', function* (shell, [name = '.'], has) {
    if (!has('b')) throw unimplemented('cmd.exe\'s "dir" without /b');
    const isFolder = (yield* kindOf(shell.call, name)) === 'folder';
    const entries = yield* matching(shell.call, isFolder ? joinPath(name, '*') : name);
    if (entries.length === 0 && !isFolder) throw new Win32Error(ERROR_FILE_NOT_FOUND);
    for (const entry of entries)
      if (!(entry.isFolder ? has('a-d') || has('a:-d') : has('ad') || has('a:d')))
        yield* shell.print(baseName(shell.fullPath(entry.path)));
  }),
};
