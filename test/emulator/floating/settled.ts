// Results that were checked on a real CPU, for tests that have none.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { decode } from '../../differential/decoded.js';
import { Random } from '../../differential/random.js';
import { hex } from '../harness.js';
import { randomCase } from './cases.js';
import { blankCase, PARTS, writeBits } from './machine.js';

export const DIGESTS = new URL('digests.txt', import.meta.url);
const STATES_PER_DIGEST = 40;

const rows = (file: URL) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter((line) => line && !line.startsWith('#'))
    .map((line) => line.split('|').map((column) => column.trim()));

/** The hard cases, written out. */
export function examples() {
  return rows(new URL('examples.txt', import.meta.url)).map(([title, code, input, changes]) => {
    const before = blankCase(hex(code));
    for (const [, name, value] of input.matchAll(/(\w+)=(\w+)/g))
      writeBits(before, ...PARTS[name], BigInt(`0x${value}`));
    return { title, before, changes };
  });
}

/** The seeded states that one instruction's digest is made from. */
export function digestCases(code: string) {
  const { name } = decode([...hex(code)]);
  const random = new Random(createHash('sha1').update(code).digest().readInt32LE());
  return { name, cases: Array.from({ length: STATES_PER_DIGEST }, () => randomCase(hex(code), name, random)) };
}

export const digest = (results: Buffer[]) =>
  createHash('sha1').update(Buffer.concat(results)).digest('hex').slice(0, 8);
export const digests = () => rows(DIGESTS);
