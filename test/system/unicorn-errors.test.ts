import { afterAll, describe, expect, test } from 'vitest';
import { loadUnicorn } from '../../emulator/unicorn/index.js';
import { partsLike, SETTLED, settledCase } from '../differential/settled.js';
import { CaseRunner } from '../emulator/floating/machine.js';
import { Comparison } from './hardware/comparison.js';

describe.runIf(process.arch === 'x64')('the host’s CPU confirms, and Unicorn denies, that', async () => {
  const unicorn = new CaseRunner(await loadUnicorn());
  const host = new Comparison();
  afterAll(() => host.dispose());

  test.each(SETTLED)('%s', (_title, code, before, after) => {
    const state = settledCase(code, before);
    expect(partsLike(host.runOnHost([state])[0], after)).toEqual(after);
    expect(partsLike(unicorn.run(state), after)).not.toEqual(after);
  });
});
