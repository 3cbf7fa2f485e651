import { expect, test } from 'vitest';
import { fixture, minint } from '../support/cli.js';

const inspect = (flags, ...args) => minint(['inspect', ...flags, fixture('patient'), ...args]);
const json = (flags, ...args) => JSON.parse(inspect(['--json', ...flags], ...args).stdout);

test('inspect shows the PEB, TEB, process, thread and registers at the entry point', () => {
  const { stdout, status } = inspect([]);
  expect(stdout).toMatch(
    /^PEB at 7ffdf000\n[\s\S]*\nTEB at 7ffde000\n[\s\S]*\nPROCESS [\s\S]*\nTHREAD [\s\S]*patient!mainCRTStartup:\n/,
  );
  expect(status).toBe(0);
});

test('the JSON has numbers, Windows field names and nested structures that agree with each other', () => {
  const { peb, teb, eprocess, ethread, registers, ...rest } = json(['--cpus', '3']);
  expect(rest).toEqual({});
  expect(peb).toMatchObject({ address: 0x7ffdf000, fields: { ImageBaseAddress: 0x400000, NumberOfProcessors: 3 } });
  expect(teb.fields).toMatchObject({ ProcessEnvironmentBlock: peb.address, NtTib: { Self: teb.address } });
  expect(eprocess.fields).toMatchObject({ Peb: peb.address, UniqueProcessId: teb.fields.ClientId.UniqueProcess });
  expect(eprocess.fields.CreateTime.QuadPart).toBeGreaterThan(1e17);
  expect(ethread.fields).toMatchObject({ Win32StartAddress: registers.eip, Tcb: { Teb: teb.address } });
});

test('--at takes a symbol, an address, a creation step or the exit', () => {
  const { stack, registers } = json(['--at', 'add', '--show', 'stack,registers']);
  expect(stack.map(({ symbol }) => symbol.split('+')[0]).slice(0, 3)).toEqual([
    'patient!add',
    'patient!count',
    'patient!main',
  ]);
  expect(json(['--at', `0x${registers.eip.toString(16)}`]).registers).toEqual(registers);
  expect(json(['--at', 'process.peb', '--show', 'all'])).toMatchObject({
    peb: { fields: { Ldr: 0 } },
    teb: null,
    threads: [],
  });
  const { stdout, stderr } = inspect(['--json', '--at', 'exit'], 'child');
  expect(JSON.parse(stdout).eprocess.fields.ExitStatus).toBe(0);
  expect(stderr).toBe('patient 3 120\n');
});

test.each(['image.open', 'process.eprocess', 'thread.ethread', 'thread.kthread', 'exit'])(
  'every part can be shown at %s',
  (step) => {
    const { status, stderr, stdout } = inspect(['--at', step, '--show', 'all']);
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toContain('PROCESS');
  },
);

test('a place that is never reached, and a part that does not exist, are named', () => {
  expect(inspect(['--at', 'nowhere'])).toMatchObject({
    status: 125,
    stderr: expect.stringContaining('without reaching nowhere'),
  });
  expect(inspect(['--show', 'nothing'])).toMatchObject({
    status: 125,
    stderr: expect.stringContaining('Choose from peb'),
  });
});
