// npm start: install and build if need be, then run minint in the caller's folder. By default, explain a bundled launch.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LAYERS } from './layers.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = [...LAYERS, 'scripts'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)),
);
const args = process.argv.splice(2);

await import('./install.mjs');
if ([...sources, 'package-lock.json'].some((path) => modified(path) > modified('dist/cli.cjs.cache')))
  await import('./build.mjs');

process.argv.push(...(args.length > 0 ? args : ['explain', join(root, 'fixtures/bin/rotation.exe')]));
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/minint.cjs');
