import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ActionError, parseActions } from '../../kernel/win32k/actions.js';
import { createMachine, MinintError } from '../../machine/index.js';
import { expectProbeToPass, fixture, minint, ROOT, scratch } from '../support/cli.js';

const CRACKME = fixture('crackme');
const SOLUTION = 'type 101 ada; type Serial 26205; select Edition Pro; check I agree; click Check';
const MANUAL = readFileSync(join(ROOT, 'docs/dialogs.md'), 'utf8');
const play = (actions, ...args) => minint(['run', '--gui', actions, CRACKME, ...args]);

test.each(['controls', 'x64/controls'])(
  'windows, controls, dialogs and messages behave as on Windows in %s',
  (name) => {
    expectProbeToPass(name);
  },
);

test("window titles are refused past the machine's quota, and destroying their windows gives it back", () => {
  expectProbeToPass('controls', { flags: ['--memory', '32'], args: ['hoard'] });
});

describe('--gui', () => {
  test('without it, a dialog is printed as the manual shows', () => {
    const { status, stderr } = minint(['run', CRACKME]);
    expect(status).toBe(124);
    expect(stderr).toContain('103  button        "&Check" (disabled)');
    expect(MANUAL).toContain(stderr.split(/^thread /m)[0]);
  });

  test("the manual's actions solve the crackme", () => {
    expect(MANUAL).toContain(SOLUTION);
    expect(play(SOLUTION)).toMatchObject({ status: 0, stderr: 'minint: message box "ada": Thank you. [OK]\n' });
  });

  test.each([
    ['a message box takes the next action if that names one of its buttons', 'check 105; click 103; click Cancel', 1],
    [
      'Enter presses the default button, and Tab moves on',
      'press tab; press tab; press tab; press tab; press enter',
      2,
    ],
    ['closing a dialog cancels it', 'close', 2],
  ])('%s', (_, actions, status) => {
    expect(play(actions).status).toBe(status);
  });

  test('an action that cannot be played is named with its cause, and those after it are dropped', () => {
    const { status, stderr } = play('type 102 1x2\x1b; type 101 \u202e\x9b; click 103; click Cancel');
    expect(status).toBe(124);
    expect(stderr).toContain('the action "click 103" and 1 more were not played: that button is disabled');
    expect(stderr).toContain('102  edit          "12"');
    expect(stderr).not.toContain('\x9b');
  });

  test('actions that are left at the end are named, and bad ones are refused before the run', () => {
    expect(play('close; close').stderr).toBe('minint: the action "close" was not played: the program has ended\n');
    expect(play('tap 1')).toMatchObject({ status: 125, stderr: expect.stringContaining('"tap" is not an action') });
  });

  test('explore plays the actions in every run', () => {
    const { stdout } = minint(['explore', '--json', '--runs', '2', '--jobs', '1', '--gui', 'close', CRACKME]);
    expect(JSON.parse(stdout).outcomes).toMatchObject([
      { exitCode: 2, command: expect.stringContaining('--gui close') },
    ]);
  });

  test('a dialog with a timer takes actions, and is printed once if none come', () => {
    expect(play(SOLUTION, 'timer').status).toBe(0);
    const { stderr } = minint(['run', '--max-instructions', '20000', CRACKME, 'timer']);
    expect(stderr.match(/waits for a user/g)).toHaveLength(1);
  });
});

test("an API trace shows the program's calls, and not those of the standard controls", () => {
  const { stdout, stderr } = minint(['trace', '--api', '--gui', 'close', CRACKME]);
  expect(stdout + stderr).toContain('user32!EndDialog');
  expect(stdout + stderr).not.toMatch(/WndProc|DefDlgProc/);
});

describe('the debugger', () => {
  test("the manual's session finds the serial", () => {
    const [, actions, commands] = /minint debug --gui "(.*)" \\\s+-c "(.*)"/.exec(MANUAL);
    expect(minint(['debug', '--gui', actions, '-c', commands, CRACKME]).stdout).toMatch(/Evaluate expression: 26205 /);
  });

  test('actions given at the prompt are played again after going back, and from a recording', () => {
    const recording = join(scratch(), 'session');
    const commands = 'g; gui type 101 ada; g; gui click 999; g; gui check 105; g; g-; g; gui';
    const first = minint(['debug', '--record', recording, '-c', commands, CRACKME]);
    expect(first.stdout.split('> gui\n').at(-1)).toMatch(/101 {2}edit +"ada".*"I &agree" \(checked\)/s);
    const rest = 'gui type 102 26205; gui select 104 1; gui press enter; g';
    expect(minint(['debug', '--replay', recording, '-c', rest]).stderr).toContain('"ada": Thank you.');
  });
});

test('the library shows the windows as data, and goes on after more actions', async () => {
  const machine = await createMachine({ memory: 64, gui: 'select 104 Pro' });
  onTestFinished(() => machine.dispose());
  machine.launch(CRACKME);
  expect(await machine.run()).toMatchObject({
    reason: 'deadlock',
    message: expect.stringContaining('waits for a user'),
  });
  const [{ text, role, children }] = machine.windows;
  expect([text, role]).toEqual(['Register', 'dialog']);
  expect(children.find(({ id }) => id === 104)).toMatchObject({ items: ['Home', 'Pro'], selected: [1] });
  expect(() => machine.gui('click')).toThrow(MinintError);
  machine.gui(SOLUTION);
  expect(await machine.run()).toMatchObject({ reason: 'exit', exitCode: 0 });
  expect(machine.windows).toEqual([]);
});

test('quotes keep spaces, semicolons and doubled quotes in an action', () => {
  expect(parseActions('type "Full name" "a; ""b"""\ntype 1 "";click Try again')).toMatchObject([
    { subject: 'Full name', text: 'a; "b"' },
    { subject: '1', text: '' },
    { subject: 'Try again' },
  ]);
  for (const bad of ['', 'type 1', 'close it', 'press f1', 'menu x', 'click "OK', 'toString'])
    expect(() => parseActions(bad), bad).toThrow(ActionError);
});
