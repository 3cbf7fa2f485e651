// cmd.exe: a system program, created and loaded like any other.
import { unimplemented } from '../../kernel/rtl/errors.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import { type Call, internal, kernel32, type Routine, type SystemDll, stdcall } from '../api/index.js';
import { SyntaxFailure } from './parse.js';
import { findProgram } from './programs.js';
import { NOT_FOUND, runStatement } from './run.js';
import { Leave, Shell } from './shell.js';
import { readLine } from './system.js';

/** /A, /D and /E:ON ask for what is so already. */
const SWITCHES = /^(a|d|q|s|x|e:on|v:on|v:off|v)$/;

/** The first and the last quote go, unless they are the only two and enclose the name of a program. */
function* withoutOuterQuotes(shell: Shell, line: string, strips: boolean): Routine<string> {
  const [, name] = /^"([^"&<>()@^|]*\s[^"&<>()@^|]*)"[^"]*$/.exec(line) ?? [];
  if (!strips && name && (yield* findProgram(shell, name))) return line;
  return line.replace(/^"(.*)"/s, '$1');
}

function* runLine(shell: Shell, line: string): Routine<number> {
  try {
    return yield* runStatement(shell, line);
  } catch (error) {
    if (error instanceof SyntaxFailure) return yield* shell.complain(error.message);
    throw error;
  }
}

function* interpret(shell: Shell): Routine<number> {
  const given = readUnicodeString(shell.call.process.parameters.CommandLine).replace(/^\s*("[^"]*"?|[^\s/]*)/, '');
  const [, before, mode = '', command = ''] = /^(.*?)(?:\/([ckr])\s*(.*))?$/is.exec(given) as string[];
  const switches = before.toLowerCase().match(/(?<=\/)[^\s/]*/g) ?? ([] as string[]);
  const unknown = switches.find((each) => !SWITCHES.test(each));
  if (unknown !== undefined) throw unimplemented(`cmd.exe's switch /${unknown}`);
  shell.echoes = !switches.includes('q');
  shell.delaysExpansion = switches.includes('v:on') || switches.includes('v');
  const status = yield* runLine(shell, yield* withoutOuterQuotes(shell, command, switches.includes('s')));
  if (/[cr]/i.test(mode)) return status === NOT_FOUND ? 1 : status || shell.errorLevel;
  for (;;) {
    if (shell.echoes) yield* shell.print(`\r\n${shell.directory}>`, '');
    const line = yield* readLine(shell.call, shell.stream(0));
    if (line === undefined) return shell.errorLevel;
    yield* runLine(shell, line);
  }
}

function* main(call: Call): Routine {
  const shell = new Shell(call);
  try {
    shell.errorLevel = yield* interpret(shell);
  } catch (error) {
    if (!(error instanceof Leave)) throw error;
  }
  yield* kernel32.ExitProcess(call, shell.errorLevel);
}

export const cmd: SystemDll = {
  name: 'cmd.exe',
  base: 0x4ad00000,
  dependencies: ['kernel32.dll'],
  declarations: () => [internal(stdcall('void main()', main))],
};
