import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readImports } from '../../images/imports.js';
import { bytesSource, readImage } from '../../images/pe-image.js';
import { createMachine } from '../../machine/index.js';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';

const NOPS = Buffer.alloc(64, 0x90);

async function start(program, options) {
  const machine = await createMachine({ memory: 64 });
  onTestFinished(() => machine.dispose());
  machine.launch(program, options);
  return machine;
}

async function outcomeOf(program, options) {
  const machine = await start(program, options);
  return [(await machine.run()).exitCode, machine.stdout.trim()];
}

const imageOf = (machine) => Buffer.concat([...machine.dump('image')]);

describe.each([
  ['x86', ''],
  ['x64', 'x64/'],
])('%s', (raw, folder) => {
  const read = (name) => readFileSync(fixture(folder + name));
  const packed = (payload) => Buffer.concat([read('mapper.exe'), payload]);

  test.each([
    ['its own process', []],
    ['a child', ['child']],
  ])('a program that is unpacked into memory allocated in %s comes out, and runs', async (_, args) => {
    const machine = await start(packed(read('secret.exe')), { args });
    expect((await machine.runToUnpacked()).reason).toBe('stopped');
    const file = imageOf(machine);
    const [made, original] = [file, read('secret.exe')].map((bytes) => readImage(bytesSource(bytes)));
    expect(made.addressOfEntryPoint).toBe(original.addressOfEntryPoint);
    expect(readImports(made).flatMap(({ imports }) => imports.map(({ symbol }) => symbol))).toContain('HeapAlloc');
    expect(await outcomeOf(file)).toEqual([5, 'the word is swordfish']);
  });

  test('code with no headers is given some, and keeps its address', async () => {
    const machine = await start(packed(Buffer.concat([NOPS, Uint8Array.of(0xb8, 9, 0, 0, 0, 0xc3)])));
    await machine.runToUnpacked();
    const file = imageOf(machine);
    const { imageBase, addressOfEntryPoint } = readImage(bytesSource(file));
    expect(imageBase + addressOfEntryPoint).toBe(machine.thread.registers.eip);
    expect(await outcomeOf(file)).toEqual([9, '']);
  });

  test('under export, the image is that of the DLL', async () => {
    const options = { name: 'decoder.dll', export: 'show', args: ['idmmn', '1'] };
    const machine = await start(read('decoder.dll'), options);
    await machine.runTo('decoder!DllMainCRTStartup');
    expect(await outcomeOf(imageOf(machine), options)).toEqual([6, 'hello']);
  });

  test('bare code gets numbers as wide as its registers', async () => {
    // The top byte of the first argument.
    const [code, number] = { x86: ['0fb6442407c3', '0x7b000001'], x64: ['4889c848c1e838c3', '0x7b00000000000001'] }[
      raw
    ];
    expect(await outcomeOf(Buffer.from(code, 'hex'), { raw, args: [number] })).toEqual([0x7b, '']);
  });

  test('rundll32 calls a DLL of this width', async () => {
    const files = { 'decoder.dll': read('decoder.dll'), 'go.bat': '@rundll32 decoder.dll,half text' };
    const machine = await createMachine({ memory: 64, files });
    onTestFinished(() => machine.dispose());
    const callers = [];
    machine.onExecute('decoder!half', ({ process }) => callers.push(process.path));
    machine.launch('go.bat');
    await machine.run();
    expect([callers, machine.stderr]).toEqual([[expect.stringContaining('rundll32.exe')], '']);
  });
});

test('allocated code that only returns is no layer', () => {
  const cwd = scratch({ 'p.exe': Buffer.concat([readFileSync(fixture('mapper')), NOPS, Uint8Array.of(0xc3)]) });
  expect(minint(['inspect', '--at', 'unpacked', 'p.exe'], { cwd }).stderr).toContain('nothing was unpacked');
});

test('a packed DLL comes out with its own entry point', () => {
  const cwd = scratch();
  execFileSync(process.execPath, [`${ROOT}fixtures/reversing/pack.mjs`, fixture('decoder.dll'), `${cwd}/p.dll`]);
  minint(['dump', '--kind', 'image', '--at', 'unpacked', '--export', 'DllMain', '-o', 'plain.dll', 'p.dll'], { cwd });
  const [made, original] = [`${cwd}/plain.dll`, fixture('decoder.dll')].map((path) =>
    readImage(bytesSource(readFileSync(path))),
  );
  expect(made.addressOfEntryPoint).toBe(original.addressOfEntryPoint);
});
