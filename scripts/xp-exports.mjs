// Rewrites dlls/api/xp-exports.json, for the DLLs that are built here, from a listing of XP SP3's export tables.
// The listing has a line `[NAME.dll]` for each DLL, and under it `ORDINAL=NAME`, or `ORDINAL` alone, for each export.
import { readFileSync, writeFileSync } from 'node:fs';
import { evaluate } from './evaluate.mjs';

const { SYSTEM_DLLS } = await evaluate(`export { SYSTEM_DLLS } from './dlls/index.ts';`);
// Only msvcrt is listed of the C runtimes, which share one set of functions.
const wanted = new Set(SYSTEM_DLLS.map(({ name }) => name).filter((name) => !/^(crtdll|msvcr.*\d)/.test(name)));

function pack(lines) {
  let next = 1;
  const words = lines.map((line) => {
    const [ordinal, name = '#'] = line.split('=');
    const jump = Number(ordinal) === next ? '' : `${ordinal} `;
    next = Number(ordinal) + 1;
    return jump + name;
  });
  return words
    .join(' ')
    .replace(/(?<=^| )(\S+)A \1W(?= |$)/g, '$1*')
    .match(/\S.{0,113}(?= |$)/g);
}

const lists = readFileSync(process.argv[2], 'latin1')
  .split(/^\[/m)
  .map((section) => section.trim().split(/\]?\r?\n/))
  .filter(([name]) => wanted.has(name.toLowerCase()))
  .map(([name, ...lines]) => [name.toLowerCase(), pack(lines)]);
const json = JSON.stringify(Object.fromEntries(lists), null, 2);
writeFileSync(new URL('../dlls/api/xp-exports.json', import.meta.url), `${json}\n`);
