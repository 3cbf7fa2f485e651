// What `if` tests, and what `for` goes over.
import { unimplemented } from '../../kernel/rtl/errors.js';
import { joinPath } from '../../kernel/rtl/paths.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import type { Routine } from '../api/index.js';
import { integerOf } from './arithmetic.js';
import { type Command, SyntaxFailure, unquoted, wordsOf } from './parse.js';
import { outputOf } from './programs.js';
import type { Shell } from './shell.js';
import { kindOf, matching, open, readLines } from './system.js';

/** The signs of a comparison for which each holds. */
const COMPARISONS: Record<string, number[]> = {
  equ: [0],
  neq: [-1, 1],
  lss: [-1],
  leq: [-1, 0],
  gtr: [1],
  geq: [0, 1],
};
const MOST_TOKENS = 31;

export function* holds(shell: Shell, { test, ignoresCase }: Command & { kind: 'if' }): Routine<boolean> {
  const [first, second, third] = test.map((word) => shell.expand(word.replace(/("[^"]*")|\^(.)/g, '$1$2')));
  if (third === undefined) {
    if (first === 'defined') return shell.variable(second) !== undefined;
    if (first !== 'exist')
      return Number(first === 'errorlevel' ? shell.errorLevel : shell.variable(first)) >= Number(second);
    const name = unquoted(second);
    return /[*?]/.test(name)
      ? (yield* matching(shell.call, name)).length > 0
      : (yield* kindOf(shell.call, name)) !== undefined;
  }
  const [a, b] = [first, third].map((text) => (ignoresCase ? foldCase(text) : text));
  if (second === '==') return a === b;
  const [x, y] = [a, b].map(integerOf);
  return COMPARISONS[second].includes(Math.sign(x === undefined || y === undefined ? a.localeCompare(b, 'en') : x - y));
}

/** For each round, the values of the loop's variable and of the letters after it. */
export function* roundsOf(shell: Shell, loop: Command & { kind: 'for' }): Routine<Iterable<string[]>> {
  const [set, setting] = [shell.expand(loop.set), shell.expand(loop.setting)];
  if (loop.option === '/l') return count(...wordsOf(set).map((word) => integerOf(word) ?? 0));
  if (loop.option === '/f') return yield* parsedLines(shell, set.trim(), setting);
  if (!['', '/d', '/r'].includes(loop.option)) throw unimplemented(`cmd.exe's "for ${loop.option}"`);
  const rounds: string[][] = [];
  const folders = [loop.option === '/r' ? shell.fullPath(setting || '.') : ''];
  for (let folder = folders.shift(); folder !== undefined; folder = folders.shift()) {
    for (const word of wordsOf(set).map((each) => (folder ? joinPath(folder, unquoted(each)) : each))) {
      const entries = /[*?]/.test(word) ? yield* matching(shell.call, unquoted(word)) : undefined;
      const names = entries?.filter(({ isFolder }) => isFolder === (loop.option === '/d')).map(({ path }) => path);
      for (const name of names ?? [word]) rounds.push([name]);
    }
    const inside = folder ? yield* matching(shell.call, joinPath(folder, '*')) : [];
    folders.unshift(...inside.filter(({ isFolder }) => isFolder).map(({ path }) => path));
  }
  return rounds;
}

function* count(first = 0, step = 0, last = 0): Iterable<string[]> {
  for (let value = first; step < 0 ? value >= last : value <= last; value += step) yield [String(value)];
}

function* parsedLines(shell: Shell, set: string, setting: string): Routine<string[][]> {
  const [textQuote, commandQuote] = /usebackq/i.test(setting) ? "'`" : `"'`;
  const lines: string[] = [];
  if (set[0] === textQuote) lines.push(set.slice(1, -1));
  else if (set[0] === commandQuote) lines.push(...(yield* outputOf(shell, set.slice(1, -1))));
  else
    for (const name of wordsOf(set))
      for (const line of yield* readLines(shell.call, yield* open(shell.call, unquoted(name), '<'))) lines.push(line);
  const delimiters = /delims=(.*?)(?: (?:tokens|skip|eol)=| usebackq|$)/is.exec(setting)?.[1] ?? ' \t';
  const comment = /eol=(.?)/i.exec(setting)?.[1] ?? ';';
  const [, chosen = '1', takesRest] = /tokens=([\d,-]*)(\*?)/i.exec(setting) ?? [];
  const numbers = tokenNumbers(chosen);
  const token = new RegExp(`[^${delimiters.replace(/\W/g, '\\$&')}]+`, 'g');
  return lines.slice(Number(/skip=(\d+)/i.exec(setting)?.[1] ?? 0)).flatMap((line) => {
    const tokens = [...line.matchAll(token)];
    const rest = line.slice(tokens[Math.max(0, ...numbers)]?.index ?? line.length);
    const values = [...numbers.map((number) => tokens[number - 1]?.[0] ?? ''), ...(takesRest ? [rest] : [])];
    return values.some(Boolean) && tokens[0][0][0] !== comment ? [values] : [];
  });
}

function tokenNumbers(list: string): number[] {
  return list
    .split(',')
    .filter(Boolean)
    .flatMap((range) => {
      const [from, to = from] = range.split('-').map(Number);
      if (!(from >= 1 && to <= MOST_TOKENS)) throw new SyntaxFailure();
      return Array.from({ length: to - from + 1 }, (_, index) => from + index);
    });
}
