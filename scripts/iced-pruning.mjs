// Cuts iced-x86 down to the classes and members that minint names. V8 takes long over each export of a WebAssembly module.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const USERS = ['emulator', 'machine', 'debugger'];
const HEADER_SIZE = 8;
const EXPORT_SECTION = 7;

function wordsInUse() {
  const sources = USERS.flatMap((name) => {
    const folder = fileURLToPath(new URL(`../${name}/`, import.meta.url));
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
    return files.map((file) => readFileSync(folder + file, 'utf8'));
  });
  return new Set(sources.join().match(/\w+/g));
}

export function pruneGlue(source) {
  const words = wordsInUse();
  const pruneMember = (member, name) => (words.has(name) || name.startsWith('__') ? member : '');
  return source
    .replace(/^class (\w+) \{\n.*?^module\.exports\.\1 = \1;$/gms, (whole, name) =>
      words.has(name) ? whole.replace(/^ {4}(?:static |get |set )*(\w+)\([^\n]*\{\n.*?^ {4}\}$/gms, pruneMember) : '',
    )
    .replace(/^module\.exports\.(\w+) = Object\.freeze\(\{[^}]*\}\);/gm, pruneMember);
}

const encodeNumber = (value) => (value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...encodeNumber(value >> 7)]);

/** Leaves the exports that the glue mentions. */
export function pruneExports(wasm, glue) {
  const wanted = new Set(glue.match(/(?<=\bwasm\.)\w+/g));
  let at = HEADER_SIZE;
  const readNumber = () => (wasm[at] < 0x80 ? wasm[at++] : (wasm[at++] & 0x7f) + 0x80 * readNumber());
  while (wasm[at++] !== EXPORT_SECTION) at = readNumber() + at;
  const before = wasm.subarray(0, at);
  readNumber();
  const kept = [];
  for (let count = readNumber(); count > 0; count--) {
    const [start, length] = [at, readNumber()];
    const name = wasm.toString('latin1', at, at + length);
    at += length + 1;
    readNumber();
    if (wanted.has(name)) kept.push(wasm.subarray(start, at));
  }
  const section = Buffer.concat([Buffer.from(encodeNumber(kept.length)), ...kept]);
  return Buffer.concat([before, Buffer.from(encodeNumber(section.length)), section, wasm.subarray(at)]);
}
