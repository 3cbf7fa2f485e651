import { expect, test } from 'vitest';
import { fixture, minint, ROOT } from '../support/cli.js';

const explore = (...args) => minint(['explore', '--memory', '32', ...args], { cwd: ROOT, timeout: 600_000 });
const outcomesOf = (...args) => JSON.parse(explore('--json', ...args).stdout);

test('12 runs find both outcomes of a race, and the printed commands reproduce them', { timeout: 600_000 }, () => {
  const { runs, outcomes } = outcomesOf('--runs', '12', 'fixtures/bin/race.exe');
  expect(outcomes.map(({ exitCode }) => exitCode).sort()).toEqual([0, 1]);
  expect([runs, outcomes[0].count + outcomes[1].count]).toEqual([12, 12]);
  for (const { command, exitCode } of outcomes)
    expect(minint(command.split(' ').slice(1), { cwd: ROOT })).toMatchObject({
      status: exitCode,
      stdout: `sold ${exitCode + 1}\n`,
    });
});

test('shards divide the seeds, whether they are numbered from 0 or from 1', () => {
  const shards = ['1/3', '2/3', '3/3', '0/3'].map((shard) =>
    outcomesOf('--seed', '10', '--runs', '4', '--shard', shard, fixture('bare')),
  );
  expect(shards.map(({ runs, outcomes }) => [runs, outcomes[0].seed])).toEqual([
    [2, 10],
    [1, 11],
    [1, 12],
    [1, 12],
  ]);
});

test.each([
  ['stuck', 'deadlock'],
  ['spin', 'stopped by --max-instructions'],
  ['crash', 'STATUS_ACCESS_VIOLATION (0xC0000005) at patient!main'],
])('a program that is told "%s" has that outcome, which fails --check', (mode, text) => {
  const { stdout, status } = explore(
    '--runs',
    '2',
    '--jobs',
    '1',
    '--check',
    '--max-instructions',
    '100000',
    fixture('patient'),
    mode,
  );
  expect(stdout).toContain(`2 runs, 1 outcome\n      2  ${text}`);
  expect(status).toBe(1);
});

test('what cannot be explored is refused by name', () => {
  expect(explore('--write', fixture('bare'))).toMatchObject({
    status: 125,
    stderr: expect.stringContaining('cannot write'),
  });
  expect(explore('--shard', '4/3', fixture('bare')).status).toBe(125);
  expect(explore('--jobs', '1', 'package.json')).toMatchObject({
    status: 126,
    stderr: expect.stringMatching(/^minint: cannot run .*\n$/),
  });
});

test('the seeds of pct keep their schedules', () => {
  const { outcomes } = outcomesOf('--schedule', 'pct', '--runs', '6', '--jobs', '1', fixture('race'));
  expect(outcomes.map(({ exitCode, count, seed }) => [exitCode, count, seed])).toEqual([
    [0, 5, 0],
    [1, 1, 5],
  ]);
});
