// Times real third-party programs.
import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { fetchProgram } from '../test/system/programs/fetch.mjs';
import { fastest, measure, minint } from './measure.mjs';
import { atMost } from './report.mjs';
import { ROOT, WORK } from './setup.mjs';
import { startWine } from './wine.mjs';

const MEGABYTE = 1e6;

export function program(name) {
  copyFileSync(join(fetchProgram(name), `${name}.exe`), join(WORK, `${name}.exe`));
  return `${name}.exe`;
}

export const numbers = (count) => Array.from({ length: count }, (_, i) => `${i + 1}\n`).join('');

/** 8 MB of source text, 8 of machine code, 2 of decimal numbers and 2 that cannot be compressed. */
function mixedData() {
  const parts = [
    [readFileSync(join(ROOT, 'node_modules/typescript/lib/typescript.js')), 8],
    [readFileSync(join(WORK, program('esbuild'))), 8],
    [Buffer.from(numbers(400_000)), 2],
    [createHash('shake256', { outputLength: 2 * MEGABYTE }).digest(), 2],
  ];
  return Buffer.concat(parts.map(([bytes, megabytes]) => Buffer.alloc(megabytes * MEGABYTE, bytes)));
}

/** What holds a command, and all its threads, to the first core that this process may use. */
const onOneCore = () => [
  'taskset',
  '-c',
  readFileSync('/proc/self/status', 'utf8').match(/Cpus_allowed_list:\s*(\d+)/)[1],
];

export function compress({ peers }) {
  const data = mixedData();
  writeFileSync(join(WORK, 'mixed'), data);
  const gzip = (runner, env) =>
    measure([...runner, program('gzip'), '-9c', 'mixed'], { env, expect: (packed) => gunzipSync(packed).equals(data) });
  const sevenZip = (runner, env) => {
    rmSync(join(WORK, 'mixed.7z'), { force: true });
    const result = measure([...runner, program('7za'), 'a', 'mixed.7z', 'mixed'], { env });
    measure([...runner, '7za.exe', 'e', '-so', 'mixed.7z'], { env, expect: (unpacked) => unpacked.equals(data) });
    return result;
  };
  const jobs = [
    ['`gzip.exe -9` on 20 MB', gzip, 1.6],
    ['`7za.exe a` on 20 MB, one host core', (runner, env) => sevenZip([...onOneCore(), ...runner], env), 2.2],
    ['`7za.exe a` on 20 MB, all host cores', sevenZip, Infinity],
  ];
  const wine = peers.includes('wine') && startWine();
  const rows = jobs.map(([title, pack, most]) => {
    const ours = () => pack(minint('run', '--write'));
    if (!wine) return atMost(title, ours().ms / 1000, Infinity, 's');
    const [seconds, theirs] = fastest(2, ours, () => pack([wine.loader], wine.env)).map(({ ms }) => ms / 1000);
    const [target, unit] = wine.native ? [most, '× Wine'] : [1, '× Wine under QEMU'];
    return atMost(`${title} (${seconds.toFixed(1)} s)`, seconds / theirs, target, unit);
  });
  return { rows };
}
