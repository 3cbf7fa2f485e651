import { expect, test } from 'vitest';
import { undecorateTypeName } from '../../dlls/crt/undecorate.js';
import { CODE_RVA } from '../../images/builder.js';
import { BASE, DATA_RVA, dword, program } from '../images/generate.js';
import { expectProbeToPass, fixture, minint } from '../support/cli.js';
import { runFiles } from './run-files.js';

const ACCESS_VIOLATION = 0xc0000005;

test.each([
  ['vectored handlers, the SEH chain, filters and longjmp', 'seh'],
  ['version 4 scope tables and signal filters', 'scope-table'],
  ["GCC's C++ exceptions", 'gcc-throw'],
  ["Microsoft's C++ exceptions, __try and run-time types", 'msvc-throw'],
])('serves %s', (_, name) => {
  expectProbeToPass(name);
});

test('reports an unhandled exception once, and ends the process with its code', () => {
  const { status, stderr } = minint(['run', fixture('seh'), 'fault']);
  expect(status).toBe(5);
  expect(stderr.match(/eip=/g)).toHaveLength(1);
});

const HANDLER = CODE_RVA + 0x40;

/** Registers `handler`, then faults. The handler at HANDLER skips the fault, after which the program returns 42. */
function faulting({ register = [0x68, ...dword(BASE + HANDLER)], handler = null, table = [], ...options } = {}) {
  const code = new Uint8Array(0x60);
  // push handler; push fs:[0]; mov fs:[0], esp; mov eax, [0]; pop fs:[0]; pop eax; push 42; pop eax; ret
  code.set([
    ...register,
    0x64,
    0xff,
    0x35,
    ...dword(0),
    0x64,
    0x89,
    0x25,
    ...dword(0),
    0xa1,
    ...dword(0),
    0x64,
    0x8f,
    0x05,
    ...dword(0),
    0x58,
    0x6a,
    42,
    0x58,
    0xc3,
  ]);
  // mov eax, [esp+12]; add dword [eax+Eip], 5; xor eax, eax; ret
  code.set(handler ?? [0x8b, 0x44, 0x24, 12, 0x83, 0x80, ...dword(0xb8), 5, 0x31, 0xc0, 0xc3], 0x40);
  const data = [0x48, ...Array(15).fill(0), BASE + DATA_RVA + 0x48, table.length, ...table].flatMap(dword);
  return { 'odd.exe': program({ code, data, directories: { 10: { rva: DATA_RVA, size: 0x40 } }, ...options }) };
}

test.each([
  ['calls any handler of an image with no table', {}, 42],
  ['calls a handler that is in the table', { table: [0x10, 0x20, HANDLER, 0x2000] }, 42],
  ['refuses a handler that is not in the table', { table: [0x10, 0x2000] }, ACCESS_VIOLATION],
  ['refuses every handler of a NO_SEH image', { optional: { dllCharacteristics: 0x400 } }, ACCESS_VIOLATION],
  ['refuses a handler on the stack', { register: [0x54] }, ACCESS_VIOLATION],
])('SafeSEH %s', async (_, options, exitCode) => {
  expect(await runFiles(faulting(options))).toMatchObject({ exitCode, crashes: exitCode === 42 ? [] : [exitCode] });
});

test('a handler that faults again and again ends its process when the stack runs out', async () => {
  const small = { sizeOfStackReserve: 0x10000 };
  const result = await runFiles(faulting({ handler: [0xa1, ...dword(0)], optional: small }), { until: 10_000_000 });
  expect(result.reason).toBe('exit');
  expect(result.crashes).toHaveLength(1);
});

test.each([
  ['._J', '__int64'],
  ['.PBD', 'char const *'],
  ['.?AW4Colour@paint@@', 'enum paint::Colour'],
  ['.?AV?$array@N$0BA@@std@@', 'class std::array<double,16>'],
  ['.?AV?$vector@HV?$allocator@H@std@@@std@@', 'class std::vector<int,class std::allocator<int> >'],
  ['.?AU?$pair@VKey@@V1@@std@@', 'struct std::pair<class Key,class Key>'],
  ['.P6AXXZ', 'void (__cdecl*)(void)'],
  ['.?AV?$cut', '?AV?$cut'],
])('the type %s is named %s', (decorated, name) => {
  expect(undecorateTypeName(decorated)).toBe(name);
});

test('closing a bad handle raises only under a debugger, and int 2Dh only to break', () => {
  expectProbeToPass('debug-traps');
});
