// What the command line says of sleeps, switches, exit codes and launches.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeExitCode } from '../../kernel/rtl/format.js';
import { fixture, jsonLines, minint, scratch } from '../support/cli.js';

test('an exit code is named as a status only if it is no status of success', () => {
  expect(describeExitCode(256)).toBe('code 256');
  expect(describeExitCode(0xc0000005)).toBe('STATUS_ACCESS_VIOLATION (0xC0000005)');
});

test('only a sleep with no timeout is without end', () => {
  expect(minint(['run', fixture('patient'), 'stuck']).stderr).toContain('a sleep without end');
  const sleeping = 'g kernel32!Sleep; ed esp+4 0n100; sxe thread.switch; g; !process 0 2';
  const { stdout } = minint(['debug', '-c', sleeping, fixture('patient'), 'stuck']);
  expect(stdout).toMatch(/WAIT: \(DelayExecution\).*\n.* NotificationTimer/);
  expect(stdout).not.toContain('without end');
});

test('a switch tells a change of affinity from a preemption', () => {
  const cwd = scratch();
  minint(['run', '--events', 'log.jsonl', fixture('affinity')], { cwd });
  const reasons = jsonLines(readFileSync(join(cwd, 'log.jsonl'), 'utf8')).map(({ reason }) => reason);
  expect(reasons).toEqual(expect.arrayContaining(['idle', 'waited', 'moved', 'exited']));
});

test('explain says that a launch has failed, and why', () => {
  const cwd = scratch({ 'static-tls.exe': readFileSync(fixture('static-tls')) });
  expect(minint(['explain', 'static-tls.exe'], { cwd }).stdout).toMatch(
    /launch of static-tls.exe has failed: .*lib-tls.dll/,
  );
});

test('explain gives the error with which CreateProcess has refused a launch', () => {
  const image = readFileSync(fixture('bare'));
  const sizeOfStackReserve = image.readUInt32LE(0x3c) + 0x60;
  image.writeUInt32LE(0x7ff00000, sizeOfStackReserve);
  const cwd = scratch({ 'greedy.exe': image });
  expect(minint(['explain', 'greedy.exe'], { cwd }).stdout).toMatch(/CreateProcess gave up with \w+_MEMORY/);
});
