import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SystemDlls } from '../../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../../dlls/index.js';
import { apiSetHost } from '../../dlls/ntdll/loader/dll-names.js';
import { bytesSource, readImage } from '../../images/pe-image.js';
import { ROOT } from '../support/cli.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const dlls = new SystemDlls(SYSTEM_DLLS);

test('what twenty real programs import is implemented, or the manual says why not', () => {
  const missing = read('test/win32/real-imports.txt')
    .trim()
    .split('\n')
    .map((line) => line.split('!'))
    .filter(([dll, name]) => !dlls.layout(apiSetHost(dll) ?? dll)?.exports(name))
    .map(([, name]) => name);
  const [, section] = read('docs/win32.md').split('## Imports that are left out');
  const excused = [...section.matchAll(/^\| (`.*?`) +\| \w/gm)].flatMap(([, names]) => names.match(/\w+/g));
  expect(missing.sort()).toEqual(excused.sort());
});

test('the list of APIs in the manual is up to date', () => {
  const { status, stderr } = spawnSync(process.execPath, [join(ROOT, 'scripts/list-apis.mjs'), '--check']);
  expect(status, String(stderr)).toBe(0);
});

test('every DLL builds, its forwarders lead somewhere, and no two overlap', () => {
  let end = 0;
  for (const { name, base } of [...SYSTEM_DLLS].sort((a, b) => a.base - b.base)) {
    // Programs are never in one process.
    if (!name.endsWith('.exe')) expect(base, name).toBeGreaterThanOrEqual(end);
    end = base + readImage(bytesSource(dlls.file(name))).sizeOfImage;
    for (const symbol of dlls.layout(name).declarations.keys()) dlls.address(`${name}!${symbol}`);
  }
});
