import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { membersOf } from '../../debugger/source/values.js';
import { demangle } from '../../images/debug/demangle/index.js';
import { undecorate } from '../../images/debug/demangle/microsoft.js';
import { fixture } from '../support/cli.js';
import { openDebugInfo } from './support.js';

const [dwarfExe, pdbExe, pdb] = ['shapes', 'shapes-pdb', 'shapes-pdb.pdb'].map((name) => readFileSync(fixture(name)));
const FRAME = { base: 0, callerStack: 0x1000, register: () => 0x1000n, pointerAt: () => 0x1000 };

/** Asks everything, and returns the names that came of it. */
function exercise({ info }) {
  const names = info.symbols().map(({ name }) => name);
  const variables = [info.global('last'), ...info.linesOf('shapes.c').flatMap(({ start }) => info.locals(start))];
  for (const variable of variables.filter(Boolean))
    info.guarded(
      () => variable.locate(FRAME) && names.push(variable.name, ...membersOf(variable.type()).map(({ name }) => name)),
    );
  return names;
}

/** The offsets of the bytes that the reader looks at are not known, so those near any that is not zero are taken. */
const usedOffsets = (bytes, start, end) =>
  [...bytes.keys()].filter((at) => at >= start && at < end && (bytes[at] || bytes[at - 1]));

test("damage to a PDB's inlined calls and prototypes gives at most one warning", () => {
  const [exe, file] = ['x64/inlined-pdb', 'x64/inlined-pdb.pdb'].map((name) => readFileSync(fixture(name)));
  const offsets = usedOffsets(file, 0, file.length);
  const ask = ({ info }) =>
    info
      .linesOf('inlined.c')
      .flatMap(({ start }) => [info.inlined(start), info.locals(start, 1), info.prototype(start)]);
  expect(ask(openDebugInfo(exe, file)).flat()).toContainEqual(expect.objectContaining({ name: 'inner', line: 18 }));
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat(offsets.length - 1)), fc.nat(255)), { minLength: 4 });
  const survives = (list) => {
    const bytes = Uint8Array.from(file);
    for (const [index, value] of list) bytes[offsets[index]] = value;
    const opened = openDebugInfo(exe, bytes);
    ask(opened);
    return opened.warnings.length < 2;
  };
  fc.assert(fc.property(changes, survives), { seed: 1, numRuns: 60 });
});

const own = dwarfExe.indexOf('doubled');
test.each([
  ['DWARF', dwarfExe, usedOffsets(dwarfExe, own - 0x400, dwarfExe.length), (bytes) => openDebugInfo(bytes)],
  ['a PDB', pdb, usedOffsets(pdb, 0, pdb.length), (bytes) => openDebugInfo(pdbExe, bytes)],
])('damage to %s gives at most one warning, and no answers after it', (_, file, offsets, open) => {
  expect(exercise(open(file))).toEqual(expect.arrayContaining(['doubled', 'corners', 'scale']));
  let warned = 0;
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat(offsets.length - 1)), fc.nat(255)), {
    minLength: 8,
    maxLength: 40,
  });
  const property = fc.property(changes, (list) => {
    const bytes = Uint8Array.from(file);
    for (const [index, value] of list) bytes[offsets[index]] = value;
    const opened = open(bytes);
    exercise(opened);
    expect(opened.warnings.length).toBeLessThan(2);
    if (opened.warnings.length > 0) expect(exercise(opened)).toEqual([]);
    warned += opened.warnings.length;
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
  expect(warned).toBeGreaterThan(5);
});

const NAMES = [
  ['_ZN5shape4areaEv', 'shape::area'],
  ['_ZNSt6vectorIiSaIiEED2Ev', 'std::vector<int, std::allocator<int> >::~vector'],
  ['_ZN1aIPKcLi3EElsIS1_EEvT_', 'a<char const*, 3>::operator<< <char const*>'],
  ['_ZZ4mainENKUliE0_clEi', 'main::{lambda(int)#2}::operator()'],
  ['_ZTVN12_GLOBAL__N_11xE', 'vtable for (anonymous namespace)::x'],
  ['_ZN4core3ptr23drop_in_place$LT$u8$GT$17h0123456789abcdefE', 'core::ptr::drop_in_place<u8>'],
  ['_RNvMs_NtCs4fqI2P2rA04_5alloc3vecINtB4_3VechE4push', '<alloc::vec::Vec<u8>>::push'],
  ['_RNCINvCs1_3app3runRShE0B4_', 'app::run::<&[u8]>::{closure#0}'],
  ['?area@shape@@UBEHXZ', 'shape::area'],
  ['??1?$box@PAVshape@@@@QAE@XZ', 'box<shape *>::~box<shape *>'],
  ['?cut@sha', '?cut@sha'],
  ['_ZN5shape9cut', '_ZN5shape9cut'],
];

test.each(NAMES)('%s reads %s', (mangled, plain) => expect(demangle(mangled)).toBe(plain));

test.each([
  ['?area@shape@@UBEHXZ', 0, 'public: virtual int __thiscall shape::area(void)const '],
  ['?area@shape@@UBEHXZ', 0xe6, 'virtual shape::area(void)'],
  ['??Bshape@@QEAA_NXZ', 0, 'public: __cdecl shape::operator bool(void) __ptr64'],
  ['?log@@YAP6AXH@ZPBD0ZZ', 0, 'void (__cdecl*__cdecl log(char const *,char const *,...))(int)'],
  ['?count@shape@@2HB', 0, 'public: static int const shape::count'],
  ['??_7a@@6Bb@@@', 0, "const a::`vftable'{for `b'}"],
  ['?AV?$box@H@app@@', 0x2000, 'class app::box<int>'],
])('%s with the flags %d is undecorated as %s', (name, flags, plain) => expect(undecorate(name, flags)).toBe(plain));

test('any splice of mangled names gives a name of bounded length', () => {
  const pieces = fc.array(fc.tuple(fc.constantFrom(...NAMES), fc.nat(20), fc.nat(40)));
  const property = fc.property(
    fc.constantFrom('_Z', '_R', '?'),
    pieces,
    (start, list) =>
      demangle(`${start}${list.map(([[name], from, to]) => name.slice(2 + from, to)).join('')}`).length < 1e5,
  );
  fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(demangle(`_Z1aI${'P'.repeat(4000)}iE`)).toMatch(/^_Z/);
});
