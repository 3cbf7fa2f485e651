import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { editHeaders } from '../../images/edit.js';
import { bytesSource, readImage } from '../../images/pe-image.js';
import { fixture } from '../support/cli.js';

const parse = (bytes) => readImage(bytesSource(bytes));

test.each([
  [[], 0],
  [[1], 1],
  [[1, 2], 0x201],
  [[1, 2, 3], 0x204],
])('the checksum counts the appended bytes %j as little-endian words', (tail, sum) => {
  const file = readFileSync(fixture('bare'));
  const linkers = parse(file).checkSum - file.length;
  const { checkSum } = parse(editHeaders(parse(Buffer.concat([file, Buffer.from(tail)])), {}));
  expect(checkSum).toBe(((linkers + sum) % 0xffff) + file.length + tail.length);
});

test('the debug directory still points to its data after a section is put before that', () => {
  const file = Buffer.concat([readFileSync(fixture('bare')), Buffer.from('RSDS')]);
  const { headers, sections } = parse(file);
  const { virtualAddress, pointerToRawData } = sections[0];
  file.writeUInt32LE(virtualAddress, headers.offset + 0xa8);
  file.writeUInt32LE(28, headers.offset + 0xac);
  file.writeUInt32LE(file.length - 4, pointerToRawData + 24);
  const edited = Buffer.from(editHeaders(parse(file), { processAffinityMask: 1 }));
  const pointer = edited.readUInt32LE(parse(edited).sections[0].pointerToRawData + 24);
  expect(pointer).toBeGreaterThan(file.length);
  expect(edited.toString('latin1', pointer, pointer + 4)).toBe('RSDS');
});
