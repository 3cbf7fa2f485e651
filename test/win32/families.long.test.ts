import { test } from 'vitest';
import { expectProbeToPass } from '../support/cli.js';

test.each([
  ['heaps, and local and global memory', 'heaps'],
  ["ntdll's strings, messages, addresses, compression and heaps", 'runtime-library'],
  ["ntdll's generic tables", 'tables'],
  ["Automation's conversions, operators and error objects", 'automation'],
  ['fibers and local storage', 'fibers'],
  ['code pages, locales and messages', 'languages'],
  ['the clipboard, screen copies, message times and registered classes', 'desktop'],
  ["the shell's paths, launches and operations on trees", 'shell-tools'],
  ['Internet addresses, names and hashes', 'addresses'],
  ["attribute lists, volumes, file security and the loader's part of the PEB", 'system-tools'],
  ['the environment, time and system information', 'system-state'],
])('%s behave as on Windows', (_, name) => void expectProbeToPass(name));

test.each([1, 4])('locks exclude, and thread pools run their callbacks, on %i processors', (cpus) => {
  for (const name of ['user-locks', 'thread-pools']) expectProbeToPass(name, { flags: ['--cpus', String(cpus)] });
});

test('the native synchronization services work, and a lock wakes a sleeper that is late for its wait', () => {
  expectProbeToPass('native-sync', { args: ['hook'] });
});

test('the registry keeps values, and a restricted token cannot write to the machine hive', () => {
  expectProbeToPass('registry', { args: ['restricted'] });
});

test('COM and the shell helpers work, and so does starting Winsock', () => {
  expectProbeToPass('small-dlls');
});

test('services answer by number, Win32 reaches them through ntdll, and names are objects', () => {
  expectProbeToPass('services');
});
