// The recipes of docs/runner.md, with the real tools.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { minint, ROOT, scratch } from '../support/cli.js';

const PROJECT = join(ROOT, 'fixtures/project');
const folderOf = (dll) => dirname(execFileSync('i686-w64-mingw32-g++', [`-print-file-name=${dll}`]).toString());
const TOOLCHAIN = ['libstdc++-6.dll', 'libwinpthread-1.dll'].map(folderOf);

/** Returns what the last command printed. */
function follow(cwd, ...commands) {
  const bin = scratch();
  symlinkSync(join(ROOT, 'dist/minint-run.cjs'), join(bin, 'minint-run'));
  const env = { ...process.env, PATH: `${bin}:${process.env.PATH}`, WINEPATH: TOOLCHAIN.join(';') };
  const outputs = commands.map(([command, ...args]) => {
    const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  });
  return outputs.at(-1);
}

test('the project passes under CMake and ctest, and its test runs in the sandbox once it has its DLLs', () => {
  const cwd = scratch();
  const output = follow(
    cwd,
    ['cmake', '-G', 'Ninja', '-S', PROJECT, '-B', 'build', '--toolchain', join(PROJECT, 'mingw.cmake')],
    ['cmake', '--build', 'build'],
    ['ctest', '--test-dir', 'build', '-j', '3', '--output-on-failure'],
  );
  expect(output).toContain('0 tests failed out of 3');

  const program = ['build/test-data.exe', 'C:\\data\\primes.txt'];
  expect(minint(['run', ...program], { cwd }).stderr).toMatch(/libgcc.*, nor libstdc\+\+-6\.dll; .*--dll-path\n$/);
  const given = ['--mount', `${PROJECT}/test=C:\\data`, '--env', 'PRIMES_EXPECTED=6'];
  const dlls = TOOLCHAIN.flatMap((folder) => ['--dll-path', folder]);
  expect(minint(['run', ...given, ...dlls, ...program], { cwd }).status).toBe(0);
}, 300_000);

test('the project passes under Meson', () => {
  const output = follow(
    scratch(),
    ['meson', 'setup', '--cross-file', join(PROJECT, 'mingw.ini'), 'build', PROJECT],
    ['meson', 'test', '-C', 'build', '--print-errorlogs'],
  );
  expect(output).toMatch(/Ok: +3\b/);
}, 300_000);

test('a crate passes under Cargo, with a host path, a thread, a shell and a socket', () => {
  const cwd = scratch();
  cpSync(join(PROJECT, 'crate'), cwd, { recursive: true });
  // Debian's own compiler, which is the one that its Windows target fits.
  const cargo = ['env', 'RUSTC=/usr/bin/rustc', '/usr/bin/cargo'];
  expect(follow(cwd, [...cargo, 'test', '--offline', '--target', 'x86_64-pc-windows-gnu'])).toContain('ok. 3 passed');
}, 300_000);
