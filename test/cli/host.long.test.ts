import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';

const RUNNER = fixture('runner');
const run = (flags, args, options?) => minint(['run', ...flags, RUNNER, ...args], options);

function startRunner(args, env) {
  const child = spawn(process.execPath, [join(ROOT, 'dist/minint-run.cjs'), RUNNER, ...args], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

test('with --host, absolute paths, links and the null device work', () => {
  const folder = scratch({ 'a/in.txt': 'text' });
  symlinkSync('..', join(folder, 'a/up'));
  expect(run(['--host'], ['copy', join(folder, 'a/up/a/in.txt'), join(folder, 'out.txt')]).status).toBe(0);
  expect(readFileSync(join(folder, 'out.txt'), 'utf8')).toBe('text');
  expect(run(['--host'], ['copy', 'out.txt', '/dev/null'], { cwd: folder }).status).toBe(0);
});

test('with --host, a FIFO can be read', () => {
  const cwd = scratch();
  execFileSync('mkfifo', ['fifo'], { cwd });
  const writer = spawn('sh', ['-c', 'echo through > fifo'], { cwd });
  onTestFinished(() => void writer.kill());
  expect(run(['--host'], ['copy', 'fifo', 'out'], { cwd }).status).toBe(0);
  expect(readFileSync(join(cwd, 'out'), 'utf8')).toBe('through\n');
});

test('with --host, a FIFO can be written, and one with nothing at its other end does not outlast --timeout', async () => {
  const cwd = scratch({ 'in.txt': 'text' });
  execFileSync('mkfifo', ['fifo'], { cwd });
  expect(run(['--host', '--timeout', '0.5'], ['copy', 'fifo', 'out'], { cwd }).status).toBe(124);
  expect(run(['--host', '--timeout', '0.5'], ['copy', 'in.txt', 'fifo'], { cwd }).status).toBe(124);
  const reader = spawn('cat', ['fifo'], { cwd });
  onTestFinished(() => void reader.kill());
  const read = once(reader.stdout, 'data');
  expect(run(['--host'], ['copy', 'in.txt', 'fifo'], { cwd }).status).toBe(0);
  expect(`${await read}`).toBe('text');
});

test('a failed run names the path or the variable that the sandbox hid', () => {
  const path = join(scratch({ 'in.txt': 'text' }), 'in.txt');
  const env = { ...process.env, WANTED: 'value' };
  expect(run([], ['copy', path, 'NUL']).stderr).toBe(
    `minint: the program looked for ${path}, which the sandbox hides; add --host, or --mount\n`,
  );
  expect(run([], ['variable', 'WANTED'], { env }).stderr).toMatch(/looked for \$WANTED, .*--env\n$/);
  expect(run([], ['variable', 'UNSET'], { env }).stderr).toBe('');
  expect(run(['--host'], ['variable', 'WANTED'], { env }).stdout).toBe('value\n');
});

test('explore --host and the command that it prints keep their writes in memory', () => {
  const cwd = scratch({ 'in.txt': 'text' });
  const args = ['explore', '--host', '--runs', '1', '--check', RUNNER, 'copy', join(cwd, 'in.txt'), 'out.txt'];
  expect(minint(args, { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--host --discard-writes'),
  });
  expect(run(['--host', '--discard-writes'], ['copy', 'in.txt', 'out.txt'], { cwd }).status).toBe(0);
  expect(existsSync(join(cwd, 'out.txt'))).toBe(false);
});

test('runs have distinct ids, and respect the sharing modes and locks of one another until it is killed', async () => {
  const path = join(scratch({ shared: 'contents' }), 'shared');
  const env = { ...process.env, TMPDIR: scratch() };
  const holder = startRunner(['hold', path], env);
  const holderId = Number(await once(holder.stdout, 'data'));
  const waiter = once(startRunner(['wait', path], env), 'exit');
  const [id, ...findings] = run(['--host'], ['try', path], { env }).stdout.trim().split(' ');
  expect(findings).toEqual(['read=0', 'inside=0', 'beyond=1', 'alone=0']);
  expect(Number(id)).not.toBe(holderId);
  holder.kill('SIGKILL');
  expect(await waiter).toEqual([0, null]);
  expect(run(['--host'], ['try', path], { env }).stdout).toBe(`${holderId} read=1 inside=1 beyond=1 alone=1\n`);
});

test('parallel runs that count under a lock lose nothing', async () => {
  const path = join(scratch(), 'counter');
  const env = { ...process.env, TMPDIR: scratch() };
  const endings = await Promise.all([1, 2, 3].map(() => once(startRunner(['count', path], env), 'exit')));
  expect(endings.map(([status]) => status)).toEqual([0, 0, 0]);
  expect(readFileSync(path).readUInt32LE()).toBe(150);
});
