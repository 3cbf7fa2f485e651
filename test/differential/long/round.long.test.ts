import { expect, test } from 'vitest';
import { Vector } from '../../../emulator/engine.js';
import { AT } from './cases.js';
import { longForms, runLongRound } from './round.js';

test('every form of long mode runs, and the tiers agree on them and on random programs', () => {
  const invalid = new Set<string>();
  const disagreements = runLongRound({
    seed: 1,
    states: 2,
    programs: 15,
    judge({ specimen, after }) {
      if (specimen && after[AT.vector] === Vector.InvalidOpcode) invalid.add(specimen.form.mnemonic);
    },
  });
  expect(disagreements).toEqual([]);
  expect(longForms.length).toBeGreaterThan(1300);
  expect([...invalid].sort()).toEqual(['ud0', 'ud1', 'ud2']);
});
