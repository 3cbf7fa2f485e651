import { expect, onTestFinished, test } from 'vitest';
import { createMachine } from '../../machine/index.js';
import { fixture, minint } from '../support/cli.js';

async function start(program, options) {
  const machine = await createMachine({ memory: 64 });
  onTestFinished(() => machine.dispose());
  machine.launch(fixture(program), options);
  return machine;
}

test('call takes strings, buffers and other conventions, and outlives a fault and a limit', async () => {
  const machine = await start('decoder.dll', { export: 'show', args: ['idmmn', '1'] });
  await machine.runTo('decoder!show');
  expect(await machine.call('kernel32!lstrlenA', ['hello'])).toBe(5);
  expect(await machine.call('kernel32!lstrlenW', [{ wide: 'four' }])).toBe(4);
  const bytes = Uint8Array.of(3, 4, 0);
  await machine.call('decoder!#2', [bytes, 1]);
  expect([...bytes]).toEqual([2, 5, 0]);
  expect(await machine.call('@subtract@12', [10, 3, 2], { convention: 'fastcall' })).toBe(5);
  expect(await machine.call('square', [1 << 20], { returns: 'int64' })).toBe(1n << 40n);
  expect(await machine.call('half', [5], { returns: 'double' })).toBe(2.5);
  await expect(machine.call('half', [0.5])).rejects.toThrow('argument 1 must be');
  await expect(machine.call('decode', [0, 1])).rejects.toThrow(/STATUS_ACCESS_VIOLATION.*decoder!decode/);
  await expect(machine.call('decode', ['long text', 1], { maxInstructions: 9 })).rejects.toThrow('limit');
  expect([(await machine.run()).exitCode, machine.stdout.trim()]).toEqual([6, 'hello']);
});

test('a hook can call, look through memory, and list', async () => {
  const machine = await start('decoder.dll', { export: 'show', args: ['idmmn', '1'] });
  const seen = [];
  machine.onExecute('decoder!show', async ({ process, registers }) => {
    const text = process.readU32(registers.esp + 4);
    seen.push(await machine.call('kernel32!lstrlenA', [text]), process.search('idmmn').includes(text));
    expect(process.memory).toContainEqual(
      expect.objectContaining({ module: 'decoder', protection: 'PAGE_EXECUTE_READ' }),
    );
    process.onAccess(text, 1, 'write', ({ address, size, value }) => seen.push([address - text, size, value]));
  });
  await machine.run();
  expect([seen, machine.stdout.trim()]).toEqual([[5, true, [0, 1, 0x68]], 'hello']);
});

test('hooks change arguments and results, in any order, and see services', async () => {
  const machine = await start('dropper');
  const reporter = machine.startReport();
  const seen = [];
  machine.replaceApi('MessageBoxA', () => 2);
  machine.onApi('MessageBoxA', () => (result) => seen.push(result));
  machine.onApi('WriteFile', (call) => call.setArgument('nNumberOfBytesToWrite', 2));
  machine.onApi('MoveFileA', (call) => () => call.setResult(0));
  machine.onService('NtSetValueKey', ({ args, process }) => {
    seen.push(process.handles.find(({ handle }) => handle === args.KeyHandle).type);
  });
  machine.onApi('NoSuchFunction', () => {});
  await machine.run();
  expect(seen).toEqual(['Key', 2]);
  expect(machine.stdout).toMatch(/MoveFileA.* 1 failed/s);
  expect(machine.stderr).toContain('NoSuchFunction');
  expect(machine.listFolder('.')).toEqual(['note.txt']);
  expect(machine.listKey('HKCU\\Software\\Dropper')).toEqual({ keys: [], values: ['Run'] });
  expect(reporter.dropped().map(({ bytes }) => Buffer.from(bytes).toString())).toEqual(['pa', 'he', 'go']);
  expect(reporter.report().outcome).toMatchObject({ reason: 'exit', exitCode: 1 });
});

test('runToUnpacked stops before code that has just been written', async () => {
  const machine = await start('secret');
  await machine.runTo('entry');
  const { process, thread } = machine;
  const { eip } = thread.registers;
  process.write(eip + 0x100, new Uint8Array(64).fill(0xcc));
  process.write(eip, Uint8Array.of(0xe9, 0xfb, 0, 0, 0));
  expect((await machine.runToUnpacked()).reason).toBe('stopped');
  expect(thread.registers.eip).toBe(eip);
});

test('a trace names constants, handles, buffers, outputs and variable arguments', () => {
  const only = ['Reg*', 'kernel32!CreateFileA', 'WriteFile', 'CreateProcessA', 'printf'].flatMap((name) => [
    '--only',
    name,
  ]);
  const { stderr } = minint(['trace', '--api', ...only, fixture('dropper')]);
  for (const line of [
    /dropper\+0x\w+ > .*RegCreateKeyA\(hKey=HKEY_CURRENT_USER, .* -> phkResult=0x\w+<HKCU\\Software\\Dropper>/,
    /RegSetValueExA\(hKey=0x\w+<HKCU\\Software\\Dropper>, .*dwType=REG_SZ, lpData="stage.exe"/,
    /CreateFileA\(.*=GENERIC_WRITE, .*=CREATE_ALWAYS, .* = 0x\w+<File "C:\\work\\stage.tmp">/,
    /WriteFile\(.*lpBuffer="payload".* -> lpNumberOfBytesWritten=7/,
    /lpProcessInformation=\{0x\w+<Process 36>, 0x\w+<Thread 40>\}/,
    /printf\(format=".*", 20, 0\)/,
  ])
    expect(stderr).toMatch(line);
  expect(stderr).not.toContain('CloseHandle');
});
