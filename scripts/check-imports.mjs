// Imports point down the list of folders, never up, and only a few places may use Node's own modules.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import typescript from 'typescript';
import { LAYERS } from './layers.mjs';

const NOT_SOURCE = ['bench', 'dist', 'docs', 'fixtures', 'node_modules', 'scripts', 'test'];
const MAY_USE_NODE = ['cli/', 'machine/node/', 'debugger/gdb/socket.ts', 'emulator/unicorn/'];

const root = process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url));
const height = (path) => LAYERS.indexOf(path.split('/')[0]);

function complaint(file, target) {
  if (isBuiltin(target))
    return MAY_USE_NODE.some((place) => file.startsWith(place)) ? '' : 'would not run in a browser';
  if (!target.startsWith('.')) return '';
  const reached = height(posix.join(posix.dirname(file), target));
  if (reached < 0) return 'is of a folder that has no place among the layers';
  return reached > height(file) ? 'points up' : '';
}

function refuse(file, problem) {
  console.error(`${file}: ${problem}`);
  process.exitCode = 1;
}

const sources = readdirSync(root, { withFileTypes: true })
  .filter(({ name }) => !name.startsWith('.') && !NOT_SOURCE.includes(name))
  .flatMap((entry) =>
    entry.isDirectory()
      ? readdirSync(join(root, entry.name), { recursive: true }).map((name) => join(entry.name, name))
      : [entry.name],
  )
  .filter((name) => /\.tsx?$/.test(name))
  .map((name) => name.replaceAll('\\', '/'));

for (const file of sources) {
  if (height(file) < 0) refuse(file, 'its folder has no place among the layers');
  for (const { fileName } of typescript.preProcessFile(readFileSync(join(root, file), 'utf8')).importedFiles) {
    const problem = complaint(file, fileName);
    if (problem) refuse(file, `the import of ${fileName} ${problem}`);
  }
}
