// Long mode in every tier, against the host's own CPU and Unicorn.
// Set MININT_ROUNDS for a long run, and MININT_SEED for other cases. See docs/cpu-testing.md.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Vector } from '../../emulator/engine.js';
import { loadLibrary } from '../../emulator/unicorn/library.js';
import { AT } from '../differential/long/cases.js';
import { isSystemForm, type Result, runLongRound } from '../differential/long/round.js';
import { describeCase } from '../differential/long/subject.js';
import { hostDifferences, suitsHost, suitsUnicorn, unicornDifferences } from './hardware/long-differences.js';
import { hostJudge, UnicornJudge } from './hardware/long-judges.js';

const firstSeed = Number(process.env.MININT_SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.MININT_ROUNDS ?? 2) }, (_, i) => firstSeed + i);
const BATCH = 2000;

describe.runIf(process.arch === 'x64' && process.platform === 'linux')('long mode', { timeout: 900_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), 'minint-cpu-'));
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each(seeds)("the host's CPU and Unicorn agree on every form and on random programs (seed %d)", async (seed) => {
    const runOnHost = hostJudge(folder);
    const unicorn = new UnicornJudge(await loadLibrary());
    const reports = new Map<string, string>();
    const judged = { host: 0, unicorn: 0 };
    const waiting: Result[] = [];
    const note = (judge: keyof typeof judged, { title, before }: Result, parts: [string, string, string][]) => {
      judged[judge]++;
      if (parts.length > 0) reports.set(judge + title, `${judge}: ${title}: ${describeCase(before, parts)}`);
    };
    const compare = () => {
      const results = waiting.splice(0);
      for (const [i, theirs] of runOnHost(results.map(({ before }) => before)).entries()) {
        const result = results[i];
        note('host', result, hostDifferences(result, theirs));
        if (theirs[AT.vector] !== Vector.Breakpoint || !suitsUnicorn(result)) continue;
        const second = unicorn.run(result.before);
        note('unicorn', result, second ? unicornDifferences(result, second) : [['the end', 'normal', 'a refusal']]);
      }
    };
    const judge = (result: Result) => {
      if (result.specimen && (isSystemForm(result.specimen.form) || !suitsHost(result.specimen))) return;
      if (waiting.push(result) === BATCH) compare();
    };
    const disagreements = runLongRound({ seed, states: 16, programs: 100, judge });
    compare();
    unicorn.close();
    if (process.env.MININT_ROUNDS) console.log(judged);
    expect([...disagreements, ...reports.values()].join('\n')).toBe('');
    expect(judged.host).toBeGreaterThan(18_000);
    expect(judged.unicorn).toBeGreaterThan(9000);
  });
});
