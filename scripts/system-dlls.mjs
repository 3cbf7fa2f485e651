// Makes the system DLLs ahead of time, and has Node's bundles read them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { evaluate } from './evaluate.mjs';

const MACHINE = `
import { SystemDlls } from './dlls/api/system-dlls.ts';
import { SYSTEM_DLLS } from './dlls/index.ts';
export const dlls = new SystemDlls(SYSTEM_DLLS);`;

/** The other 64-bit DLLs are built when they are needed. */
const COMMON_WIDE_DLLS = ['ntdll.dll', 'kernel32.dll', 'msvcrt.dll', 'ucrtbase.dll'];

const READER = `
import { readFileSync } from 'node:fs';
const read = (name) => readFileSync(new URL('system32/' + name, import.meta.url));
export const readPrebuilt = (dll, pointerSize) => {
  if (pointerSize === 8 && !${JSON.stringify(COMMON_WIDE_DLLS)}.includes(dll)) return undefined;
  const name = pointerSize === 8 ? 'x64-' + dll : dll;
  return { index: read(name + '.txt').toString('latin1'), file: new Uint8Array(read(name + '.bin')) };
};`;

export async function writeSystemDlls(dist) {
  const { dlls } = await evaluate(MACHINE);
  const folder = join(dist, 'system32');
  mkdirSync(folder, { recursive: true });
  const wide = COMMON_WIDE_DLLS.map((name) => [`x64-${name}`, dlls.forPointers(8).prebuild(name)]);
  for (const [name, { file, index }] of [...dlls.names.map((name) => [name, dlls.prebuild(name)]), ...wide]) {
    // Not under its own name, or Windows might one day load it.
    writeFileSync(join(folder, `${name}.bin`), file);
    writeFileSync(join(folder, `${name}.txt`), index);
  }
}

export const systemDllsPlugin = {
  name: 'prebuilt-system-dlls',
  setup: (build) => build.onLoad({ filter: /api[\\/]prebuilt\.ts$/ }, () => ({ contents: READER })),
};
