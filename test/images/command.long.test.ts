import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, minint, scratch } from '../support/cli.js';
import { DATA_RVA, library, program } from './generate.js';
import { REFUSED } from './refused.js';

const report = (args, options) => JSON.parse(minint(['image', '--json', ...args], options).stdout);

test('shows the headers that process creation uses', () => {
  expect(minint(['image', fixture('where-mask')]).stdout).toMatch(/ProcessAffinityMask +0x6: processors 1, 2\n/);
  expect(report([fixture('stack')]).headers.SizeOfStackReserve).toBe(0x300000);
  expect(report([fixture('lib-top.dll')])).toMatchObject({ kind: 'dll', indirect: [] });
});

test("lists the imports that are missing, also for the program's own DLLs", () => {
  const from = (...lists) =>
    lists.map(([dll, ...symbols], index) => ({ dll, symbols, addressTable: DATA_RVA + 16 * index }));
  const cwd = scratch({
    'a.exe': program({
      imports: from(['KERNEL32.dll', 'ExitProcess', 'Absent\x1b'], ['gone.dll', 'f'], ['own.dll', 7]),
    }),
    'OWN.DLL': library({ imports: from(['ntdll', 'NtAbsent']) }),
  });
  const missing = minint(['image', 'a'], { cwd }).stdout.split('\n').slice(-5, -1);
  expect(missing).toEqual([
    '  KERNEL32.dll!Absent\\x1b',
    '  gone.dll',
    '  own.dll!#7',
    '  ntdll!NtAbsent (for own.dll)',
  ]);
});

test('writes an edited copy that the system obeys', () => {
  const cwd = scratch();
  const edits = ['--affinity', '0xa', '--stack', '0x400000,8192', '--win32-version', '7.3.1234'];
  minint(['image', ...edits, '-o', 'copy.exe', fixture('where')], { cwd });
  const headers = { SizeOfStackReserve: 0x400000, SizeOfStackCommit: 0x2000, Win32VersionValue: 0x04d20307 };
  expect(report(['copy.exe'], { cwd })).toMatchObject({ processAffinityMask: 10, upSystemOnly: false, headers });
  expect(minint(['run', 'copy.exe'], { cwd }).status).toBe(10);
  minint(['image', '--up-system-only', '-o', 'copy.exe', 'copy.exe'], { cwd });
  expect(minint(['run', 'copy.exe'], { cwd }).status).toBe(1);
});

test('leaves the output alone when it fails', () => {
  const cwd = scratch({ 'good.exe': 'good', 'bad.exe': 'bad' });
  expect(minint(['image', '--affinity', '1', '-o', 'good.exe', 'bad.exe'], { cwd }).status).toBe(126);
  expect(minint(['image', '--stack', '1,2,3', '-o', 'good.exe', fixture('bare')], { cwd }).status).toBe(125);
  expect(minint(['image', '-o', 'good.exe', 'absent.exe'], { cwd }).status).toBe(127);
  expect(minint(['image', '-o', 'good.exe', '.'], { cwd }).stderr).toMatch(/a folder/);
  expect([readdirSync(cwd).sort(), readFileSync(join(cwd, 'good.exe'), 'utf8')]).toEqual([
    ['bad.exe', 'good.exe'],
    'good',
  ]);
});

test.each(Object.entries(REFUSED))('minint run refuses %s in one line', (_, [make, cause]) => {
  const { status, stderr } = minint(['run', 'a.exe'], { cwd: scratch({ 'a.exe': make() }) });
  expect(stderr).toMatch(/^minint: cannot run a\.exe: .*\n( {2}--export calls one of: .*\n)?$/);
  expect(stderr).toMatch(cause);
  expect(status).toBe(126);
});
