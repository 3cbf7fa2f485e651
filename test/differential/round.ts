// A round: one new encoding of every advertised form, on many states, and some random programs.
import { FEATURES } from '../../emulator/cpuid.js';
import type { EngineFactory } from '../../emulator/engine.js';
import { randomMemory } from './cases.js';
import type { Tally } from './compare.js';
import { type Form, listForms } from './forms.js';
import { Panel } from './panel.js';
import { Random } from './random.js';
import { checkProgram } from './sequences.js';
import { checkForm } from './single.js';

export const isAdvertised = ({ features }: Form) => features.every((feature) => FEATURES.has(feature));
export const advertisedForms = listForms().filter(isAdvertised);

interface Round {
  seed: number;
  states: number;
  programs: number;
  unicorn?: EngineFactory;
  /** The forms that are chosen get the same cases as in a whole round. */
  only?: (form: Form) => boolean;
}

export function runRound({ seed, states, programs, unicorn, only }: Round, tally: Tally) {
  const panel = new Panel(unicorn);
  const random = new Random(seed);
  const memory = randomMemory(random);
  for (const form of advertisedForms) {
    const formSeed = random.u32();
    if (only?.(form) ?? true) checkForm(panel, form, formSeed, states, memory.slice(), tally);
  }
  for (let i = 0; i < programs; i++) checkProgram(panel, advertisedForms, random.u32(), tally);
  panel.dispose();
}
