// Every x87, MMX and SSE form, in both tiers, against the host's own CPU.
// MININT_LONG=1 makes it a long run, MININT_SEED picks other cases, and MININT_RECORD=1 writes new digests.
import { writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Decoded } from '../differential/decoded.js';
import { Random } from '../differential/random.js';
import { floatingForms, isX87, randomCase, randomInstruction, randomSequence } from '../emulator/floating/cases.js';
import { blankCase, CaseRunner, changes, codeOf } from '../emulator/floating/machine.js';
import { DIGESTS, digest, digestCases, digests, examples } from '../emulator/floating/settled.js';
import { INTERPRETED, OPTIMIZED } from '../emulator/harness.js';
import { differences } from './hardware/compare.js';
import { HostCpu } from './hardware/host-cpu.js';

const LONG = Boolean(process.env.MININT_LONG);
const RECORD = Boolean(process.env.MININT_RECORD);
const SEED = Number(process.env.MININT_SEED ?? 1);
const SIZE = LONG ? { encodings: 32, states: 250, sequences: 4000 } : { encodings: 4, states: 25, sequences: 200 };
const STATES_PER_SEQUENCE = 20;
const MOST_ASKED_AGAIN = 100;
const TIMEOUT = 3_600_000;

function casesFor(programs: Decoded[][], name: string, states: number, random: Random, tame?: boolean) {
  return programs.flatMap((program) => {
    const code = program.flatMap((instruction) => [...instruction.code]);
    return Array.from({ length: states }, () => randomCase(code, name, random, tame));
  });
}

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
  function compare(name: string, cases: Buffer[]) {
    count += cases.length;
    const expected = host.run(cases);
    let asked = 0;
    const reports = tiers.flatMap(([tier, runner]) =>
      cases.flatMap((before, i) => {
        const after = runner.run(before);
        if (differences(name, after, expected[i]).length === 0) return [];
        // A task switch on the host may have lost the last instruction's address, so ask once more.
        if (asked++ < MOST_ASKED_AGAIN && differences(name, after, host.run([before])[0]).length === 0) return [];
        const code = codeOf(before);
        const outcome = `${changes(expected[i], after)}, not ${changes(after, expected[i])}`;
        return [`${name} ${code.toString('hex')} (${tier}) gave ${outcome}, from ${changes(blankCase(code), before)}`];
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
      return compare(form.name, casesFor(programs, form.name, SIZE.states, random));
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
    expect(compare(typical, casesFor(programs, typical, STATES_PER_SEQUENCE, random, true))).toEqual([]);
  });

  test('agrees on the examples and digests that the quick tests keep', { timeout: TIMEOUT }, () => {
    const random = new Random(1);
    const fresh = () => forms.map((form) => Buffer.from(randomInstruction(form, random).code).toString('hex'));
    const lines = (RECORD ? fresh() : digests().map(([code]) => code)).map((code) => {
      const { name, cases } = digestCases(code);
      expect(compare(name, cases)).toEqual([]);
      return `${code} | ${digest(cases.map((before) => tiers[0][1].run(before)))}\n`;
    });
    expect(
      compare(
        'example',
        examples().map(({ before }) => before),
      ),
    ).toEqual([]);
    if (RECORD)
      writeFileSync(DIGESTS, `# code | digest of its results. Written by floating-point.test.ts.\n${lines.join('')}`);
  });
});
