// Imports point down, among the folders, the kernel's managers and the DLLs; user mode reaches the kernel only through
// its services; and only a few places may use Node's own modules.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import typescript from 'typescript';
import { BASE_DLLS, LAYERS, MANAGERS } from './layers.mjs';

const NOT_SOURCE = ['bench', 'dist', 'docs', 'fixtures', 'node_modules', 'scripts', 'test'];
const MAY_USE_NODE = ['cli/', 'machine/node/', 'debugger/gdb/socket.ts', 'emulator/unicorn/'];
/** What in the kernel holds no state, and so serves both modes. */
const PURE = /^kernel\/(layouts\/|rtl\/|.*\/constants\.[jt]s$)/;
const GATE = 'kernel/services/gate.js';

const root = process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url));
const partOf = (path, depth) => path.split('/')[depth];
const height = (path) => LAYERS.indexOf(partOf(path, 0));
const inBoth = (folder, ...paths) => paths.every((path) => partOf(path, 0) === folder);

/** A file that stands directly in dlls/ is a DLL if it says so, and otherwise a helper that any may use. */
function dllHeight(path) {
  const base = BASE_DLLS.indexOf(partOf(path, 1));
  if (base >= 0) return base;
  const isHelper =
    !partOf(path, 2) && !/\bSystemDll\b/.test(readFileSync(join(root, path.replace(/js$/, 'ts')), 'utf8'));
  return isHelper ? 0 : BASE_DLLS.length;
}

function complaint(file, target, isTypeOnly) {
  if (isBuiltin(target))
    return MAY_USE_NODE.some((place) => file.startsWith(place)) ? '' : 'would not run in a browser';
  if (!target.startsWith('.')) return '';
  const reached = posix.join(posix.dirname(file), target);
  if (height(reached) < 0) return 'is of a folder that has no place among the layers';
  if (height(reached) > height(file)) return 'points up';
  if (inBoth('dlls', file, reached)) return dllHeight(reached) > dllHeight(file) ? 'points up, among the DLLs' : '';
  if (!inBoth('kernel', reached) || PURE.test(reached)) return '';
  if (inBoth('dlls', file) && reached !== GATE) return 'reaches past the services into the executive';
  if (PURE.test(file)) return 'brings the executive into what user mode shares';
  const [from, to] = [file, reached].map((path) => MANAGERS.indexOf(partOf(path, 1)));
  return inBoth('kernel', file) && from >= 0 && to > from && !isTypeOnly
    ? "points up, among the kernel's managers"
    : '';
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
  const text = readFileSync(join(root, file), 'utf8');
  if (height(file) < 0) refuse(file, 'its folder has no place among the layers');
  if (/^kernel\/.*\//.test(file) && !PURE.test(file) && !MANAGERS.includes(partOf(file, 1)))
    refuse(file, "its folder has no place among the kernel's managers");
  for (const { fileName, pos } of typescript.preProcessFile(text).importedFiles) {
    const problem = complaint(file, fileName, /\b(im|ex)port type [^;]*$/.test(text.slice(0, pos)));
    if (problem) refuse(file, `the import of ${fileName} ${problem}`);
  }
}
