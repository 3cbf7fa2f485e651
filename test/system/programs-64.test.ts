// Real x86-64 programs from every common compiler. Where a program has a 32-bit build, that gives the same results.
import { spawnSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { install, md5, NUMBERS } from './programs/install.js';

test('hmac256 (MinGW) signs a file', () => {
  const expected = createHmac('sha256', 'key').update(NUMBERS).digest('hex');
  expect(install('hmac256-64').run('hmac256.exe key n.txt').stdout).toContain(expected);
});

test('7za (MSVC C++) makes an archive on several threads, and catches its own exception', () => {
  const { run, read } = install('7za-64');
  run('7za.exe a -mtm=off o.7z n.txt');
  expect(md5(read('o.7z'))).toBe('b4c71074621d5551');
  expect(run('7za.exe nonsense', { status: 7 }).stderr).toContain('Unsupported command');
});

test('rg (Rust) searches a folder on two threads', () => {
  expect(install('rg-64').run('rg.exe -c -j2 -g n.txt 7 .').stdout).toContain('n.txt:6878');
});

test('esbuild (Go) minifies TypeScript', () => {
  const { run } = install('esbuild-64');
  expect(run('esbuild.exe --loader=ts --minify', { input: 'let x: number = 1+2\n' }).stdout).toBe('let x=3;\n');
});

test('ninja (MSVC C++) runs its commands through the 64-bit cmd', () => {
  const rules = 'rule c\n  command = cmd /c echo %PROCESSOR_ARCHITECTURE%> $out\nbuild a.txt: c\n';
  const { run, read } = install('ninja-64', { 'build.ninja': rules });
  run('ninja.exe');
  expect(String(read('a.txt'))).toBe('AMD64\r\n');
});

test.skipIf(spawnSync('micromamba', ['--version']).error)(
  'micromamba (MSVC 2022 C++) catches its own exception through __CxxFrameHandler4',
  () => {
    const { stderr } = install('micromamba-64').run('micromamba.exe --nonsense', { status: 109 });
    expect(stderr).toContain('The following argument was not expected: --nonsense');
  },
);
