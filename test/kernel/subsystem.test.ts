import { describe, expect, test } from 'vitest';
import { expectProbeToPass, fixture, minint } from '../support/cli.js';
import { boot } from '../support/system.js';

async function cursorStory(task) {
  const machine = boot();
  await machine.run('session', task);
  const [{ reason, time }] = machine.named('cursor.revert');
  return [reason, Math.round(time / 1e8) / 10];
}

describe('the subsystem', () => {
  test('the start cursor reverts after 2 s without a GUI call', async () => {
    expect(await cursorStory('quiet')).toEqual(['no-gui-call', 2]);
  });

  test('after a GUI call at 1 s, the start cursor waits 5 s for a window', async () => {
    expect(await cursorStory('late')).toEqual(['no-window', 6]);
  });

  test('showing a window ends the start cursor, and its messages come in order', async () => {
    expect(await cursorStory('window')).toEqual(['window', 3]);
    expectProbeToPass('session', { args: ['window'] });
  });

  test('a message box is a harmless line on stderr, answered with its default button', () => {
    const { status, stderr } = minint(['run', fixture('session'), 'box']);
    expect(stderr).toBe('minint: message box "Question": Sure?\\x1b[2J [No]\n');
    expect(status).toBe(7);
  });

  test('a shutdown ends processes from the highest level to the lowest', async () => {
    const machine = boot();
    const { exitCode } = await machine.run('session', 'shutdown');
    const told = machine.named('csrss.shutdown');
    expect(told.map(({ level }) => level)).toEqual([0x3ff, 0x300, 0x280, 0x100]);
    expect(machine.named('process.exit').map(({ pid }) => pid)).toEqual(told.map(({ pid }) => pid));
    expect(exitCode).toBe(0x40010004);
  });

  test('children may finish after the program has ended, and those that only wait are shut down', () => {
    expect(minint(['run', fixture('session'), 'abandon'])).toMatchObject({
      status: 0,
      stdout: 'the child outlived its parent\n',
      stderr: '',
    });
  });

  test('the exception port hears of a crash, which is reported with its place, registers and stack', () => {
    const { status, stderr } = minint(['run', fixture('session'), 'crash']);
    expect(stderr).toMatch(
      /crashed: STATUS_ACCESS_VIOLATION \(0xC0000005\) at session\+0x\w+, writing 0x00000010\neax=/,
    );
    expect(stderr).toContain('kernel32!BaseProcessStart+0x23');
    expect(status).toBe(5);
  });

  test('a deadlock stops the run and says who waits for what', () => {
    const { status, stderr } = minint(['run', fixture('session'), 'deadlock']);
    const waits = [
      ...stderr.matchAll(/thread (\d+) of process \d+ \(session.exe\) waits for Mutant "(\w+)", held by thread (\d+)/g),
    ];
    expect(waits.map((wait) => wait[2])).toEqual(['right', 'left']);
    expect([waits[0][1], waits[0][3]]).toEqual([waits[1][3], waits[1][1]]);
    expect(status).toBe(124);
  });
});
