// Imports point down the list of folders, never up, and only a few places may use Node's own modules.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import typescript from 'typescript';

const LAYERS = ['emulator', 'images', 'kernel', 'dlls', 'machine', 'debugger', 'web', 'cli'];
const MAY_USE_NODE = ['cli/', 'machine/node/', 'debugger/gdb/socket.ts', 'emulator/unicorn/'];

const source = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
// The library's entry points lie directly in src/, above every folder.
const height = (path) => (path.includes('/') ? LAYERS.indexOf(path.split('/')[0]) : LAYERS.length);

function complaint(file, target) {
  if (isBuiltin(target))
    return MAY_USE_NODE.some((place) => file.startsWith(place)) ? '' : 'would not run in a browser';
  if (!target.startsWith('.')) return '';
  const reached = height(posix.join(posix.dirname(file), target));
  if (reached < 0) return 'is of a folder that has no place among the layers';
  return reached > height(file) ? 'points up' : '';
}

for (const entry of readdirSync(source, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = entry.replaceAll('\\', '/');
  if (height(file) < 0) {
    console.error(`src/${file}: its folder has no place among the layers`);
    process.exitCode = 1;
  }
  for (const { fileName } of typescript.preProcessFile(readFileSync(join(source, file), 'utf8')).importedFiles) {
    const problem = complaint(file, fileName);
    if (!problem) continue;
    console.error(`src/${file}: the import of ${fileName} ${problem}`);
    process.exitCode = 1;
  }
}
