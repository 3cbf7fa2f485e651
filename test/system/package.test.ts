// Installs the project as a user would. It is copied first, since packing rebuilds dist/ under the other tests.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { fixture, ROOT, scratch } from '../support/cli.js';

const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|userconfig|cache|cafile))|INIT_CWD|NODE_ENV)/.test(name),
  ),
);
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

const SCRIPT = `
import { createMachine, type RunResult } from 'minint';
const machine = await createMachine({ cpus: 2 });
machine.launch(${JSON.stringify(fixture('bare'))});
const result: RunResult = await machine.run();
// @ts-expect-error: this fails to compile only if the types were found
result.nonsense;
console.log(result.exitCode);`;

function freshClone() {
  const folder = scratch();
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  run(folder, 'git', 'init', '--quiet');
  run(folder, 'git', 'add', '--all');
  run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '--quiet',
    '-m',
    'Copy',
  );
  return folder;
}

function expectToWorkWhenInstalledFrom(source) {
  const cwd = scratch({ 'package.json': '{}', 'script.mts': SCRIPT });
  run(cwd, 'npm', 'install', '--omit=optional', '--no-audit', '--no-fund', source);
  const npx = (...args) => spawnSync('npx', ['--no', 'minint', ...args], { cwd, env, encoding: 'utf8' });
  for (const name of ['peb', 'x64/threads']) expect(npx('run', fixture(name)).stdout).toContain(' checks, 0 failed');
  expect(JSON.parse(npx('explore', '--runs', '2', '--json', fixture('bare')).stdout).outcomes[0].exitCode).toBe(42);
  expect(npx('run', '--engine', 'unicorn', fixture('bare'))).toMatchObject({
    status: 125,
    stderr: expect.stringContaining('koffi'),
  });

  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  run(cwd, process.execPath, tsc, '--strict', '--module', 'nodenext', '--target', 'es2022', 'script.mts');
  expect(run(cwd, process.execPath, 'script.mjs')).toBe('42\n');
}

describe('the package', { timeout: 600_000 }, () => {
  test('works from a tarball, with types and without Unicorn', () => {
    const clone = freshClone();
    symlinkSync(join(ROOT, 'node_modules'), join(clone, 'node_modules'));
    const tarball = run(clone, 'npm', 'pack', '--silent').trim();
    expectToWorkWhenInstalledFrom(join(clone, tarball));
  });

  test('works from a git URL', () => {
    expectToWorkWhenInstalledFrom(`git+${pathToFileURL(freshClone())}`);
  });

  test('npm start installs, builds and explains a launch in a fresh clone, and then runs any program', () => {
    const clone = freshClone();
    expect(run(clone, 'npm', 'start')).toMatch(/Stage 1\..*Stage 6\..*uniprocessor\.exe/s);
    expect(run(join(clone, 'fixtures/bin'), 'npm', 'start', '--', 'run', 'peb.exe')).toContain(' checks, 0 failed');
  });
});
