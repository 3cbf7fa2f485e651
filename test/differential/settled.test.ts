import { describe, expect, test } from 'vitest';
import { CaseRunner } from '../emulator/floating/machine.js';
import { TIERS } from '../emulator/harness.js';
import { partsLike, SETTLED, settledCase } from './settled.js';

describe.each(TIERS)('where Unicorn is wrong, %s code does as the hardware does:', (_, factory) => {
  const runner = new CaseRunner(factory);
  test.each(SETTLED)('%s', (_title, code, before, after) => {
    expect(partsLike(runner.run(settledCase(code, before)), after)).toEqual(after);
  });
});
