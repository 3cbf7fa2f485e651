// Seeded damage to images, aimed mostly at the headers and the directories.
import { readFileSync } from 'node:fs';
import { viewOf } from '../../images/bytes.js';
import { parse } from './generate.js';
import { filesOf, ODD_SHAPES } from './odd-shapes.js';

const EXTREMES = [
  0, 1, 2, 4, 0x1ff, 0x200, 0xfff, 0x1000, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xfffff000, 0xffffffff,
];
const fixture = (name) => new Uint8Array(readFileSync(new URL(`../../fixtures/bin/${name}`, import.meta.url)));

function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return (Math.imul(state ^ (state >>> 16), 0x85ebca6b) >>> 4) % below;
  };
}

let specimens = null;
function loadSpecimens() {
  const built = [
    ['bare.exe'],
    ['resources.exe'],
    ['where-mask.exe'],
    ['static-tls.exe', 'lib-tls.dll'],
    ['libraries.exe', 'lib-base.dll'],
  ];
  const compiled = built.map((names) => Object.fromEntries(names.map((name) => [name, fixture(name)])));
  const generated = Object.values(ODD_SHAPES).map(filesOf);
  return [compiled, generated];
}

function interestingOffsets(bytes) {
  const image = parse(bytes);
  const directories = Array.from({ length: 16 }, (_, index) => image.fileOffset(image.directory(index).rva, 1) ?? 0);
  const { offset, file } = image.headers;
  return [0, offset, offset, offset + 120, offset + 248, file.pointerToSymbolTable, ...directories.filter(Boolean)];
}

function damage(original, random) {
  let bytes = original.slice();
  const places = interestingOffsets(original);
  for (let count = 1 + random(4); count > 0 && bytes.length > 4; count--) {
    const near = random(8) === 0 ? random(bytes.length) : places[random(places.length)] + random(128);
    const at = Math.min(near, bytes.length - 4);
    const view = viewOf(bytes);
    const kind = random(40);
    if (kind === 0) bytes = bytes.slice(0, at);
    else if (kind < 10) bytes[at] ^= 1 << random(8);
    else if (kind < 16) bytes[at] = random(256);
    else if (kind < 28) view.setUint32(at & ~3, EXTREMES[random(EXTREMES.length)], true);
    else if (kind < 34) view.setUint32(at & ~3, view.getUint32(at & ~3, true) + random(64) - 32, true);
    else view.setUint32(at & ~3, view.getUint32(Math.max(0, (at & ~3) - 4 * random(8)), true), true);
  }
  return bytes;
}

/** A program and its DLL, by name, of which the one named `damaged` is. */
export function mutant(seed) {
  specimens ??= loadSpecimens();
  const random = randomFrom(seed);
  const family = specimens[random(2)];
  const files = { ...family[random(family.length)] };
  const names = Object.keys(files);
  const damaged = names[random(names.length)];
  files[damaged] = damage(files[damaged], random);
  return { files, program: names[0], damaged };
}
