// The built-in commands that are about the interpreter itself. Each gets the rest of its line, and returns its status.
import { OS_VERSION } from '../../kernel/ke/constants.js';
import { unimplemented } from '../../kernel/rtl/errors.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import { kernel32, type Routine } from '../api/index.js';
import { evaluate } from './arithmetic.js';
import { SyntaxFailure, unquoted, wordsOf } from './parse.js';
import { type Batch, Leave, type Shell } from './shell.js';
import { readLine } from './system.js';

// biome-ignore lint/suspicious/noConfusingVoidType: a body with no return statement returns void
type Status = number | void;
export type Builtin = (shell: Shell, rest: string) => Status | Routine<Status>;

/** The line after a label, which is sought from the present line on and then from the top. */
export function findLabel({ lines, next }: Batch, label: string): number {
  const name = foldCase(label.replace(/^:/, ''));
  if (name === 'EOF') return lines.length;
  const isIt = (line: string): boolean => foldCase(/^[\s@]*:\s*([^\s:&+,;=]*)/.exec(line)?.[1] ?? '') === name;
  for (let step = 0; name !== '' && step < lines.length; step++)
    if (isIt(lines[(next + step) % lines.length])) return ((next + step) % lines.length) + 1;
  throw new SyntaxFailure(`The system cannot find the batch label specified - ${label.replace(/^:/, '')}`);
}

function* calculate(shell: Shell, expression: string): Routine<Status> {
  const assigned = new Map<string, string>();
  try {
    const value = evaluate(expression, (name) => shell.variable(name), assigned);
    for (const [name, each] of assigned) yield* shell.setVariable(name, each);
    if (!shell.batch) yield* shell.print(String(value), '');
  } catch (error) {
    if (!(error instanceof SyntaxFailure)) throw error;
    return yield* shell.complain(error.message);
  }
}

function* set(shell: Shell, rest: string): Routine<Status> {
  const [, option = '', given] = /^\s*(?:\/([ap])\s*)?(.*)$/is.exec(rest) as string[];
  if (foldCase(option) === 'A') return yield* calculate(shell, given);
  const [, name, value] = /^([^=]*)(?:=(.*))?$/s.exec(given.replace(/^"(.*)"[^"]*$/s, '$1')) as string[];
  if (value === undefined) {
    const listed = shell.variables.filter(
      (each) => each[0] !== '=' && foldCase(each).startsWith(foldCase(name.trim())),
    );
    for (const each of listed) yield* shell.print(each);
    return listed.length > 0 ? 0 : yield* shell.complain(`Environment variable ${name.trim()} not defined`);
  }
  if (name === '') return yield* shell.complain(new SyntaxFailure().message);
  if (!option) return void (yield* shell.setVariable(name, value));
  yield* shell.print(value.replace(/^"(.*)"\s*$/s, '$1'), '');
  const answer = yield* readLine(shell.call, shell.stream(0));
  if (answer) return void (yield* shell.setVariable(name, answer));
  shell.errorLevel = 1;
  return 1;
}

function* changeDirectory(shell: Shell, rest: string): Routine {
  const name = unquoted(rest.replace(/^\s*\/d\b/i, '')).trim();
  if (name === '') yield* shell.print(shell.directory);
  else yield* shell.changeDirectory(name);
  shell.errorLevel = 0;
}

export const BUILTINS: Record<string, Builtin> = {
  set,
  cd: changeDirectory,
  chdir: changeDirectory,

  *echo(shell, rest) {
    const word = foldCase(rest.trim());
    if (/^\S/.test(rest) || !['', 'ON', 'OFF'].includes(word)) yield* shell.print(rest.slice(1));
    else if (word === '') yield* shell.print(`ECHO is ${shell.echoes ? 'on' : 'off'}.`);
    else shell.echoes = word === 'ON';
  },

  exit(shell, rest) {
    const [, isLocal, code] = /^\s*(\/b)?\s*(-?\d+)?/i.exec(rest) as string[];
    if (code !== undefined) shell.errorLevel = Number(code) | 0;
    if (isLocal && shell.batch) shell.batch.next = shell.batch.lines.length;
    throw new Leave(!(isLocal && shell.batch));
  },

  goto({ batch }, rest) {
    if (!batch) return;
    batch.next = findLabel(batch, wordsOf(rest)[0] ?? '');
    throw new Leave();
  },

  shift: ({ batch }, rest) => void batch?.words.splice(Number(/\/(\d)/.exec(rest)?.[1] ?? 0), 1),

  setlocal(shell, rest) {
    if (!shell.batch) return;
    if (/disableextensions/i.test(rest)) throw unimplemented('cmd.exe without its extensions');
    shell.beginLocal(shell.batch);
    const [, wish] = /(en|dis)abledelayedexpansion/i.exec(rest) ?? [];
    if (wish) shell.delaysExpansion = foldCase(wish) === 'EN';
  },

  endlocal: (shell) => shell.batch && shell.endLocal(shell.batch),

  *pushd(shell, rest) {
    const { directory } = shell;
    if (rest.trim() === '') return;
    yield* changeDirectory(shell, rest);
    shell.pushedDirectories.push(directory);
  },

  *popd(shell) {
    const directory = shell.pushedDirectories.pop();
    if (directory) yield* shell.changeDirectory(directory);
    return Number(!directory);
  },

  *path(shell, rest) {
    const value = rest.replace(/^[\s=]+/, '').trim();
    if (value === '') yield* shell.print(`PATH=${shell.variable('PATH') ?? '(null)'}`);
    else yield* shell.setVariable('PATH', value === ';' ? '' : value);
  },

  *pause(shell) {
    yield* shell.print('Press any key to continue . . . ', '');
    yield* readLine(shell.call, shell.stream(0));
    yield* shell.print('');
  },

  *title({ call }, rest) {
    yield* kernel32.SetConsoleTitleW(call, rest.trim());
  },

  ver: (shell) =>
    shell.print(`\r\nMicrosoft Windows XP [Version ${OS_VERSION.major}.${OS_VERSION.minor}.${OS_VERSION.build}]`),
  break() {},
};

for (const name of 'assoc cls color date ftype prompt start time verify vol'.split(' '))
  BUILTINS[name] = () => {
    throw unimplemented(`cmd.exe's command "${name}"`);
  };
