// The readers of debug information, against binutils' and LLVM's.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { demangle } from '../../images/debug/demangle/index.js';
import { fixture, ROOT, scratch } from '../support/cli.js';
import { openDebugInfo } from '../symbols/support.js';

const run = (program, args, input = '') => execFileSync(program, args, { input, encoding: 'utf8', maxBuffer: 1 << 28 });
const place = (found) => (found ? `${basename(found.file)}:${found.line}` : undefined);

test.each([
  ['i686-w64-mingw32-gcc', '-O2', '-gdwarf-5'],
  ['i686-w64-mingw32-gcc', '-O1', '-gdwarf-2'],
  ['clang', '--target=i686-w64-mingw32', '-O0', '-gdwarf-4', '-fuse-ld=lld', '-nostdlib', '-Wl,-e,_main', '-D_MSC_VER'],
])("the lines of %s %s %s are addr2line's at every byte", (compiler, ...flags) => {
  const folder = scratch({ 'start.c': 'void __main(void) {}' });
  const [exe, start] = [join(folder, 'a.exe'), compiler === 'clang' ? [join(folder, 'start.c')] : []];
  run(compiler, [...flags, join(ROOT, 'fixtures/symbols/shapes.c'), ...start, '-o', exe]);
  const { image, info, warnings } = openDebugInfo(readFileSync(exe));
  const [{ virtualAddress, virtualSize }] = image.sections;
  const rvas = Array.from({ length: virtualSize }, (_, offset) => virtualAddress + offset);
  const input = rvas.map((rva) => `0x${(image.imageBase + rva).toString(16)}\n`).join('');
  const theirs = run(compiler === 'clang' ? 'llvm-addr2line' : 'addr2line', ['-e', exe], input).split('\n');
  const ours = rvas.map((rva) => place(info.lineAt(rva)));
  expect(ours).toEqual(rvas.map((_, index) => /[^/]+:[1-9]\d*/.exec(theirs[index])?.[0]));
  expect(ours.filter((each) => each?.startsWith('shapes.c')).length).toBeGreaterThan(5);
  expect(info.type('shape_t').size).toBe(48);
  expect(warnings).toEqual([]);
});

test("a PDB's functions and lines are llvm-pdbutil's", () => {
  const { image, info } = openDebugInfo(readFileSync(fixture('shapes-pdb')), readFileSync(fixture('shapes-pdb.pdb')));
  const dump = run('llvm-pdbutil', ['dump', '-l', '-symbols', fixture('shapes-pdb.pdb')]);
  const text = image.sections[0].virtualAddress;
  const lines = [...dump.matchAll(/(\d+) ([\dA-F]{8}) [! ]/g)].map(([, line, at]) => [
    text + Number.parseInt(at, 16),
    Number(line),
  ]);
  expect(info.linesOf('shapes.c').map(({ start, line }) => [start, line])).toEqual(lines);
  const functions = [...dump.matchAll(/PROC32 .*`(\w+)`\n.*addr = 0001:(\d+)/g)].map(([, name, at]) => [
    name,
    text + Number(at),
  ]);
  expect(functions).toHaveLength(4);
  expect(info.symbols().map(({ name, rva }) => [name, rva])).toEqual(expect.arrayContaining(functions));
});

test("the names of libstdc++ are c++filt's, or stay mangled", () => {
  const library = run('i686-w64-mingw32-g++', ['-print-file-name=libstdc++.a']).trim();
  const names = [...new Set(run('i686-w64-mingw32-nm', ['--quiet', library]).match(/(?<= [TDRt] _)_Z\w+$/gm))];
  const theirs = run('c++filt', ['--no-params', '--no-strip-underscore'], names.join('\n')).split('\n');
  const read = names
    .map((name, index) => [demangle(name), theirs[index], name])
    .filter(([ours, , name]) => ours !== name);
  const withoutParameters = (name) => name.replace(/\((?!anonymous)([^()]|\([^()]*\))*\)( const)?/g, '');
  expect(read.filter(([ours, other]) => withoutParameters(ours) !== withoutParameters(other))).toEqual([]);
  expect(read.length / names.length).toBeGreaterThan(0.95);
});
