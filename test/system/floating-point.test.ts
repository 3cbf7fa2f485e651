// Every x87, MMX and SSE form, in both tiers, against the host's own CPU.
// MININT_LONG=1 makes it a long run, and MININT_SEED picks other cases.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Decoded } from '../differential/decoded.js';
import { Random } from '../differential/random.js';
import { floatingForms, isX87, randomCase, randomInstruction, randomSequence } from '../emulator/floating/cases.js';
import { CaseRunner, describeState, part } from '../emulator/floating/machine.js';
import { INTERPRETED, OPTIMIZED } from '../emulator/harness.js';
import { differences } from './hardware/compare.js';
import { HostCpu } from './hardware/host-cpu.js';

const LONG = Boolean(process.env.MININT_LONG);
const SEED = Number(process.env.MININT_SEED ?? 1);
const SIZE = LONG ? { encodings: 32, states: 250, sequences: 4000 } : { encodings: 4, states: 25, sequences: 200 };
const STATES_PER_SEQUENCE = 20;
const TIMEOUT = 3_600_000;

describe.runIf(process.arch === 'x64')("the host's CPU", () => {
  const forms = floatingForms();
  const tiers = Object.entries({ interpreted: new CaseRunner(INTERPRETED), optimized: new CaseRunner(OPTIMIZED) });
  let host: HostCpu;
  let count = 0;
  beforeAll(() => {
    host = new HostCpu();
  });
  afterAll(() => {
    host.dispose();
    if (LONG) console.log(`${count} cases of ${forms.length} forms, each in ${tiers.length} tiers`);
  });

  /** Describes the first few cases that end differently. */
  function compare(name: string, programs: Decoded[][], states: number, random: Random, tame?: boolean) {
    const cases = programs.flatMap((program) => {
      const code = program.flatMap((instruction) => [...instruction.code]);
      return Array.from({ length: states }, () => randomCase(code, name, random, tame));
    });
    count += cases.length;
    const expected = host.run(cases);
    const reports = tiers.flatMap(([tier, runner]) =>
      cases.flatMap((before, i) => {
        const after = runner.run(before);
        const wrong = differences(name, after, expected[i]);
        if (wrong.length === 0) return [];
        const text = programs[Math.floor(i / states)].map((instruction) => instruction.text).join('; ');
        const found = wrong.map(
          (each) => `${each}=${part(after, each).toString(16)} not ${part(expected[i], each).toString(16)}`,
        );
        return [`${text} (${tier}) gave ${found.join(', ')} from ${describeState(before)}`];
      }),
    );
    return reports.slice(0, 2);
  }

  test.for([
    ['x87', forms.filter(isX87)],
    ['MMX and SSE', forms.filter((form) => !isX87(form))],
  ] as const)('agrees on every %s form', { timeout: TIMEOUT }, ([, group]) => {
    const random = new Random(SEED);
    expect(group.length).toBeGreaterThan(100);
    const reports = group.flatMap((form) => {
      const programs = Array.from({ length: SIZE.encodings }, (_, i) => [
        randomInstruction(form, random, i % 16 === 3),
      ]);
      return compare(form.name, programs, SIZE.states, random);
    });
    expect(reports).toEqual([]);
  });

  test.for([
    ['x87', 'Fadd_m64fp', forms.filter(isX87)],
    ['SSE', 'Addpd_xmm_xmmm128', forms.filter((form) => !isX87(form))],
    ['mixed', 'Addpd_xmm_xmmm128', forms],
  ] as const)('agrees on random %s sequences', { timeout: TIMEOUT }, ([, typical, group]) => {
    const random = new Random(SEED);
    const programs = Array.from({ length: SIZE.sequences }, () => randomSequence(group, random));
    expect(compare(typical, programs, STATES_PER_SEQUENCE, random, true)).toEqual([]);
  });
});
