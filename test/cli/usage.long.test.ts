import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';

const BARE = readFileSync(fixture('bare'));
const COMMANDS = ['run', 'explain', 'inspect', 'trace', 'debug', 'explore', 'image', 'web'];

function expectRefusal(result, status, cause) {
  expect(result.stderr).toMatch(/^minint: [^\n]+\n$/);
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(cause) });
}

describe('the command line', () => {
  test.each([
    [['--cpus', '0'], 'from 1 to 32'],
    [['--cpus', '33'], 'from 1 to 32'],
    [['--seed', 'x'], "'--seed <N>' argument 'x'"],
    [['--memory', '1'], 'from 16 to'],
    [['--timeout', '-1'], 'seconds above 0'],
    [['--engine', 'qemu'], 'wasm, unicorn'],
    [['--clock', '2026-02-30'], 'ISO date'],
    [['--env', 'NAME'], 'NAME=VALUE'],
    [['--mount', 'data'], 'HOST=GUEST'],
    [['--mount', 'absent=C:\\data'], 'absent'],
    [['--policy', 'absent.json'], 'no such file'],
    [['--events', 'absent/log.jsonl'], 'cannot write absent/log.jsonl'],
    [['--cpu', '2'], 'Did you mean --cpus?'],
  ])('refuses %j in one line', (flags, cause) => {
    expectRefusal(minint(['run', ...flags, fixture('bare')]), 125, cause);
  });

  test('says when the program is missing, or a folder', () => {
    const cwd = scratch({ 'folder/file': '' });
    expectRefusal(minint(['run', 'absent.exe'], { cwd }), 127, 'no such file');
    expectRefusal(minint(['run', 'folder'], { cwd }), 126, 'it is a folder');
  });

  test.each([
    ['my program.exe', 'my program.exe'],
    ['программа 程序.exe', 'программа 程序.exe'],
    ['Tools/Bare.EXE', 'tools/bare.exe'],
    ['bare.exe', 'bare'],
    ['bare', 'bare'],
  ])('runs the file %s when asked for %s', (file, name) => {
    expect(minint(['run', name], { cwd: scratch({ [file]: BARE }) })).toMatchObject({ status: 42, stderr: '' });
  });

  test('passes everything after the program to the guest unchanged', () => {
    const args = ['--cpus', '-h', 'two words', '', 'a"b', 'end\\', 'c:\\a b\\', '*.*', 'héllo', '日本語'];
    const { stdout } = minint(['run', '--env', 'Greeting=grüß=dich', fixture('arguments'), ...args], {
      cwd: scratch({ 'a.txt': '' }),
    });
    expect(stdout.split('\n')).toEqual([...args, 'grüß=dich', '']);
  });

  test('leaves no half-written log in place of a good one', () => {
    const cwd = scratch({ 'log.jsonl': 'good' });
    minint(['run', '--events', 'log.jsonl', '--policy', 'absent.json', fixture('bare')], { cwd });
    expect([readdirSync(cwd), readFileSync(join(cwd, 'log.jsonl'), 'utf8')]).toEqual([['log.jsonl'], 'good']);
  });

  test.each(COMMANDS)('%s --help has an example', (command) => {
    expect(minint([command, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(new RegExp(`Examples?:\\n +minint ${command} `)),
    });
  });

  test('prints its version, and lists its commands when given none', () => {
    expect(minint(['--version']).stdout).toBe(
      `${JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version}\n`,
    );
    const { status, stderr } = minint([]);
    for (const command of COMMANDS) expect(stderr).toContain(`\n  ${command} `);
    expect(status).toBe(125);
  });
});
