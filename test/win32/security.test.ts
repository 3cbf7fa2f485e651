import { expect, test } from 'vitest';
import { readHive } from '../../kernel/registry/hive-reader.js';
import { writeHive } from '../../kernel/registry/hive-writer.js';
import { Key } from '../../kernel/registry/key.js';
import { RankedList } from '../../kernel/registry/ranked-list.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { Random } from '../../kernel/rtl/random.js';
import { expectProbeToPass } from '../support/cli.js';

test.each([
  ['keys keep their order, links, descriptors and watches, and pass through hive files', 'registry-keys'],
  ['text descriptors, access lists and impersonation levels are honoured', 'security'],
  ['containers persist, and ciphers give the published results', 'ciphers'],
  ['key pairs sign and wrap, and the older ciphers and hashes agree with Wine', 'public-keys'],
  ['access is checked by type, entries pass down a tree, and the authority knows its accounts', 'authority'],
  ['a memory stream grows, and shares its block with its clones', 'memory-streams'],
])('%s', (_, name) => void expectProbeToPass(name));

test("registry data is charged to the machine's quota, and refunded", () => {
  expectProbeToPass('registry-keys', { args: ['flood'], flags: ['--memory', '16'] });
});

test('a ranked list stays in order through any additions and removals', () => {
  const [random, list, model] = [new Random(1, 'list'), new RankedList<number>((entry) => entry), new Set<number>()];
  for (let step = 0; step < 20_000; step++) {
    const entry = random.below(6000);
    if (model.delete(entry)) list.remove(entry);
    else {
      model.add(entry);
      list.add(entry);
    }
  }
  expect(Array.from({ length: list.size }, (_, index) => list.at(index))).toEqual([...model].sort((a, b) => a - b));
});

function treeOf(children) {
  const [random, root] = [new Random(1, 'hive'), new Key('root', undefined, {}, 1n)];
  for (let index = 0; index < children; index++)
    new Key(`κλειδί ${index}`, root, {}, 2n, 'class').store({ name: 'v', type: index, data: random.bytes(index % 9) });
  return root;
}

test('a hive file gives back the keys and values that were saved', () => {
  const root = treeOf(1200);
  const saved = readHive(writeHive(root)).children.map(({ name, className, values }) => [
    name,
    className,
    values[0].type,
    values[0].data,
  ]);
  expect(saved).toEqual(
    root.children.all().map((key) => [key.name, 'class', key.value('v')?.type, key.value('v')?.data]),
  );
});

test('a damaged hive file is read or refused with a status, and never crashes the reader', () => {
  const [random, whole] = [new Random(1, 'damage'), writeHive(treeOf(12))];
  let refused = 0;
  for (let round = 0; round < 2000; round++) {
    const bytes = whole.slice();
    for (let hits = 0; hits < 4; hits++) bytes[0x1020 + random.below(2000)] = random.u32();
    try {
      readHive(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(NtError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(500);
});
