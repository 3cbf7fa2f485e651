import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CODE_RVA } from '../../images/builder.js';
import { readCoffSymbols } from '../../images/coff-symbols.js';
import { editHeaders, replaceResources } from '../../images/edit.js';
import { ExportTable, readExports } from '../../images/exports.js';
import { readDelayImports, readImports } from '../../images/imports.js';
import { readLoadConfig } from '../../images/load-config.js';
import { bytesSource, checkRunnable, readImage } from '../../images/pe-image.js';
import { relocationBlocks } from '../../images/relocations.js';
import { ResourceTree } from '../../images/resources.js';
import { ascii, BASE, bend, DATA_RVA, dword, library, parse, program } from './generate.js';
import { REFUSED } from './refused.js';

const fixture = (name) => parse(new Uint8Array(readFileSync(`fixtures/bin/${name}`)));
const seeded = { seed: 1, numRuns: 50 };
const identifier = fc.stringMatching(/^[A-Za-z?_][\w@?]{0,20}$/);

describe('reading', () => {
  test.each(Object.entries(REFUSED))('refuses %s, and says why', (_, [make, cause, status, win32Error = 193]) => {
    const refusal = { message: expect.stringMatching(cause), status, win32Error };
    expect(() => checkRunnable(parse(make()))).toThrow(expect.objectContaining(refusal));
  });

  test('calls a program truncated wherever it is cut', () => {
    const { source, sections } = fixture('peb.exe');
    for (let size = 2; size < sections.at(-1).pointerToRawData; size += size < 0x400 ? 1 : 97)
      expect(() => parse(source.read(0, size)), `cut at ${size}`).toThrow(/truncated/);
  });

  test('reads only the headers of a huge file', () => {
    const { read } = bytesSource(program());
    let total = 0;
    const counting = (offset, length) => {
      total += length;
      return read(offset, length);
    };
    checkRunnable(readImage({ size: 2 ** 33, read: counting }));
    expect(total).toBeLessThan(0x1000);
  });

  test("finds a compiler's symbols and load configuration", () => {
    const image = fixture('where-mask.exe');
    expect(readCoffSymbols(image)).toContainEqual({ name: 'mainCRTStartup', rva: image.addressOfEntryPoint });
    expect(readLoadConfig(image).processAffinityMask).toBe(6);
    expect(readLoadConfig(fixture('where.exe'))).toBeUndefined();
  });

  test.each([
    ['RVAs', 1, DATA_RVA],
    ['addresses, as before Visual C++ 7', 0, BASE + DATA_RVA],
  ])('reads delay imports that are given as %s', (_, attributes, origin) => {
    const descriptor = [attributes, origin + 0x4c, 0, origin + 0x80, origin + 0x40, ...Array(11).fill(0)];
    const data = [...[...descriptor, origin + 0x52, 0x80000007, 0].flatMap(dword), ...ascii('a.dll\0\0\0f')];
    const image = parse(program({ data, directories: { 13: { rva: DATA_RVA, size: 64 } } }));
    expect(readDelayImports(image)).toMatchObject([{ dll: 'a.dll', imports: [{ symbol: 'f' }, { symbol: 7 }] }]);
  });
});

describe('building', () => {
  test('every export can be found by name and by ordinal', () => {
    const property = fc.property(fc.uniqueArray(identifier, { minLength: 1 }), (names) => {
      const exports = names.map((name, index) =>
        index % 3 ? { name, rva: CODE_RVA + index } : { name, forward: `a.${name}` },
      );
      const image = parse(library({ exports: [...exports, { ordinal: 2, rva: CODE_RVA }] }));
      const table = new ExportTable(image);
      for (const { name, ...target } of exports) expect(table.byName(name)).toEqual(target);
      for (const { name, ordinal, ...target } of readExports(image)) expect(table.byOrdinal(ordinal)).toEqual(target);
      expect(table.byOrdinal(2)).toEqual({ rva: CODE_RVA });
      expect(table.byName('no such name')).toBeUndefined();
    });
    fc.assert(property, seeded);
  });

  test('imports, relocations and symbols read back as they were given', () => {
    const symbols = fc.array(fc.oneof(identifier, fc.integer({ min: 1, max: 0xffff })), { minLength: 1 });
    const property = fc.property(symbols, fc.uniqueArray(fc.nat(0xffff)), (symbols, relocations) => {
      const named = [{ name: '_start', rva: CODE_RVA + 1 }];
      const image = parse(
        library({ imports: [{ dll: 'a.dll', symbols, addressTable: DATA_RVA }], relocations, symbols: named }),
      );
      const found = [];
      for (const { page, entries } of relocationBlocks(image))
        for (const { offset } of entries) found.push(page + offset);
      expect(found).toEqual(relocations.toSorted((a, b) => a - b));
      expect(readImports(image)[0].imports.map(({ symbol }) => symbol)).toEqual(symbols);
      expect(readCoffSymbols(image)).toEqual(named);
    });
    fc.assert(property, seeded);
  });
});

describe('editing', () => {
  test.each(['race.exe', 'where-mask.exe'])('sets the header fields of %s and keeps the rest', (name) => {
    const before = fixture(name);
    const fields = { sizeOfStackReserve: 0x300000, win32VersionValue: 7 };
    const after = parse(editHeaders(before, { ...fields, upSystemOnly: true, processAffinityMask: 9 }));
    expect(after).toMatchObject({ ...fields, characteristics: before.characteristics | 0x4000 });
    expect(readLoadConfig(after).processAffinityMask).toBe(9);
    expect(readCoffSymbols(after)).toEqual(readCoffSymbols(before));
    expect(readImports(after)).toEqual(readImports(before));
  });

  test('grows full headers to make room for a section', () => {
    const after = parse(editHeaders(parse(program({ data: [1, 2, 3, 4] })), { processAffinityMask: 3 }));
    expect([after.sizeOfHeaders, after.u32(DATA_RVA), readLoadConfig(after).processAffinityMask]).toEqual([
      0x400, 0x04030201, 3,
    ]);
  });

  test('refuses to rewrite a section of a file whose SizeOfHeaders does not cover the headers', () => {
    const bytes = bend(replaceResources(parse(program()), []), ({ optional }) =>
      Object.assign(optional, { sizeOfHeaders: 4 }),
    );
    expect(() => replaceResources(parse(bytes), [])).toThrow(/too unusual/);
  });

  test('refuses to set an affinity mask that lies on top of the headers', () => {
    const image = parse(program({ directories: { 10: { rva: 0xc, size: 0x40 } } }));
    expect(() => editHeaders(image, { processAffinityMask: 2 })).toThrow(/overlaps/);
  });

  test('replaces resources again and again without piling up sections', () => {
    const id = fc.oneof(fc.stringMatching(/^[A-Z]{1,5}$/), fc.nat(3));
    const resource = fc.record(
      { type: id, name: id, language: fc.nat(2), data: fc.uint8Array() },
      { noNullPrototype: true },
    );
    const resources = fc.uniqueArray(resource, {
      selector: ({ type, name, language }) => `${type} ${name} ${language}`,
    });
    let image = fixture('resources.exe');
    const most = image.sections.length + 1;
    const property = fc.property(resources, (resources) => {
      image = parse(replaceResources(image, resources));
      const found = new ResourceTree(image)
        .list()
        .map(({ rva, size, ...ids }) => ({ ...ids, data: image.readMapped(rva, size) }));
      expect(new Set(found)).toEqual(new Set(resources));
      expect(image.sections.length).toBeLessThanOrEqual(most);
    });
    fc.assert(property, seeded);
  });
});
