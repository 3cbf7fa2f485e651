// Every folder here is the test's own: the guest is given "inside", and "outside" lies next to it.
import { lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { isFailure } from '../../kernel/io/host.js';
import { createNodeHost } from '../../machine/node/host.js';
import { scratch } from '../support/cli.js';
import { tool } from './support.js';

function folders() {
  const root = scratch({ 'inside/own.txt': 'own', 'inside/sub/deep.txt': 'deep', 'outside/secret.txt': 'secret' });
  const [inside, outside] = [join(root, 'inside'), join(root, 'outside')];
  symlinkSync(join(outside, 'secret.txt'), join(inside, 'file-link'));
  symlinkSync(join('..', 'outside'), join(inside, 'folder-link'));
  symlinkSync(join(outside, 'new.txt'), join(inside, 'dangling'));
  symlinkSync('own.txt', join(inside, 'good-link'));
  symlinkSync('..', join(inside, 'sub', 'up'));
  const expectUntouched = () => {
    expect([readdirSync(root).sort(), readdirSync(outside)]).toEqual([['inside', 'outside'], ['secret.txt']]);
    expect(readFileSync(join(outside, 'secret.txt'), 'utf8')).toBe('secret');
    expect(statSync(join(outside, 'secret.txt')).mode & 0o200).not.toBe(0);
    expect(lstatSync(join(inside, 'file-link')).isSymbolicLink()).toBe(true);
  };
  return { inside, outside, expectUntouched };
}

test('no spelling of a path reads or changes what is outside', () => {
  const { inside, outside, expectUntouched } = folders();
  const names = [
    '..\\outside\\secret.txt',
    '../outside/secret.txt',
    'sub\\..\\..\\outside\\secret.txt',
    join(outside, 'secret.txt'),
    '\\\\?\\C:\\work\\..\\outside\\secret.txt',
    '\\\\?\\C:\\work\\../outside/secret.txt',
    '\\??\\C:\\work\\..\\outside\\secret.txt',
    '\\\\.\\C:\\work\\..\\outside\\secret.txt',
    '\\\\server\\share\\secret.txt',
    '\\\\?\\UNC\\server\\share\\secret.txt',
    '\\\\.\\C:',
    '\\\\.\\PhysicalDrive0',
    'com1',
    'own.txt:stream',
    'file-link',
    'file-link::$DATA',
    'folder-link\\secret.txt',
    'folder-link\\new.txt',
    'dangling',
  ];
  const steps = names.flatMap((name) => [
    ['read', name],
    ['write', name, 'x'],
    ['lock', name],
    ['move', name, 'taken'],
    ['move', 'own.txt', name],
    ['mkdir', name],
    ['delete', name],
  ]);
  const { lines } = tool(inside, ['--write'], steps);
  expect(lines).toHaveLength(steps.length);
  expect(steps.filter((_, index) => !lines[index].startsWith('error'))).toEqual([]);
  expectUntouched();
});

test('a link within the mount is followed; one that leaves it or loops is not listed', () => {
  const { lines } = tool(
    folders().inside,
    [],
    [
      ['read', 'good-link'],
      ['list', '*'],
      ['list', 'sub\\*'],
    ],
  );
  expect(lines).toEqual(['own', '.|..|good-link|own.txt|sub', '.|..|deep.txt']);
});

test('a folder that holds only a hidden link is not said to have been removed', () => {
  const cwd = scratch();
  mkdirSync(join(cwd, 'folder'));
  symlinkSync('nowhere', join(cwd, 'folder', 'link'));
  expect(tool(cwd, ['--write'], [['rmdir', 'folder']]).lines).toEqual(['error 145']);
});

test('a link is judged again after its folder has moved', () => {
  const root = scratch({ 'inside/a/b/x': '', 'inside/secret.txt': 'harmless', 'secret.txt': 'secret' });
  symlinkSync(join('..', '..', 'secret.txt'), join(root, 'inside/a/b/link'));
  const steps = [
    ['read', 'a\\b\\link'],
    ['move', 'a\\b', 'b'],
    ['read', 'b\\link'],
  ];
  expect(tool(join(root, 'inside'), ['--write'], steps).lines).toEqual(['harmless', 'ok', 'error 2']);
});

test('the host refuses by itself, whatever path the kernel hands it', () => {
  const { inside, expectUntouched } = folders();
  const host = createNodeHost({ currentFolder: inside, write: true });
  onTestFinished(() => host.dispose());
  const part = fc.constantFrom('..', '.', '', 'sub', 'up', 'outside', 'folder-link', '../outside');
  const leaf = fc.constantFrom('outside\\secret.txt', 'folder-link\\secret.txt', 'file-link', 'dangling');
  const path = fc
    .tuple(fc.array(part, { maxLength: 4 }), leaf)
    .map(([parts, last]) => ['C:\\work', ...parts, last].join('\\'));
  fc.assert(
    fc.property(path, (each) =>
      [
        host.stat(each),
        host.open(each, 'read'),
        host.open(each, 'write'),
        host.change(each, { isReadOnly: true }),
      ].every(isFailure),
    ),
    { seed: 1, numRuns: 500 },
  );
  expectUntouched();
});

test('a host that was not told to write refuses every change', () => {
  const host = createNodeHost({ currentFolder: scratch({ a: 'a' }) });
  const [a, b] = ['C:\\work\\a', 'C:\\work\\b'];
  const results = [
    host.open(a, 'write'),
    host.open(b, 'create'),
    host.makeDirectory(b),
    host.rename(a, b),
    host.remove(a),
    host.change(a, { modified: 0 }),
  ];
  expect(results).toEqual(results.map(() => ({ error: 'denied' })));
});
