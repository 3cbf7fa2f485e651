import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectProbeToPass, minint, scratch } from '../support/cli.js';
import { boot } from '../support/system.js';
import { tool } from './support.js';

describe.each([
  ['in memory', []],
  ['on the host', ['--write']],
])('%s', (_, flags) => {
  test.each(['files', 'dispositions', 'directories', 'mappings', 'file-security', 'file-names', 'requests'])(
    'the %s fixture passes, and leaves nothing',
    (name) => {
      const cwd = scratch();
      expect(expectProbeToPass(name, { flags, cwd }).stderr).toBe('');
      expect(readdirSync(cwd)).toEqual([]);
    },
  );
});

test.each(['1', '4'])('the pipes fixture passes on %s processors', (cpus) => {
  expectProbeToPass('pipes', { flags: ['--cpus', cpus] });
});

const CHANGES = [
  ['append', 'A.TXT', '+'],
  ['move', 'old', 'new'],
  ['delete', 'gone.txt'],
  ['write', 'made.txt', 'x'],
  ['write', 'C:\\TEMP\\scratch', 'x'],
  ['read', 'a.txt'],
  ['read', 'NEW\\b.txt'],
  ['read', 'gone.txt'],
  ['list', '*'],
];
const RESULTS = ['ok', 'ok', 'ok', 'ok', 'ok', 'a+', 'b', 'error 2', '.|..|a.txt|made.txt|new'];
const FILES = { 'a.txt': 'a', 'old/b.txt': 'b', 'gone.txt': 'g' };

test('without --write the guest sees its changes, the host does not, and one line names them', () => {
  const cwd = scratch(FILES);
  const { lines, stderr } = tool(cwd, [], CHANGES);
  expect(lines).toEqual(RESULTS);
  expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(['a.txt', 'gone.txt', 'old', join('old', 'b.txt')]);
  expect(readFileSync(join(cwd, 'a.txt'), 'utf8')).toBe('a');
  expect(stderr).toMatch(/^[^\n]*a\.txt.*gone\.txt.*made\.txt.*new.*old.*--write[^\n]*\n$/);
});

test('even with --write, one line names what was left outside every mount', () => {
  const { stderr } = tool(
    scratch(),
    ['--write'],
    [
      ['write', 'C:\\out.txt', 'x'],
      ['write', 'C:\\TEMP\\scratch', 'x'],
    ],
  );
  expect(stderr).toMatch(/^minint: changes to C:\\out\.txt were not kept.*--mount[^\n]*\n$/);
});

test.runIf(process.platform === 'linux')(
  'host names that are not UTF-8 are listed and opened, also as the current folder',
  () => {
    const top = scratch();
    const latin1 = (name) => Buffer.from(join(top, name), 'latin1');
    mkdirSync(latin1('d\xe9'));
    writeFileSync(latin1('d\xe9/caf\xe9'), 'old');
    symlinkSync(latin1('d\xe9'), join(top, 'way'));
    const steps = [
      ['list', '*'],
      ['append', 'CAFÉ', '+'],
      ['read', 'café'],
    ];
    expect(tool(join(top, 'way'), ['--write'], steps).lines).toEqual(['.|..|café', 'ok', 'old+']);
    expect(readFileSync(latin1('d\xe9/caf\xe9'), 'utf8')).toBe('old+');
  },
);

test.each(['packets', 'messages', 'slots', 'reads'])(
  'unfinished %s end at the quota, and closing gives it back',
  (kind) => {
    expectProbeToPass('requests', { flags: ['--memory', '16'], args: [kind] });
  },
);

test('with --write the same changes are real', () => {
  const cwd = scratch(FILES);
  expect(tool(cwd, ['--write'], [...CHANGES, ['lock', 'a.txt']])).toEqual({ lines: [...RESULTS, 'ok'], stderr: '' });
  expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(['a.txt', 'made.txt', 'new', join('new', 'b.txt')]);
  expect(readFileSync(join(cwd, 'a.txt'), 'utf8')).toBe('a+');
  expect(statSync(join(cwd, 'a.txt')).mode & 0o222).toBe(0);
});

test('names with spaces, other scripts and another case work', () => {
  const cwd = scratch({ 'Мои файлы/Straße 日本.txt': 'found' });
  const steps = [
    ['read', 'мои ФАЙЛЫ/STRAßE 日本.TXT'],
    ['write', 'МОИ файлы\\é 😀', 'new'],
    ['list', 'мои файлы\\*日*'],
  ];
  expect(tool(cwd, ['--write'], steps).lines).toEqual(['found', 'ok', 'Straße 日本.txt']);
  expect(readFileSync(join(cwd, 'Мои файлы', 'é 😀'), 'utf8')).toBe('new');
});

test('a mount is read-only unless it says rw, and may be a drive', () => {
  const [data, output] = [scratch({ 'in.txt': 'in' }), scratch()];
  const flags = ['--mount', `${data}=C:\\some\\data`, '--mount', `${output}=D:\\,rw`];
  const steps = [
    ['read', '\\some\\data\\in.txt'],
    ['write', '\\some\\data\\new', 'x'],
    ['delete', '\\some\\data\\in.txt'],
    ['write', 'C:\\app\\new', 'x'],
    ['write', 'd:\\out.txt', 'out'],
    ['move', 'd:\\out.txt', 'moved'],
  ];
  expect(tool(scratch(), flags, steps).lines).toEqual(['in', 'error 5', 'error 5', 'error 5', 'ok', 'error 17']);
  expect([readdirSync(data), readdirSync(output)]).toEqual([['in.txt'], ['out.txt']]);
});

test('a mount at a place that is not a full path is refused', () => {
  const { status, stderr } = minint(['run', '--mount', '.=data', 'a.exe'], { cwd: scratch({ 'a.exe': '' }) });
  expect([status, stderr]).toEqual([125, expect.stringContaining('data')]);
});

test('a file larger than the memory disk can be changed in the overlay', () => {
  const cwd = scratch({ huge: 'start' });
  truncateSync(join(cwd, 'huge'), 5 * 2 ** 30);
  expect(
    tool(
      cwd,
      [],
      [
        ['append', 'huge', 'end'],
        ['read', 'huge'],
      ],
    ).lines,
  ).toEqual(['ok', 'start']);
  expect(statSync(join(cwd, 'huge')).size).toBe(5 * 2 ** 30);
});

test('files in memory end in a full disk, and deleting gives the room back', async () => {
  const machine = boot();
  machine.kernel.io.files.quota.freeClusters = 100;
  await machine.run('file-tool', 'fill', 'big', 'write', 'small', 'x', 'delete', 'small');
  expect([machine.output(), machine.kernel.io.files.quota.freeClusters]).toEqual(['error 112\nok\nok\n', 100]);
});
