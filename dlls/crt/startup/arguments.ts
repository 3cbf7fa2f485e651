// From the command line to argv.

import { ANSI, type Charset, foldCase, readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, type Routine } from '../../api/index.js';
import { crt, variable } from '../../ntdll/libc/runtime.js';
import { getter } from '../errno.js';
import { matchingNames } from '../io/status.js';
import { environmentArray } from './environment.js';

const ARGV_EXPANDED_ARGUMENTS = 2;

export interface Argument {
  text: string;
  /** Whether it began with a quotation mark, which protects its wildcards. */
  quoted: boolean;
}

/**
 * 2n backslashes before a quotation mark are n, and 2n + 1 also make it literal. Inside quotation marks a doubled one
 * is literal too; before Visual C++ 2008 it also ended the quoting. The program's name has no escapes.
 */
export function splitCommandLine(line: string, doubledQuoteEnds: boolean): Argument[] {
  const [program] = /^(?:"[^"]*"?|[^ \t"])*/.exec(line) as RegExpExecArray;
  const all: Argument[] = [{ text: program.replaceAll('"', ''), quoted: true }];
  let current: Argument | undefined;
  let quoting = false;
  for (let i = program.length; i < line.length; i++) {
    if (!quoting && (line[i] === ' ' || line[i] === '\t')) {
      current = undefined;
      continue;
    }
    if (!current) {
      current = { text: '', quoted: line[i] === '"' };
      all.push(current);
    }
    let slashes = 0;
    while (line[i + slashes] === '\\') slashes++;
    if (line[i + slashes] !== '"') {
      current.text += slashes ? '\\'.repeat(slashes) : line[i];
      i += Math.max(slashes - 1, 0);
      continue;
    }
    i += slashes;
    current.text += '\\'.repeat(slashes >> 1);
    if (slashes % 2 === 1) current.text += '"';
    else if (quoting && line[i + 1] === '"') {
      current.text += line[++i];
      quoting = !doubledQuoteEnds;
    } else quoting = !quoting;
  }
  return all;
}

/** A pattern that matches nothing stays as it is. */
function* expand(call: Call, { text, quoted }: Argument): Routine<string[]> {
  if (quoted || !/[*?]/.test(text)) return [text];
  const directory = /^.*[\\/:]/s.exec(text)?.[0] ?? '';
  const names = (yield* call.scoped(() => matchingNames(call, text))).filter((name) => name !== '.' && name !== '..');
  names.sort((a, b) => (foldCase(a) < foldCase(b) ? -1 : 1));
  return names.length > 0 ? names.map((name) => directory + name) : [text];
}

/** Sets __argc, and __argv or __wargv, which it returns. */
function* setArguments(call: Call, charset: Charset, wildcards: boolean): Routine<number> {
  const runtime = crt(call);
  const { CommandLine, ImagePathName } = call.process.parameters;
  const line = readUnicodeString(CommandLine) || readUnicodeString(ImagePathName);
  const groups: string[][] = [];
  for (const each of splitCommandLine(line, !/^(ucrt|msvcr(9|1))/.test(runtime.dll)))
    groups.push(wildcards ? yield* expand(call, each) : [each.text]);
  const texts = groups.flat();
  const array = runtime.newStrings(charset, texts);
  runtime.set('__argc', texts.length);
  runtime.set(charset === WIDE ? '__wargv' : '__argv', array);
  return array;
}

export function* initializeArguments(call: Call): Routine {
  const runtime = crt(call);
  const { CommandLine, ImagePathName } = call.process.parameters;
  runtime.set('_acmdln', runtime.newString(ANSI, readUnicodeString(CommandLine)));
  runtime.set('_wcmdln', CommandLine.Buffer);
  runtime.set('_pgmptr', runtime.newString(ANSI, readUnicodeString(ImagePathName)));
  runtime.set('_wpgmptr', ImagePathName.Buffer);
  yield* setArguments(call, ANSI, false);
}

/** What WinMain is given. */
function afterProgramName(call: Call): number {
  const line = crt(call).get(call.text === WIDE ? '_wcmdln' : '_acmdln');
  const [program] = /^(?:"[^"]*"?|[^ \t"])*[ \t]*/.exec(call.text.read(call.memory, line)) as RegExpExecArray;
  return line + program.length * call.text.unit;
}

export const argumentFunctions = (): Declaration[] => [
  ...['__argc', '__argv', '__wargv', '_acmdln', '_wcmdln', '_pgmptr', '_wpgmptr'].flatMap((name) => variable(name)),
  cdecl(
    `int __getmainargs|__wgetmainargs(_Out_opt_ int* argc, _Out_opt_ TCHAR*** argv, _Out_opt_ TCHAR*** env, BOOL doWildCard,
      _In_opt_ int* newMode)`,
    function* (call, count, values, environment, wildcards, newMode) {
      values.value = yield* setArguments(call, call.text, wildcards);
      count.value = crt(call).get('__argc');
      environment.value = environmentArray(call, call.text);
      // The oldest runtimes have no fifth parameter.
      if (!/^(crtdll|msvcrt\d)/.test(crt(call).dll)) crt(call).set('_newmode', newMode.value);
      return 0;
    },
  ),
  cdecl('errno_t _configure_narrow_argv|_configure_wide_argv(int mode)', function* (call, mode) {
    if (mode !== 0) yield* setArguments(call, call.text, mode === ARGV_EXPANDED_ARGUMENTS);
    return 0;
  }),
  cdecl('TCHAR* _get_narrow_winmain_command_line|_get_wide_winmain_command_line()', afterProgramName),
  getter('_get_pgmptr', '_pgmptr', 'void*'),
  getter('_get_wpgmptr', '_wpgmptr', 'void*'),
];
