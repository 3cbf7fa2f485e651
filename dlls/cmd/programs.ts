// Finding programs, and the second interpreters in which the two sides of a pipe run.
import { joinPath, SYSTEM_DIRECTORY } from '../../kernel/rtl/paths.js';
import { kernel32, type Routine, thenAlways } from '../api/index.js';
import { unquoted } from './parse.js';
import type { Shell } from './shell.js';
import { createPipe, finish, kindOf, readLines, start } from './system.js';

const INTERPRETER = `${SYSTEM_DIRECTORY}\\cmd.exe`;
const HANDLE_FLAG_INHERIT = 1;

export function* findProgram(shell: Shell, name: string): Routine<string | undefined> {
  const listed = (variable: string, usual: string): string[] =>
    unquoted(shell.variable(variable) ?? usual)
      .split(';')
      .filter(Boolean);
  const paths = /[\\/:]/.test(name) ? [name] : [name, ...listed('PATH', '').map((folder) => joinPath(folder, name))];
  const extensions = [...(/\.[^\\/]*$/.test(name) ? [''] : []), ...listed('PATHEXT', '.COM;.EXE;.BAT;.CMD')];
  for (const path of paths)
    for (const extension of extensions)
      if ((yield* kindOf(shell.call, path + extension)) === 'file')
        return shell.fullPath(path + extension.toLowerCase());
  return undefined;
}

/** Starts a command with one end of a pipe for a stream, and closes that end here. Returns the process's handle. */
function* startOnPipe(shell: Shell, source: string, stream: number, end: number): Routine<number> {
  const { call } = shell;
  const usual = shell.stream(stream);
  const line = source
    .trim()
    .replace(/\(\s*\n\s*/g, '(')
    .replace(/\s*\n\s*\)/g, ')')
    .replace(/\s*\n\s*/g, '&');
  yield* kernel32.SetHandleInformation(call, end, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
  shell.setStream(stream, end);
  return yield* thenAlways(start(call, INTERPRETER, `${INTERPRETER} /S /D /c" ${line}"`), () => {
    shell.setStream(stream, usual);
    return kernel32.CloseHandle(call, end);
  });
}

export function* runPipe(shell: Shell, left: string, right: string): Routine<number> {
  const [reading, writing] = yield* createPipe(shell.call);
  const first = yield* startOnPipe(shell, left, 1, writing);
  const second = yield* startOnPipe(shell, right, 0, reading);
  yield* finish(shell.call, first);
  shell.errorLevel = yield* finish(shell.call, second);
  return shell.errorLevel;
}

export function* outputOf(shell: Shell, source: string): Routine<string[]> {
  const [reading, writing] = yield* createPipe(shell.call);
  const process = yield* startOnPipe(shell, source, 1, writing);
  return yield* thenAlways(readLines(shell.call, reading), () => finish(shell.call, process));
}
