// The race sanitizer and explore, on the threads of real libraries and programs.
import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { minint, ROOT, scratch } from '../support/cli.js';
import { fetchProgram } from './programs/fetch.mjs';

const SOURCE = join(ROOT, 'test/system/programs/std-threads.cpp');
const RACE = ['run', '--sanitize', 'race'];
const timeout = 300_000;

/** Returns the words that name the program and its DLLs. */
function build(machine, flags) {
  const compile = (...words) => execFileSync(`${machine}-w64-mingw32-g++-posix`, words).toString();
  const program = join(scratch(), 'threads.exe');
  compile(...flags.split(' '), SOURCE, '-o', program);
  const dlls = ['libstdc++-6.dll', 'libwinpthread-1.dll'];
  return [...dlls.flatMap((dll) => ['--dll-path', dirname(compile(`-print-file-name=${dll}`))]), program];
}

test.each(['-O0 -s', '-O2 -g'])('with %s, only the counter of std::thread races', { timeout }, (flags) => {
  const words = build('i686', flags);
  expect(minint([...RACE, ...words, 'all'], { timeout })).toMatchObject({ status: 0, stderr: '' });
  expect(minint([...RACE, ...words, 'counter'], { timeout }).stderr).toContain('data race');
});

test('explore loses an update of std::thread within 50 runs, and its command does so again', { timeout }, () => {
  const { stdout } = minint(['explore', '--json', '--runs', '50', ...build('i686', '-O0'), 'counter'], { timeout });
  const { command } = JSON.parse(stdout).outcomes.find(({ exitCode }) => exitCode === 1);
  expect(minint(command.split(' ').slice(1), { timeout }).status).toBe(1);
});

test.each([
  ['7za', 'a -mx5 docs.7z docs'],
  ['rg', '-n -j4 thread docs kernel/ps'],
])('%s has no race', { timeout }, (name, line) => {
  const program = join(fetchProgram(name), `${name}.exe`);
  const { status, stderr } = minint([...RACE, program, ...line.split(' ')], { cwd: ROOT, timeout });
  expect(status, stderr).toBe(0);
});
