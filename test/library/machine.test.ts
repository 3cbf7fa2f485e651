import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import * as browser from '../../machine/browser.js';
import * as library from '../../machine/index.js';
import { fixture, scratch } from '../support/cli.js';

const { createMachine, MinintError } = library;

async function patient(mode = '', options = {}) {
  const machine = await createMachine({ memory: 64, ...options });
  onTestFinished(() => machine.dispose());
  machine.launch(fixture('patient'), { args: [mode] });
  return machine;
}

test('both entry points export the same two names, and no handle leads to the kernel', async () => {
  for (const entry of [library, browser]) expect(Object.keys(entry).sort()).toEqual(['MinintError', 'createMachine']);
  const machine = await patient();
  await machine.runTo('entry');
  expect(JSON.stringify(machine.thread).length).toBeLessThan(300);
});

test.each([library, browser])(
  'a machine runs programs from bytes and from its files, one after another',
  async (entry) => {
    const machine = await entry.createMachine({ files: { 'tools/p.exe': readFileSync(fixture('patient')) } });
    const first = machine.launch(readFileSync(fixture('bare')));
    expect(await machine.run()).toEqual({ reason: 'exit', exitCode: 42 });
    machine.launch('tools/p.exe');
    expect(await machine.run()).toEqual({ reason: 'exit', exitCode: 7 });
    machine.launch(readFileSync(fixture('bare')), { name: 'late.exe' });
    expect((await machine.run()).exitCode).toBe(42);
    expect([first.exitCode, machine.stdout]).toEqual([42, 'patient 3 120\r\n']);
    machine.dispose();
    await expect(machine.run()).rejects.toThrow('disposed');
  },
);

test('a folder changes only with write', async () => {
  for (const write of [false, true]) {
    const folder = scratch();
    await (await patient('echo', { folder, write, stdin: 'x\n' })).run();
    expect(existsSync(join(folder, 'log.txt'))).toBe(write);
  }
});

test('limits hold, also under a hook that fires all the time, and the run goes on after them', async () => {
  const machine = await patient('spin');
  expect((await machine.run({ maxInstructions: 5000 })).reason).toBe('limit');
  expect((await machine.step(3)).reason).toBe('stopped');
  expect(machine.instructions).toBe(5003);
  machine.onExecute('add', () => {});
  expect((await machine.run({ timeout: 100 })).reason).toBe('limit');
  setTimeout(() => machine.stop(), 50);
  expect((await machine.run()).reason).toBe('stopped');
  expect(await machine.shutdown()).toEqual({ reason: 'exit', exitCode: 0x40010004 });
});

test('a timeout holds under a slow hook on data', async () => {
  const machine = await patient('spin');
  await machine.runTo('count');
  let hits = 0;
  machine.process.onAccess('counter', 4, 'write', () => {
    if (++hits > 100) throw new Error('the run has gone on long after its timeout');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  });
  expect((await machine.run({ timeout: 100 })).reason).toBe('limit');
});

test('hooks that are added to hot code fire, until they are removed', async () => {
  const machine = await patient('spin');
  await machine.run({ maxInstructions: 5_000_000 });
  const { process } = machine;
  await machine.runTo('add');
  await machine.step();
  const [before, seen] = [process.readU32('counter'), { calls: 0, writes: 0 }];
  const unhooks = [
    machine.onExecute('add', () => seen.calls++),
    process.onAccess('counter', 4, 'write', () => seen.writes++),
  ];
  await machine.run({ maxInstructions: 1000 });
  const added = process.readU32('counter') - before;
  for (const unhook of unhooks) unhook();
  await machine.run({ maxInstructions: 1000 });
  expect(seen.writes).toBe(added);
  expect(added).toBeGreaterThan(50);
  expect(Math.abs(seen.calls - added)).toBeLessThanOrEqual(1);
});

test('hooks that only look leave the events as they were', async () => {
  const logs = [[], []];
  for (const log of logs) {
    const machine = await patient('threads', { seed: 5 });
    machine.onEvent('*', (event) => log.push(event));
    if (log === logs[1]) {
      machine.onApi('*', () => () => {});
      machine.onExecute('count', ({ process }) => process.structure('peb').fields());
      await machine.step(250_001);
    }
    await machine.run();
  }
  expect(logs[1]).toEqual(logs[0]);
});

