import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { contents } from '../cli/support.js';
import { fixture, minint, scratch } from '../support/cli.js';

const having = (...entries) => expect.arrayContaining(entries.map((entry) => expect.objectContaining(entry)));

test.each(['dropper', 'x64/dropper'])(
  'a report of %s has one of everything, keeps deleted files, and leads the debugger to an entry',
  (name) => {
    const cwd = scratch();
    const { stdout, stderr, status } = minint(['report', '--json', '--keep', 'kept', fixture(name)], { cwd });
    expect([status, stderr]).toEqual([0, expect.stringContaining(' 0 failed')]);
    const report = JSON.parse(stdout);
    const sha256 = createHash('sha256').update('payload').digest('hex');
    const { address } = report.injections.find(({ action }) => action === 'write');
    expect(report).toMatchObject({
      version: 1,
      processes: [{ exitCode: 0 }, { parent: 28, commandLine: 'dropper child', exitCode: 3 }],
      files: having({ action: 'deleted', path: 'C:\\work\\stage two.exe', sha256 }),
      registry: [
        { action: 'key-created', key: 'HKCU\\Software\\Dropper' },
        { name: 'Run', type: 'REG_SZ', value: 'stage.exe' },
      ],
      objects: [{ action: 'created', type: 'Mutant', name: '\\BaseNamedObjects\\only-one\x1b[2J' }],
      modules: having({ path: expect.stringContaining('\\user32.dll'), isDynamic: true }),
      functions: having({ module: 'user32', name: 'MessageBoxA', isFound: true }),
      injections: having({ action: 'thread', target: report.processes[1].pid, address }),
      executed: [{ pid: report.processes[1].pid, address }],
      network: having(
        { url: 'http://one.invalid:8080/gate', method: 'POST' },
        { url: 'https://two.invalid/key', port: 443 },
        { host: 'three.invalid', path: 'a.exe' },
        { host: 'four.invalid' },
        ...['connect', 'ConnectEx', 'sendto'].map((api) => ({ api, host: '127.0.0.1', port: 8081 })),
      ),
      windows: [{ kind: 'message-box', text: 'Done.' }],
      exceptions: [{ code: 0xe0000001, isHandled: true }],
      outcome: { reason: 'exit', exitCode: 0 },
    });
    expect(contents(`${cwd}/kept`)).toEqual({
      '1-stage_two.exe.bin': 'payload',
      '2-note.txt.bin': 'hello',
      '3-fleeting.bin': 'gone',
    });
    const there = minint(['debug', '-c', `!tt 0n${report.registry[1].position}; k`, fixture(name)]);
    expect(there.stdout).toContain('RegSetValueEx');
    expect(minint(['report', '--keep', 'kept', fixture('dropper')], { cwd }).stderr).toContain('it is not empty');
  },
);

test("a run that is stopped gives its report, in which the program's text does nothing", () => {
  const { stdout, status } = minint(['report', '--max-instructions', '2000', fixture('dropper')]);
  expect(status).toBe(124);
  expect(stdout).toMatch(/only-one\\x1b\[2J[\s\S]*Outcome: limit/);
});

test('a crash is a fatal exception, and bare code is written code', () => {
  const cwd = scratch({ 'code.bin': Uint8Array.of(0x0f, 0x0b) });
  expect(JSON.parse(minint(['report', '--json', '--raw', 'x86', 'code.bin'], { cwd }).stdout)).toMatchObject({
    executed: [{ address: 0x400000 }],
    exceptions: [{ name: 'STATUS_ILLEGAL_INSTRUCTION', isHandled: false }],
    outcome: { message: 'STATUS_ILLEGAL_INSTRUCTION (0xC000001D) at 0x00400000' },
  });
});

test('a dialog that nobody answers is no deadlock', () => {
  expect(JSON.parse(minint(['report', '--json', fixture('x64/crackme')]).stdout).outcome).toMatchObject({
    reason: 'waiting',
    message: expect.stringContaining('dialog "Register"'),
  });
});

test('the machine that runs ahead for --at unpacked changes nothing, even under --host', () => {
  const cwd = scratch();
  const { stderr } = minint(['inspect', '--host', '--at', 'unpacked', fixture('dropper'), 'files'], { cwd });
  expect([stderr, contents(cwd)]).toEqual([expect.stringContaining('nothing was unpacked'), {}]);
});

test.each([
  [['inspect', '--at', 'unpacked', fixture('secret')], 125, 'nothing was unpacked'],
  [['run', '--export', 'absent', fixture('decoder.dll')], 126, 'has no export absent'],
])('%j is refused with its cause', (args, status, cause) => {
  expect(minint(args)).toMatchObject({ status, stderr: expect.stringContaining(cause) });
});
