// Every x87, MMX and SSE form, in both tiers, against the host's own CPU.
// MININT_LONG=1 makes it a long run, MININT_SEED picks other cases, and MININT_RECORD=1 writes new digests.
import { writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Random } from '../differential/random.js';
import {
  asLoop,
  floatingForms,
  isX87,
  randomCase,
  randomInstruction,
  randomSequence,
} from '../emulator/floating/cases.js';
import { CaseRunner } from '../emulator/floating/machine.js';
import { DIGESTS, digest, digestCases, digests, examples } from '../emulator/floating/settled.js';
import { INTERPRETED } from '../emulator/harness.js';
import { Comparison } from './hardware/comparison.js';
import { hostPicksOtherNaNs } from './hardware/differences.js';

const LONG = Boolean(process.env.MININT_LONG);
const RECORD = Boolean(process.env.MININT_RECORD);
const SEED = Number(process.env.MININT_SEED ?? 1);
const SIZE = LONG ? { encodings: 12, states: 150, sequences: 1000 } : { encodings: 4, states: 25, sequences: 200 };
const STATES_PER_SEQUENCE = 30;

describe.runIf(process.arch === 'x64')("the host's CPU", { timeout: 3_600_000 }, () => {
  const forms = floatingForms();
  const x87 = forms.filter(isX87);
  const simd = forms.filter((form) => !isX87(form));
  let comparison: Comparison;
  beforeAll(() => {
    comparison = new Comparison();
  });
  afterAll(() => {
    comparison.dispose();
    if (LONG) console.log(`${comparison.count} cases of ${forms.length} forms, each in both tiers`);
  });

  test.for([
    ['x87', x87],
    ['MMX and SSE', simd],
  ] as const)('agrees on every %s form', ([, group]) => {
    const random = new Random(SEED);
    for (const form of group) {
      for (let i = 0; i < SIZE.encodings; i++) {
        const { code } = randomInstruction(form, random, i % 16 === 3);
        for (let n = 0; n < SIZE.states; n++) comparison.add(form.name, randomCase(code, form.name, random));
      }
    }
    expect(group.length).toBeGreaterThan(100);
    expect(comparison.finish()).toEqual([]);
  });

  test.for([
    ['x87 sequences', 'Fadd_m64fp', x87],
    ['x87 loops', 'Fadd_m64fp', x87],
    ['SSE sequences', 'Addpd_xmm_xmmm128', simd],
    ['mixed sequences', 'Addpd_xmm_xmmm128', forms],
  ] as const)('agrees on random %s', ([title, typical, group]) => {
    const random = new Random(SEED);
    const exact = group.filter(({ name }) => !hostPicksOtherNaNs(name));
    for (let i = 0; i < SIZE.sequences; i++) {
      const program = randomSequence(exact, random);
      const code = title.endsWith('loops') ? asLoop(program) : program.flatMap((instruction) => [...instruction.code]);
      for (let n = 0; n < STATES_PER_SEQUENCE; n++) comparison.add(title, randomCase(code, typical, random, true));
    }
    expect(comparison.finish()).toEqual([]);
  });

  test('agrees on the examples and digests that the quick tests keep', () => {
    const random = new Random(1);
    const fresh = () => forms.map((form) => Buffer.from(randomInstruction(form, random).code).toString('hex'));
    const codes = RECORD ? fresh() : digests().map(([code]) => code);
    for (const { name, cases } of codes.map(digestCases)) for (const before of cases) comparison.add(name, before);
    for (const { title, before } of examples()) comparison.add(title, before);
    expect(comparison.finish()).toEqual([]);
    if (!RECORD) return;
    const runner = new CaseRunner(INTERPRETED);
    const lines = codes.map((code) => `${code} | ${digest(digestCases(code).cases.map((each) => runner.run(each)))}\n`);
    writeFileSync(DIGESTS, `# code | digest of its results; see docs/floating-point.md\n${lines.join('')}`);
  });
});