test('an API is observed with its result, also after a wait or through a forwarder, and can be replaced', async () => {
  const machine = await patient('child');
  const seen = [];
  machine.onApi(
    'WaitForSingleObject',
    ({ args }) =>
      (result) =>
        seen.push([args.dwMilliseconds, result]),
  );
  machine.replaceApi('kernel32!lstrcpyA', ({ process, args }) => {
    const [target] = Object.values(args);
    process.write(target, new TextEncoder().encode('other'));
    return target;
  });
  await machine.runTo('main');
  machine.onApi('kernel32!HeapAlloc', ({ name }) => seen.push(name));
  const heap = machine.process.structure('peb').get('ProcessHeap');
  expect(await machine.call('kernel32!HeapAlloc', [heap, 0, 8])).toBeGreaterThan(heap);
  await machine.run();
  expect(seen).toEqual(['RtlAllocateHeap', [0xffffffff, 0]]);
  expect(machine.stdout).toBe('other 3 120\r\n');
});

test('the system obeys a field that is set, and a call that waits leaves the registers as they were', async () => {
  const machine = await patient();
  await machine.runTo('main');
  const registers = { ...machine.thread.registers };
  machine.process.structure('peb').set('BeingDebugged', 1);
  expect(await machine.call('IsDebuggerPresent')).toBe(1);
  await machine.call('kernel32!Sleep', [100]);
  expect({ ...machine.thread.registers }).toEqual(registers);
  const eprocess = machine.process.structure('eprocess');
  const flags = eprocess.get('Flags');
  eprocess.set('NoDebugInherit', 1);
  expect(eprocess.get('Flags')).toBe(flags | 2);
  expect((await machine.run()).exitCode).toBe(7);
});

test('notify routines and the security log tell of each process', async () => {
  const machine = await patient('child', { policy: { audit: true } });
  const seen = [];
  machine.onProcess((_, created) => seen.push(created ? 'process' : 'process exit'));
  machine.onThread((_, created) => seen.push(created ? 'thread' : 'thread exit'));
  machine.onImageLoad((_, { name }) => name === 'patient' && seen.push('image'));
  await machine.run();
  const [start, end] = [
    ['image', 'process', 'thread'],
    ['thread exit', 'process exit'],
  ];
  expect(seen).toEqual([...start, ...start, ...end, ...end]);
  expect(machine.securityLog.map(({ id }) => id)).toEqual([592, 592, 593, 593]);
});

test('a crash and a deadlock are described', async () => {
  expect(await (await patient('crash')).run()).toMatchObject({
    exitCode: 0xc0000005,
    message: expect.stringMatching(/ACCESS_VIOLATION.*patient!main/),
  });
  expect(await (await patient('stuck')).run()).toMatchObject({
    reason: 'deadlock',
    message: expect.stringContaining('waits for'),
  });
});

test("what a hook throws rejects the run, and the machine's own refusals are MinintErrors", async () => {
  const machine = await patient();
  const unhook = machine.onEvent('thread.teb', () => expect(1).toBe(2));
  await expect(machine.run()).rejects.toThrow('expected 1 to be 2');
  unhook();
  await expect(machine.call('add')).rejects.toThrow('stopped thread');
  await machine.runTo('main');
  const { process } = machine;
  const mistakes = [
    () => process.read(0, 4),
    () => process.write(0, Uint8Array.of(1)),
    () => process.address('nowhere'),
    () => process.structure('peb').get('Nothing'),
    () => process.structure('nothing'),
    () => machine.launch('none.exe'),
    () => machine.readFile('none'),
    () => machine.addApi('kernel32', 'int Late(void)', () => 0),
    () => machine.addApi('new', 'nonsense', () => 0),
  ];
  for (const mistake of mistakes) expect(mistake).toThrow(MinintError);
  machine.launch(Uint8Array.of(1, 2, 3));
  await expect(machine.run()).rejects.toThrow(/cannot run .*program.exe/);
  await expect(createMachine({ cpus: 99 })).rejects.toThrow(MinintError);
  await expect(createMachine({ policy: { audti: true } })).rejects.toThrow('audti');
});
