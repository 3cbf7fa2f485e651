import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SystemDlls } from '../../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../../dlls/index.js';
import { CODE_RVA } from '../../images/builder.js';
import { ExportTable } from '../../images/exports.js';
import { BASE, DATA_RVA, dword, jumpsThrough, library, parse, program, returns } from '../images/generate.js';
import { filesOf, ODD_SHAPES } from '../images/odd-shapes.js';
import { expectProbeToPass, fixture, minint, scratch } from '../support/cli.js';
import { runFiles } from './run-files.js';

test.each(Object.entries(ODD_SHAPES))('runs an image with %s', async (_, shape) => {
  const result = await runFiles(filesOf(shape), { memory: 1024 });
  expect(result).toMatchObject({ reason: 'exit', exitCode: 42, message: undefined });
});

test('refuses an image whose writable sections are more than the machine can commit', () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'huge.exe'), ODD_SHAPES['a huge section with no data']());
  const { status, stderr } = minint(['run', '--memory', '64', 'huge.exe'], { cwd });
  expect(stderr).toMatch(/STATUS_COMMITMENT_LIMIT.*more memory than the machine has/);
  expect(status).toBe(126);
});

test("loads, counts and unloads a program's own DLLs", () => {
  expectProbeToPass('libraries');
});

test('serves the native loader calls and the newer search flags', () => {
  expectProbeToPass('native-loader');
});

test("activates manifests, and finds a private assembly's DLL", () => {
  expectProbeToPass('activation');
});

test('finds, lists and replaces resources', () => {
  expectProbeToPass('resources');
});

test('gives each thread its static TLS, and calls callbacks and DllMain in order', () => {
  const { stdout } = minint(['run', fixture('static-tls')]);
  expect(stdout).toBe('tls1 dll1 exe1 tls2 dll2 exe2 tls3 dll3 exe3 4 checks, 0 failed\ntls0 dll0 exe0 ');
});

const imports = (dll, symbol) => [{ dll, symbols: [symbol], addressTable: DATA_RVA }];
const calls = (dll, symbol) => program({ code: jumpsThrough(BASE + DATA_RVA), imports: imports(dll, symbol) });
const exporting = (options) => library({ exports: [{ name: 'f', rva: CODE_RVA }], ...options });

test.each([
  ['is absent', 'f', undefined, 0xc0000135, 'odd.dll, which odd.exe needs, was not found'],
  ['lacks a name', 'g', exporting(), 0xc0000139, 'odd.dll does not export g, which odd.exe needs'],
  ['lacks an ordinal', 5, exporting(), 0xc0000138, 'odd.dll does not export #5'],
  [
    'forwards in a circle',
    'f',
    library({ exports: [{ name: 'f', forward: 'odd.f' }] }),
    0xc0000139,
    'does not export f',
  ],
  [
    'needs an absent DLL',
    'f',
    exporting({ imports: imports('absent', 'f') }),
    0xc0000135,
    'absent.dll, which odd.dll needs',
  ],
  ['claims to be 64-bit', 'f', exporting({ file: { machine: 0x8664 } }), 0xc000007b, 'not a 32-bit DLL'],
  [
    'cannot move',
    'f',
    exporting({ imageBase: BASE, file: { characteristics: 0x2103 } }),
    0xc0000018,
    'odd.dll cannot be moved',
  ],
  [
    'has a wild import table',
    'f',
    exporting({ directories: { 1: { rva: 0x5000000, size: 40 } } }),
    0xc0000005,
    'odd.dll is damaged',
  ],
  [
    'refuses to start',
    'f',
    exporting({ entryPoint: CODE_RVA, code: returns(0) }),
    0xc0000142,
    'DllMain returned FALSE',
  ],
  [
    'faults as it starts',
    'f',
    exporting({ entryPoint: CODE_RVA, code: [0xa1, ...dword(0)] }),
    0xc0000005,
    'at odd.dll+0x1000',
  ],
])('ends a process whose DLL %s, and says so', async (_, symbol, dll, exitCode, message) => {
  const result = await runFiles({ 'odd.exe': calls('odd.dll', symbol), ...(dll && { 'odd.dll': dll }) });
  expect(result).toMatchObject({ exitCode, message: expect.stringContaining(message) });
});

test('refuses 60,000 imports that share one name of 4 KB, without making a copy for each', async () => {
  const thunks = Array(60_000)
    .fill(dword(DATA_RVA + 0x40))
    .flat();
  const descriptor = [0, 0, 0, DATA_RVA + 0x30, DATA_RVA + 0x2000, ...Array(7).fill(0)].flatMap(dword);
  const data = [...descriptor, ...Buffer.from('ntdll'.padEnd(16, '\0') + 'x'.repeat(0x1fc0)), ...thunks, ...dword(0)];
  const result = await runFiles({ 'odd.exe': program({ data, directories: { 1: { rva: DATA_RVA, size: 40 } } }) });
  expect(result).toMatchObject({ exitCode: 0xc000007b, message: expect.stringContaining('names of its imports') });
});

test('names a missing DLL in one line, with status 126', () => {
  const { status, stderr } = minint(['run', 'odd.exe'], { cwd: scratch({ 'odd.exe': calls('absent\x1b.dll', 'f') }) });
  expect([status, stderr]).toEqual([
    126,
    'minint: absent\\x1b.dll, which odd.exe needs, was not found; name the folder with --dll-path\n',
  ]);
});

test.each(['kernel32.dll', 'odbc32.dll'])(
  'links what %s lacks, and stops by name only if it is called',
  async (dll) => {
    expect(await runFiles({ 'odd.exe': program({ imports: imports(dll, 'Absent') }) })).toMatchObject({ exitCode: 42 });
    expect(await runFiles({ 'odd.exe': calls(dll, 'Absent') })).toMatchObject({
      halt: `${dll}!Absent is not implemented`,
    });
  },
);

test.each([
  ['authz.dll', 'AuthzAccessCheck', 'AuthzAccessCheck'],
  ['shlwapi.dll', 2, '#2'],
])("%s exports XP's %s, which stops the run by name", async (dll, symbol, name) => {
  const table = new ExportTable(parse(new SystemDlls(SYSTEM_DLLS).file(dll)));
  expect(typeof symbol === 'string' ? table.byName(symbol) : table.byOrdinal(symbol)).toBeDefined();
  expect(await runFiles({ 'odd.exe': calls(dll, symbol) })).toMatchObject({
    halt: `${dll}!${name} is not implemented`,
  });
});
