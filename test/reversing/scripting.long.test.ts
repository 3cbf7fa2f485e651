import { expect, onTestFinished, test } from 'vitest';
import { createMachine } from '../../machine/index.js';
import { fixture, minint } from '../support/cli.js';

async function start(program, options) {
  const machine = await createMachine({ memory: 64 });
  onTestFinished(() => machine.dispose());
  machine.launch(fixture(program), options);
  return machine;
}

test.each([
  ['decoder.dll', '@subtract@12', '#2'],
  ['x64/decoder.dll', 'subtract', '#1'],
])(
  'call takes strings, buffers and conventions in %s, and outlives a fault and a limit',
  async (dll, subtract, decode) => {
    const machine = await start(dll, { export: 'show', args: ['idmmn', '1'] });
    await machine.runTo('decoder!show');
    expect(await machine.call('kernel32!lstrlenA', ['hello'])).toBe(5);
    expect(await machine.call('kernel32!lstrlenW', [{ wide: 'four' }])).toBe(4);
    const bytes = Uint8Array.of(3, 4, 0);
    await machine.call(`decoder!${decode}`, [bytes, 1]);
    expect([...bytes]).toEqual([2, 5, 0]);
    expect(await machine.call(subtract, [10, 3, 2], { convention: 'fastcall' })).toBe(5);
    expect(await machine.call('square', [1 << 20], { returns: 'int64' })).toBe(1n << 40n);
    expect(await machine.call('half', [5], { returns: 'double' })).toBe(2.5);
    expect(await machine.call('msvcrt!pow', [{ double: 9 }, { double: 0.5 }], { returns: 'double' })).toBe(3);
    expect(await machine.call('msvcrt!sprintf', [new Uint8Array(32), '%d%d%d%s', 1, 2, -3, 'four'])).toBe(8);
    const base = await machine.call('kernel32!GetModuleHandleA', ['decoder'], { returns: 'pointer' });
    expect(base).toBe(machine.process.address('decoder'));
    expect(await machine.call('kernel32!IsBadReadPtr', [8, 1])).toBe(1);
    await expect(machine.call('half', [0.5])).rejects.toThrow('argument 1 must be');
    await expect(machine.call('decode', [0, 1])).rejects.toThrow(/STATUS_ACCESS_VIOLATION.*decoder!decode/);
    await expect(machine.call('decode', ['long text', 1], { maxInstructions: 9 })).rejects.toThrow('limit');
    expect([(await machine.run()).exitCode, machine.stdout.trim()]).toEqual([6, 'hello']);
  },
);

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

test('a hook on a 64-bit API can call, and one on code reads and sets whole registers', async () => {
  const machine = await start('x64/decoder.dll', { export: 'square', args: ['3'] });
  const seen = [];
  machine.onExecute('decoder!square', ({ registers64 }) => {
    seen.push(registers64.rcx);
    registers64.rcx = 0x7fff_0000_0000_0005n;
    seen.push(registers64.rcx);
  });
  machine.onApi('msvcrt!_initterm', async () => {
    seen[0] = (await machine.call('lstrlenA', ['one'])) + (await machine.call('lstrlenA', ['four']));
  });
  expect([(await machine.run()).exitCode, seen]).toEqual([25, [7, 3n, 0x7fff_0000_0000_0005n]]);
});

test.each(['decoder.dll', 'x64/decoder.dll'])(
  'hooks on a range of %s see each instruction, and each block',
  async (dll) => {
    const machine = await start(dll, { export: 'show', args: ['idmmn', '1'] });
    await machine.runTo('decoder!show');
    const { process } = machine;
    await machine.call('decode', ['made hot before it is hooked'.repeat(99), 1]);
    const [first, length] = [process.address('decode'), process.address('show') - process.address('decode')];
    const [steps, blocks] = [[], []];
    const count = machine.instructions;
    const removals = [
      machine.onRange(first, length, (_, address) => steps.push(process.disassemble(address)[0])),
      machine.onBlock('decoder!decode', length, (_, address) => blocks.push(address)),
    ];
    await machine.call('decode', ['abc', 1]);
    expect(steps).toHaveLength(machine.instructions - count);
    expect(steps.filter(({ mnemonic }) => mnemonic === 'xor')).toHaveLength(3);
    expect(blocks).toEqual(steps.filter((_, at) => at === 0 || steps[at - 1].target).map(({ address }) => address));
    for (const remove of removals) remove();
    await machine.run();
    expect([steps.at(-1).mnemonic, steps.filter(({ address }) => address === first).length]).toEqual(['ret', 1]);
  },
);

