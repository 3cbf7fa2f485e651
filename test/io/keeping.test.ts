import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Journal } from '../../debugger/replay/journal.js';
import { JournalHost } from '../../debugger/replay/journal-host.js';
import { createNodeHost } from '../../machine/node/host.js';
import { System } from '../../machine/system.js';
import { CLI, fixture, scratch } from '../support/cli.js';

const FULL_DISK = { write: () => ({ error: 'full' }) };
const contents = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), 'utf8')]));

/** Runs the keep-files fixture in a writable folder, and switches the machine off. */
async function run(currentFolder, args, { wrap = (host) => host, memory = 64, ...options } = {}) {
  const host = createNodeHost({ currentFolder, write: true, ...options });
  const path = host.guestPath(fixture('keep-files'));
  const system = new System({ memory }, wrap(host));
  const launch = system.launch({ path, args });
  await system.run();
  system.dispose();
  return { code: launch.exitCode, lost: system.kernel.io.lostWrites() };
}

const onFullDisk = { wrap: (host) => ({ ...host, ...FULL_DISK }) };

test('what was stored through a view reaches the disk, though the program never ends', async () => {
  const folder = scratch();
  await run(folder, ['store', 'a']);
  expect(contents(folder)).toEqual({ a: 'precious' });
});

test('a full disk fails FlushViewOfFile, and the loss is reported', async () => {
  expect(await run(scratch(), ['flush', 'a'], onFullDisk)).toEqual({
    code: 112,
    lost: [expect.stringMatching(/C:\\work\\a.*DISK_FULL/)],
  });
});

test.each(['1', '24'])('a file larger than the machine is written and read through views of %s MB', async (step) => {
  const folder = scratch();
  expect((await run(folder, ['pages', 'a', '24', step], { memory: 16 })).code).toBe(0);
  const bytes = fs.readFileSync(join(folder, 'a'));
  const offsets = Array.from({ length: 24 * 256 }, (_, page) => page * 4096);
  expect(offsets.filter((offset) => bytes.readUInt32LE(offset) !== offset)).toEqual([]);
});

test.each(['copy', 'move'])('a file survives a %s onto another of its names', async (verb) => {
  const folder = scratch({ a: 'kept' });
  fs.linkSync(join(folder, 'a'), join(folder, 'hard'));
  fs.symlinkSync('a', join(folder, 'soft'));
  const mounts = ['C:\\twin', 'D:\\'].map((guest) => ({ host: folder, guest, writable: true }));
  for (const other of ['hard', 'soft', 'C:\\twin\\a', 'D:\\a'])
    expect((await run(folder, [verb, other, 'a'], { mounts })).code, other).toBe(32);
  expect(contents(folder)).toEqual({ a: 'kept', hard: 'kept', soft: 'kept' });
});

test('a move that fails for lack of space leaves its target, and one that succeeds leaves nothing else', async () => {
  const folder = scratch({ target: 'old' });
  expect((await run(folder, ['publish', 'C:\\TEMP\\new', 'target'], onFullDisk)).code).toBe(112);
  expect(contents(folder)).toEqual({ target: 'old' });
  expect((await run(folder, ['publish', 'C:\\TEMP\\new', 'TARGET'])).code).toBe(0);
  expect(contents(folder)).toEqual({ TARGET: 'new' });
});

test('a replacement that fails for lack of space leaves the original and the old backup', async () => {
  const folder = scratch({ target: 'old', backup: 'older' });
  expect((await run(folder, ['replace', 'C:\\TEMP\\new', 'target', 'backup'], onFullDisk)).code).toBe(112);
  expect(contents(folder)).toEqual({ target: 'old', backup: 'older' });
  expect((await run(folder, ['replace', 'C:\\TEMP\\new', 'target', 'backup'])).code).toBe(0);
  expect(contents(folder)).toEqual({ target: 'new', backup: 'old' });
});

test('appends go after what another program has added, a reader sees it, and a replay agrees', async () => {
  const folder = scratch({ log: '' });
  const stdio = { output: () => fs.appendFileSync(join(folder, 'log'), '+') };
  let journal: Journal;
  const wrap = (host) => {
    journal ??= new Journal(host);
    return new JournalHost(journal);
  };
  for (const options of [{ stdio }, { stdio, wrap }]) {
    fs.writeFileSync(join(folder, 'log'), '');
    expect((await run(folder, ['turns', 'log'], options)).code).toBe(0);
    expect(contents(folder)).toEqual({ log: 'h+s+h+s+' });
  }
  fs.writeFileSync(join(folder, 'log'), 'other');
  expect((await run(folder, ['turns', 'log'], { wrap })).code).toBe(0);
  expect(contents(folder)).toEqual({ log: 'other' });
});

test.runIf(process.platform === 'linux')('inherited files stand where the shell left them', () => {
  const cwd = scratch({ in: 'abcdef', out: 'log: ' });
  const stdio = [fs.openSync(join(cwd, 'in'), 'r'), fs.openSync(join(cwd, 'out'), 'a')];
  fs.readSync(stdio[0], Buffer.alloc(2), 0, 2, null);
  spawnSync(process.execPath, [CLI, 'run', fixture('keep-files'), 'seek'], { cwd, stdio: [...stdio] });
  for (const descriptor of stdio) fs.closeSync(descriptor);
  expect(contents(cwd).out).toBe('log: 5 2 cdef abcdef');
});
