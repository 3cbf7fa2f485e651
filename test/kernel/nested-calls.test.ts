import { expect, test } from 'vitest';
import { Probes } from '../../machine/inspection/probes.js';
import { fixture, jsonLines, minint } from '../support/cli.js';
import { boot } from '../support/system.js';

const NESTED = fixture('nested');

test('a breakpoint on a service fires for a Win32 call, with its arguments and all its callers on the stack', () => {
  const commands = 'bp main; g; bp ntdll!NtCreateFile; g; k; du poi(poi(poi(esp+c)+8)+4)';
  const { stdout } = minint(['debug', '-c', commands, NESTED]);
  expect(stdout).toMatch(/ntdll!NtCreateFile\n.*kernel32!CreateFileW\+.*\n.*kernel32!CreateFileA\+.*\n.*nested!main\+/);
  expect(stdout).toContain('"\\??\\C:\\TEMP\\first"');
});

test('breakpoints on nested calls leave the events as they were', async () => {
  const plain = boot();
  await plain.run('nested');
  const watched = boot();
  const probes = new Probes(watched.kernel);
  let hits = 0;
  for (const symbol of ['kernel32!CreateFileW', 'kernel32!WriteFile', 'ntdll!NtWriteFile', 'ntdll!KiFastSystemCallRet'])
    probes.onExecute(
      () => watched.system.dlls.address(symbol),
      () => hits++,
    );
  watched.launch('nested');
  for (let stop = await watched.system.run(); stop.reason === 'breakpoint'; stop = await watched.system.run())
    probes.serve(stop);
  expect(hits).toBeGreaterThan(200);
  expect(JSON.stringify(watched.events)).toBe(JSON.stringify(plain.events));
});

test("--api shows the program's own calls, and --syscalls the services under them", () => {
  const trace = (...flags) =>
    jsonLines(minint(['trace', ...flags, '--from', 'main', '--format', 'jsonl', NESTED]).stderr).filter(
      ({ resumed }) => !resumed,
    );
  expect(trace('--api').map(({ api }) => api)).not.toContain('kernel32!CreateFileW');
  const both = trace('--api', '--syscalls');
  const at = both.findIndex(({ api }) => api === 'kernel32!CreateFileA');
  expect(both[at + 1]).toMatchObject({ service: 'NtCreateFile', number: 0x25, nested: true, result: 0 });
  expect(trace('--syscalls').every(({ service }) => service)).toBe(true);
});
