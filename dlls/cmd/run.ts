// Runs commands and batch files. A status of 0 is success, as && and || see it.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE } from '../../kernel/rtl/winerror.js';
import { kernel32, type Routine, thenAlways } from '../api/index.js';
import { systemMessage } from '../kernel32/messages/system-messages.js';
import { BUILTINS, type Builtin, findLabel } from './builtins.js';
import { holds, roundsOf } from './conditions.js';
import { expandPercents } from './expand.js';
import { FILE_BUILTINS } from './files.js';
import { type Command, Parser, type Redirection, SyntaxFailure, unquoted, wordsOf } from './parse.js';
import { findProgram, runPipe } from './programs.js';
import { type Batch, Leave, type Shell } from './shell.js';
import { finish, open, readLines, STREAMS, start } from './system.js';

export const NOT_FOUND = 9009;
const MOST_CALLS = 150;
const LONGEST_LINE = 8191;

const builtins = new Map<string, Builtin>(Object.entries({ ...BUILTINS, ...FILE_BUILTINS, call: callCommand }));

/** Reads and runs the statement that begins with this line. */
export function* runStatement(shell: Shell, line: string, nextLine?: () => string | undefined): Routine<number> {
  const expand = (text: string): string => {
    const expanded = expandPercents(shell, text, shell.batch);
    if (expanded.length > LONGEST_LINE) throw new SyntaxFailure('The input line is too long.');
    return expanded;
  };
  const more = (next = nextLine?.()): string | undefined => (next === undefined ? next : expand(next));
  const command = new Parser(expand(line), more).statement();
  if (!command) return 0;
  if (shell.batch && shell.echoes && !command.isQuiet) yield* shell.print(`\r\n${shell.directory}>${command.source}`);
  return yield* run(shell, command);
}

/** Says what Windows has refused. */
function* reported(shell: Shell, routine: Routine<number>): Routine<number> {
  try {
    return yield* routine;
  } catch (error) {
    if (!(error instanceof Win32Error)) throw error;
    return yield* shell.complain(systemMessage(error.code)?.trim() ?? `Error ${error.code}.`);
  }
}

const run = (shell: Shell, command: Command): Routine<number> => reported(shell, runUnguarded(shell, command));

function* runUnguarded(shell: Shell, command: Command): Routine<number> {
  switch (command.kind) {
    case 'simple':
      return yield* redirected(shell, command.redirections, runSimple(shell, shell.expand(command.text)));
    case 'block':
      return yield* redirected(shell, command.redirections, runAll(shell, command.body));
    case '|':
      return yield* runPipe(shell, shell.expand(command.left.source), shell.expand(command.right.source));
    case 'if': {
      const branch = (yield* holds(shell, command)) !== command.isNegated ? command.whenTrue : command.otherwise;
      return branch ? yield* run(shell, branch) : 0;
    }
    case 'for':
      return yield* runLoop(shell, command);
    default: {
      const status = yield* run(shell, command.left);
      const goesOn = command.kind === '&' || (command.kind === '&&') === (status === 0);
      return goesOn ? yield* run(shell, command.right) : status;
    }
  }
}

function* runAll(shell: Shell, commands: Command[]): Routine<number> {
  let status = 0;
  for (const command of commands) status = yield* run(shell, command);
  return status;
}

function* runLoop(shell: Shell, loop: Command & { kind: 'for' }): Routine<number> {
  const outer = shell.loopVariables;
  let status = 0;
  try {
    for (const values of yield* roundsOf(shell, loop)) {
      shell.loopVariables = new Map(outer);
      for (const [index, value] of values.entries())
        shell.loopVariables.set(String.fromCharCode(loop.variable.charCodeAt(0) + index), value);
      if (shell.echoes && !loop.body.isQuiet)
        yield* shell.print(`\r\n${shell.directory}>${shell.expand(loop.body.source)}`);
      // A loop of built-in commands makes no other call, and must not keep the processor.
      yield* kernel32.SwitchToThread(shell.call);
      status = yield* run(shell, loop.body);
    }
  } finally {
    shell.loopVariables = outer;
  }
  return status;
}