test('a hook on accesses can stop the machine there, and hears of each once', async () => {
  const machine = await start('decoder.dll', { export: 'show', args: ['idmmn', '1'] });
  await machine.runTo('decoder!show');
  const { process, thread } = machine;
  const text = process.readPointer(thread.registers.esp + 4);
  let seen = '';
  process.onAccess(text, 5, 'write', ({ value }) => {
    seen += String.fromCharCode(value);
    if (seen === 'he') machine.stop();
  });
  expect([(await machine.run()).reason, process.readString(text)]).toEqual(['stopped', 'hemmn']);
  await machine.run();
  expect(seen).toBe('hello');
});

test('a wrong type is an error, and a name that matches nothing a warning', async () => {
  const machine = await start('secret');
  expect(() => machine.onExecute({}, () => {})).toThrow('a location is');
  expect(() => machine.onApi('Sleep')).toThrow('a hook is a function');
  expect(() => machine.onRange('entry', -1, () => {})).toThrow('a length is');
  machine.onExecute('mian', () => {});
  machine.onApi('user32!Sleep', () => {});
  await machine.run();
  expect(machine.stderr).toBe(
    'minint: no system DLL has an API spelt user32!Sleep\nminint: no module had the symbol mian\n',
  );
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

test.each(['secret', 'x64/secret'])(
  'runToUnpacked stops before code that has just been written in %s',
  async (name) => {
    const machine = await start(name);
    await machine.runTo('entry');
    const { process, thread } = machine;
    const { eip } = thread.registers;
    process.write(eip + 0x100, new Uint8Array(64).fill(0xcc));
    process.write(eip, Uint8Array.of(0xe9, 0xfb, 0, 0, 0));
    expect((await machine.runToUnpacked()).reason).toBe('stopped');
    expect(thread.registers.eip).toBe(eip);
  },
);

test.each(['dropper', 'x64/dropper'])(
  'a trace of %s names constants, handles, buffers, outputs, structures and variable arguments',
  (name) => {
    const only = ['Reg*', 'kernel32!CreateFileA', 'WriteFile', 'CreateProcessA', 'printf', 'socket', 'connect'].flatMap(
      (name) => ['--only', name],
    );
    const { stderr } = minint(['trace', '--api', ...only, fixture(name)]);
    for (const line of [
      /dropper\+0x\w+ > .*RegCreateKeyA\(hKey=HKEY_CURRENT_USER, .* -> phkResult=0x\w+<HKCU\\Software\\Dropper>/,
      /RegSetValueExA\(hKey=0x\w+<HKCU\\Software\\Dropper>, .*dwType=REG_SZ, lpData="stage.exe"/,
      /CreateFileA\(.*=GENERIC_WRITE, .*=CREATE_ALWAYS, .* = 0x\w+<File "C:\\work\\stage.tmp">/,
      /WriteFile\(.*lpBuffer="payload".* -> lpNumberOfBytesWritten=7/,
      /lpProcessInformation=\{0x\w+<Process 36>, 0x\w+<Thread 40>\}/,
      /lpStartupInfo=\{cb=0x(44|68)\}/,
      /socket\(af=AF_INET, type=SOCK_DGRAM/,
      /connect\(.*name=\{127.0.0.1 port 8081\}/,
      /printf\(format=".*", 20, 0\)/,
    ])
      expect(stderr).toMatch(line);
    expect(stderr).not.toContain('CloseHandle');
  },
);
