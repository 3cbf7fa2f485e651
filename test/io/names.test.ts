import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteQueue } from '../../kernel/io/byte-queue.js';
import { MemoryStorage, Quota } from '../../kernel/io/disk/storage.js';
import { wildcardMatcher } from '../../kernel/io/wildcards.js';
import { fullPath } from '../../kernel/rtl/paths.js';

const SEEDED = { seed: 1, numRuns: 300 };
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 10 });

test('a full path is on a drive, and has no dots or empty names left in it', () => {
  fc.assert(
    fc.property(textOf('a', '..', '.', '\\', '/'), (path) => {
      expect(fullPath(`x/${path}`, 'C:\\work')).toMatch(/^C:\\(?!(.*\\)?\.{0,2}\\)(?!(.*\\)?\.{1,2}$)/);
    }),
    SEEDED,
  );
});

test('* and ? match as in a regular expression, whatever the case', () => {
  fc.assert(
    fc.property(textOf('a', 'B', '*', '?'), textOf('A', 'b'), (pattern, name) => {
      const expression = new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'i');
      expect(wildcardMatcher(pattern)(name)).toBe(expression.test(name));
    }),
    SEEDED,
  );
});

test('a file in memory over a base reads as one array would, and gives back all that it was charged', () => {
  const offset = fc.nat(20_000);
  const step = fc.oneof(fc.record({ size: offset }), fc.record({ offset, length: fc.integer({ min: 1, max: 9000 }) }));
  fc.assert(
    fc.property(fc.array(step), (steps) => {
      const base = Buffer.alloc(10_000, 'base');
      const quota = new Quota();
      const storage = new MemoryStorage(quota, {
        size: base.length,
        read: (at, length) => base.subarray(at, at + length),
      });
      let model = Buffer.from(base);
      for (const [index, { size, offset, length }] of steps.entries()) {
        model = Buffer.concat([model], size ?? Math.max(model.length, offset + length));
        if (size === undefined)
          storage.write(offset, model.fill(index + 1, offset, offset + length).subarray(offset, offset + length));
        else storage.resize(size);
      }
      expect(model.equals(storage.read(0, 40_000))).toBe(true);
      storage.resize(0);
      expect(quota).toEqual(new Quota());
    }),
    SEEDED,
  );
});

test('a queue gives back its bytes in order, however they are cut', () => {
  fc.assert(
    fc.property(fc.array(fc.uint8Array()), fc.integer({ min: 1, max: 20 }), (pieces, size) => {
      const queue = new ByteQueue();
      const taken = [];
      for (const piece of pieces) queue.push(piece);
      while (!queue.isEmpty) taken.push(...queue.take(size));
      expect(taken).toEqual(pieces.flatMap((piece) => [...piece]));
    }),
    SEEDED,
  );
});
