// Makes the system DLLs ahead of time, and has Node's bundles read them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { evaluate } from './evaluate.mjs';

const MACHINE = `
import { SystemDlls } from './dlls/api/system-dlls.ts';
import { SYSTEM_DLLS } from './dlls/index.ts';
export const dlls = new SystemDlls(SYSTEM_DLLS);`;

const READER = `
import { readFileSync } from 'node:fs';
const read = (name) => readFileSync(new URL('system32/' + name, import.meta.url));
export const readPrebuilt = (name) => ({ ...JSON.parse(read(name + '.json')), file: new Uint8Array(read(name + '.bin')) });`;

export async function writeSystemDlls(dist) {
  const { dlls } = await evaluate(MACHINE);
  const folder = join(dist, 'system32');
  mkdirSync(folder, { recursive: true });
  for (const name of dlls.names) {
    const { file, ...index } = dlls.prebuild(name);
    // Not under its own name, or Windows might one day load it.
    writeFileSync(join(folder, `${name}.bin`), file);
    writeFileSync(join(folder, `${name}.json`), JSON.stringify(index));
  }
}

export const systemDllsPlugin = {
  name: 'prebuilt-system-dlls',
  setup: (build) => build.onLoad({ filter: /api[\\/]prebuilt\.ts$/ }, () => ({ contents: READER })),
};
