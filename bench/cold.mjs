// Times start-up, and programs whose code mostly runs once.
import { execFileSync } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { againstNode, fastest, job, minint } from './measure.mjs';
import { numbers, program } from './programs.mjs';
import { atMost } from './report.mjs';
import { execute, installPackages, source, WORK } from './setup.mjs';
import { startWine } from './wine.mjs';

const COMPILER = 'i686-w64-mingw32-g++';
const TIMES_NODE = '× `node -e 0`';

function hello() {
  installPackages('gcc-mingw-w64-i686');
  execute('i686-w64-mingw32-gcc', '-O2', '-s', source('hello.c'), '-o', 'hello.exe');
  return job(minint('run', 'hello.exe'), { expect: 'hello' });
}

function smallTest() {
  installPackages('g++-mingw-w64-i686');
  execute(COMPILER, '-O2', '-s', source('small-test.cpp'), '-o', 'small-test.exe');
  for (const dll of ['libstdc++-6.dll', 'libgcc_s_dw2-1.dll'])
    copyFileSync(execFileSync(COMPILER, [`-print-file-name=${dll}`], { encoding: 'utf8' }).trim(), join(WORK, dll));
  return job(minint('run', 'small-test.exe'), { expect: 'passed' });
}

export function start() {
  const greeting = hello();
  const { ratio, megabytes } = againstNode(30, greeting);
  const [test, alone] = fastest(10, smallTest(), greeting);
  return {
    rows: [
      atMost('A hello program, whole process', ratio, 4.5, TIMES_NODE),
      atMost('A hello program, resident', megabytes, 150, 'MB'),
      atMost('A small test linked to `libstdc++-6.dll`', test.ms / alone.ms, 1.5, '× hello'),
    ],
  };
}

/** Without the variable, Node refuses a Windows as old as either side claims to be. */
function nodeAgainstWine() {
  const wine = startWine();
  const words = [program('node'), '-e', '0'];
  const [ours, theirs] = fastest(
    3,
    job(minint('run', '--env', 'NODE_SKIP_PLATFORM_CHECK=1', ...words)),
    job([wine.loader, ...words], { env: { ...wine.env, NODE_SKIP_PLATFORM_CHECK: '1' } }),
  );
  const title = `\`node.exe -e 0\` (${(ours.ms / 1000).toFixed(1)} s)`;
  return atMost(title, ours.ms / theirs.ms, 3, wine.native ? '× Wine' : '× Wine under QEMU');
}

export function cold({ peers }) {
  writeFileSync(join(WORK, 'n.txt'), numbers(20_000));
  const search = minint('run', program('rg'), '-c', '-j2', '-g', 'n.txt', '7', '.');
  const rg = againstNode(8, job(search, { expect: 'n.txt:6878' }));
  const minify = minint('run', program('esbuild'), '--loader=ts', '--minify');
  const esbuild = againstNode(8, job(minify, { input: 'let x: number = 1+2\n', expect: 'let x=3;' }));
  return {
    rows: [
      atMost('`rg.exe`, one search', rg.ratio, 10, TIMES_NODE),
      atMost('`esbuild.exe`, one line', esbuild.ratio, 80, TIMES_NODE),
      ...(peers.includes('wine') ? [nodeAgainstWine()] : []),
    ],
  };
}
