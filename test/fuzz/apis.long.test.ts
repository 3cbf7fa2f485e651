// FUZZ_ROUNDS and FUZZ_SEED make a longer or another run; FUZZ_ONLY is a pattern for `dll!Name`.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { apiCases } from './api-cases.js';
import { GuestFuzzer } from './guest-fuzzer.js';

const { FUZZ_ROUNDS, FUZZ_SEED = '1', FUZZ_ONLY = '' } = process.env;
const rounds = Number(FUZZ_ROUNDS ?? 1);

function check(cases) {
  const { outcomes, faults, stops } = new GuestFuzzer(cases, Number(FUZZ_SEED)).run();
  if (FUZZ_ROUNDS) console.log(`${cases.length} cases: ${JSON.stringify(outcomes)}\n${faults.join('\n')}`);
  expect(faults).toEqual([]);
  expect(Object.values(outcomes).reduce((sum, count) => sum + count)).toBe(cases.length);
  return [...stops];
}

test('no API breaks the host, and only those that are listed stop the machine', { timeout: rounds * 600_000 }, () => {
  const stops = check(apiCases(rounds, FUZZ_ONLY));
  const expected = readFileSync(new URL('expected-stops.txt', import.meta.url), 'utf8').split('\n');
  // Other draws find other stops, so a longer run only shows them.
  if (FUZZ_ROUNDS || FUZZ_SEED !== '1') console.log(stops.join('\n'));
  else expect(stops.filter((stop) => !expected.includes(stop))).toEqual([]);
});

test('no bytes break the host when they are run as code', { timeout: rounds * 300_000 }, () => {
  const prepare = (call, { pages, random }) => {
    call.memory.write(pages, random.bytes(256));
    for (const register of ['eax', 'ebx', 'ecx', 'edx', 'edi'])
      call.core[register] = pages + 0x8000 + random.below(0x100);
    return [pages, []];
  };
  check(Array.from({ length: rounds * 1000 }, () => ({ name: 'random code', prepare })));
});