function* redirected(shell: Shell, [first, ...rest]: Redirection[], routine: Routine<number>): Routine<number> {
  if (!first) return yield* routine;
  const { stream, operator } = first;
  const target = unquoted(shell.expand(first.target));
  const isCopy = operator === '>&' || operator === '<&';
  if (!STREAMS[stream] || (isCopy && !STREAMS[Number(target)])) throw new Win32Error(ERROR_INVALID_HANDLE);
  const usual = shell.stream(stream);
  const handle = isCopy ? shell.stream(Number(target)) : yield* open(shell.call, target, operator);
  shell.setStream(stream, handle);
  return yield* thenAlways(reported(shell, redirected(shell, rest, routine)), () => {
    shell.setStream(stream, usual);
    return isCopy ? undefined : kernel32.CloseHandle(shell.call, handle);
  });
}

/** Without `call`, a batch file takes the place of the one that names it. */
function* runSimple(shell: Shell, line: string, isCalled = false): Routine<number> {
  const text = line.trimStart();
  const [, word = '', after] = /^([a-z]+)((?:[\s.(/\\:,;=+[\]].*)?)$/is.exec(text) ?? [];
  const builtin = builtins.get(word.toLowerCase());
  const [name = ''] = wordsOf(text.replace(/(?<=^[^\s"\\/.:]+)\/.*/s, ''));
  const path = builtin && !/^[.\\/]\w/.test(after) ? undefined : name && (yield* findProgram(shell, unquoted(name)));
  if (builtin && !path) {
    const result = builtin(shell, after);
    return (typeof result === 'object' ? yield* result : result) ?? 0;
  }
  if (name === '' || name[0] === ':') return 0;
  if (!path) {
    const message = `'${name}' is not recognized as an internal or external command,\r\noperable program or batch file.`;
    return yield* shell.complain(message, NOT_FOUND);
  }
  if (/\.(bat|cmd)$/i.test(path)) {
    const lines = yield* readLines(shell.call, yield* open(shell.call, path, '<'));
    const replaced = isCalled ? undefined : shell.batch;
    const status = yield* runBatch(shell, lines, 0, name.includes('.') ? name : path, text.slice(name.length));
    if (!replaced) return status;
    replaced.next = replaced.lines.length;
    throw new Leave();
  }
  shell.errorLevel = yield* finish(shell.call, yield* start(shell.call, path, text));
  return shell.errorLevel;
}

function callCommand(shell: Shell, rest: string): Routine<number> {
  const { batch } = shell;
  const line = expandPercents(shell, rest.trimStart(), batch);
  const [label = ''] = wordsOf(line);
  if (label[0] !== ':') return runSimple(shell, line, true);
  if (!batch) return shell.complain('Invalid attempt to call batch label outside of batch script.');
  return runBatch(shell, batch.lines, findLabel(batch, label), batch.words[0], line.slice(label.length));
}

function* runBatch(shell: Shell, lines: string[], next: number, name: string, rest: string): Routine<number> {
  if (shell.depth === MOST_CALLS) throw new SyntaxFailure('Batch calls are nested too deeply.');
  const batch: Batch = { lines, next, words: [name, ...wordsOf(rest)], all: rest.trim(), locals: [] };
  const outer = { batch: shell.batch, loopVariables: shell.loopVariables, depth: shell.depth };
  const nextLine = (): string | undefined => lines[batch.next++];
  Object.assign(shell, { batch, loopVariables: new Map(), depth: shell.depth + 1 });
  try {
    while (batch.next < lines.length) {
      try {
        yield* kernel32.SwitchToThread(shell.call);
        yield* runStatement(shell, nextLine() as string, nextLine);
      } catch (error) {
        if (!(error instanceof Leave) || error.endsProcess) throw error;
      }
    }
    while (batch.locals.length > 0) yield* shell.endLocal(batch);
  } finally {
    Object.assign(shell, outer);
  }
  return shell.errorLevel;
}
