// The readers of debug information, against binutils' and LLVM's.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { demangle } from '../../images/debug/demangle/index.js';
import { undecorate } from '../../images/debug/demangle/microsoft.js';
import { fixture, jsonLines, ROOT, scratch } from '../support/cli.js';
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

test.each(['inlined', 'x64/inlined', 'x64/inlined-pdb'])(
  "the inlined calls of %s are llvm-symbolizer's at every byte",
  (name) => {
    const pdb = name.endsWith('pdb') ? readFileSync(fixture(`${name}.pdb`)) : undefined;
    const { image, info } = openDebugInfo(readFileSync(fixture(name)), pdb);
    const [{ virtualAddress, virtualSize }] = image.sections;
    const rvas = Array.from({ length: virtualSize }, (_, offset) => virtualAddress + offset).filter((rva) =>
      info.lineAt(rva)?.file.endsWith('inlined.c'),
    );
    const input = rvas.map((rva) => `0x${(image.imageBase + rva).toString(16)}\n`).join('');
    const theirs = jsonLines(run('llvm-symbolizer', ['--output-style=JSON', '--obj', fixture(name)], input)).map(
      ({ Symbol: levels }) =>
        levels.toReversed().map(({ FunctionName, Line }, depth) => (depth ? `${FunctionName} ${Line}` : `${Line}`)),
    );
    const ours = rvas.map((rva) => {
      const calls = info.inlined(rva);
      return [...calls, info.lineAt(rva)].map(({ line }, depth) =>
        depth ? `${calls[depth - 1].name} ${line}` : `${line}`,
      );
    });
    expect(ours).toEqual(theirs);
    expect(ours).toContainEqual(['22', 'outer 18', 'inner 14']);
  },
);

test("the exports of Microsoft's C++ library read as llvm-undname's do, but for spaces", () => {
  const library = run('x86_64-w64-mingw32-gcc', ['-print-file-name=libmsvcp60.a']).trim();
  const names = [...new Set(run('llvm-nm', [library]).match(/(?<= T )\?\S+$/gm))];
  const theirs = spawnSync('llvm-undname', { input: `${names.join('\n')}\n`, encoding: 'utf8' }).stdout.split('\n');
  const plain = (text) => text?.replace(/\s|__ptr64/g, '').replace(/(con|de)structor/, (word) => `${word[0]}tor`);
  const compared = names
    .map((name) => [name, theirs[theirs.indexOf(name) + 1]])
    .filter(([name, text]) => text && !name.startsWith('??B'));
  expect(compared.filter(([name, text]) => plain(undecorate(name)) !== plain(text)).slice(0, 5)).toEqual([]);
  expect(compared.length).toBeGreaterThan(1500);
});
