// Tests the differential tests: with a fault planted in the translator, they must fail. See docs/cpu-testing.md.
import { describe, expect, test, vi } from 'vitest';
import type { Form } from '../../emulator/decode/instruction.js';
import { PLANTED } from '../differential/planted.js';

const ROUNDS = 12;

/** The suite, on an emulator loaded afresh, since handlers are compiled once for each process. */
async function suiteWith(plants: (typeof PLANTED)[string]) {
  vi.resetModules();
  vi.doMock('../../emulator/semantics.js', async (original) => {
    const { semanticsOf } = await original<typeof import('../../emulator/semantics.js')>();
    return {
      semanticsOf(form: Form) {
        const meaningOf = (mnemonic: string) => semanticsOf({ ...form, code: mnemonic, mnemonic });
        return plants[form.code]?.(semanticsOf(form), meaningOf) ?? semanticsOf(form);
      },
    };
  });
  const unicorn = await (await import('../../emulator/unicorn/index.js')).loadUnicorn();
  const { Tally } = await import('../differential/compare.js');
  const { runRound } = await import('../differential/round.js');
  return (forms: string[]) => {
    const tally = new Tally();
    const only = ({ name }: { name: string }) => forms.includes(name) && !tally.hasFailed(name);
    for (let seed = 1; seed <= ROUNDS; seed++) runRound({ seed, states: 20, programs: 0, unicorn, only }, tally);
    return tally;
  };
}

test('with nothing planted, the same cases pass', async () => {
  const run = await suiteWith({});
  expect(run(Object.values(PLANTED).flatMap(Object.keys)).report()).toEqual([]);
});

describe('the comparison catches', () => {
  test.each(Object.entries(PLANTED))('%s in each form that is given one', async (_, plants) => {
    const forms = Object.keys(plants);
    const { failures } = (await suiteWith(plants))(forms);
    const judged = (form: string) =>
      ['Unicorn', 'the manual'].some((by) => failures.has(`${form}, interpreter / ${by}`));
    expect(forms.filter((form) => !judged(form))).toEqual([]);
  });
});
