// Set MININT_CASES for a long run, and MININT_SEED for other cases. See docs/cpu-testing.md.
import { afterAll, expect, test } from 'vitest';
import { loadUnicorn } from '../../emulator/unicorn/index.js';
import { Tally } from '../differential/compare.js';
import { advertisedForms, runRound } from '../differential/round.js';

const cases = Number(process.env.MININT_CASES ?? 40_000);
const firstSeed = Number(process.env.MININT_SEED ?? 1);
const states = cases < 1e6 ? 20 : 200;
const seeds = Array.from({ length: Math.ceil(cases / states / advertisedForms.length) }, (_, i) => firstSeed + i);
const unicorn = await loadUnicorn();
const total = new Tally();

afterAll(() => {
  if (process.env.MININT_CASES) console.table(Object.fromEntries(Object.entries(total.counts).sort()));
});

test.each(seeds)(
  'Unicorn agrees on every form and on random programs, but for its known errors (seed %d)',
  { timeout: 900_000 },
  (seed) => {
    const tally = new Tally();
    runRound({ seed, states, programs: 50, unicorn }, tally);
    for (const [what, count] of Object.entries(tally.counts)) total.count(what, count);
    expect(tally.failures.size, tally.report().join('\n')).toBe(0);
  },
);
