import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectProbeToPass, fixture, minint, scratch } from '../support/cli.js';

const WIDE = fixture('x64/wide');

test("a 64-bit program's own values come back with all their bits", () => void expectProbeToPass('x64/whole'));

test.each(['msvc-throw', 'gcc-throw', 'fibers', 'threads'])(
  '%s passes as a 64-bit program',
  (name) => void expectProbeToPass(`x64/${name}`),
);

test('a 64-bit program starts a 32-bit child, and is refused a 32-bit DLL', () => {
  const cwd = scratch();
  for (const name of ['x64/wide.exe', 'crt-strings.exe', 'lib-base.dll'])
    copyFileSync(fixture(name), join(cwd, name.replace('x64/', '')));
  expect(minint(['run', 'wide.exe', 'crt-strings.exe', 'lib-base.dll'], { cwd }).stdout).toMatch(
    /51 checks, 0 failed\n$/,
  );
});

test('the crash of a 64-bit program is reported with whole addresses, and a stack down to its start', () => {
  const { stderr } = minint(['run', WIDE, 'crash']);
  expect(stderr).toMatch(/reading 0x12300000000.*\[12300000000h\]/s);
  expect(stderr).toMatch(/rip=000000014000\w{4}.*kernel32!BaseProcessStart\+/s);
});

test('inspect shows the PEB and the registers of a 64-bit process', () => {
  const { peb, registers, eprocess } = JSON.parse(minint(['inspect', '--json', WIDE]).stdout);
  expect(peb.fields.ImageBaseAddress).toBe(0x140000000);
  expect(eprocess.fields.Peb).toBe(peb.address);
  expect(BigInt(`0x${registers.rcx}`)).toBe(BigInt(peb.address));
});

test('the debugger stops a 64-bit program in a nested call, and unwinds through it', () => {
  const { stdout } = minint(['debug', '-c', 'bp ntdll!NtCreateFile; g; k; ? poi(gs:60)-$peb; q', WIDE]);
  expect(stdout).toMatch(/ntdll!NtCreateFile\n.*kernel32!CreateFileW\+.*kernel32!CreateFileA\+.* wide\+/s);
  expect(stdout).toContain('Evaluate expression: 0 =');
});

test("inspect shows every part of a 64-bit process, with a CONTEXT for its thread's trap frame", () => {
  const { trapframe, stack } = JSON.parse(minint(['inspect', '--json', '--show', 'all', WIDE]).stdout);
  expect([trapframe.fields.SegCs, stack.at(-1).symbol]).toEqual([0x33, expect.stringContaining('BaseProcessStart')]);
});
