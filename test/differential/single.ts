// Runs one encoding of one form on many states. Our modes must agree in every bit, and Unicorn in all that is defined.
import { arenaIndex, linearAddress, randomSpecimen, randomState, type Specimen } from './cases.js';
import { describeRegisters, differences, hex, type Tally } from './compare.js';
import { IMAGE } from './floating-values.js';
import type { Form } from './forms.js';
import { type Case, comparableFloatingState, derailsUnicorn, excusesFor, violation } from './leniencies.js';
import type { Panel } from './panel.js';
import { Random } from './random.js';
import type { Outcome, State, Subject } from './subject.js';

const COMPARISONS = /^f(i?u?comp{0,2}|tst|xam)$/;
const AMPLE = 100_000;

function run(subject: Subject, specimen: Specimen, state: State) {
  const { engine, core } = subject.machine;
  // These may lead anywhere, so stop there. All else comes to an int3.
  const budget = /Indirect|Return|Call/.test(specimen.flow) ? 1 : AMPLE;
  subject.enter(state);
  return subject.leave(engine.run(core, budget, AMPLE, false), specimen.segmented);
}

function describe(specimen: Specimen, state: State) {
  const operands = specimen.memory.map((use) => {
    const address = linearAddress(specimen, use, state.registers);
    const at = arenaIndex(address);
    return `[${address.toString(16)}]=${at < 0 ? '?' : hex(state.memory.subarray(at, at + Math.min(use.size || 8, 16)))}`;
  });
  const { floating } = state;
  const registers = specimen.read.flatMap((name) => {
    const at = (name.startsWith('xmm') ? IMAGE.xmm : IMAGE.stack) + 16 * Number(name.at(-1));
    return floating && /^(x?mm|st)\d$/.test(name) ? [`${name}=${hex(floating.subarray(at, at + 16))}`] : [];
  });
  const control = floating ? [`fxsave=${hex(floating.subarray(0, IMAGE.stack))}`] : [];
  return [
    `${specimen.text} (${hex(specimen.code)})`,
    describeRegisters(state),
    ...operands,
    ...registers,
    ...control,
  ].join(' ');
}

/** After a fault, nothing has changed but the stack below ESP, and the rounds of a repeat that were finished. */
const wasUndone = ({ repeated }: Specimen, { end }: Outcome) => !repeated && /^#(0|5|6|1[1-4]) at \+0/.test(end);

/** The differences that have no excuse. */
function judge(c: Case, tally: Tally) {
  const always = [
    { flags: c.specimen.flags.undefined },
    comparableFloatingState(COMPARISONS.test(c.specimen.form.mnemonic)),
  ];
  if (differences(c.ours, c.theirs, always).length === 0) {
    tally.count('confirmed by Unicorn');
    return [];
  }
  const excuses = excusesFor(c);
  const found = differences(c.ours, c.theirs, [...always, ...excuses]);
  tally.count(found.length > 0 ? 'unexplained' : `excused: ${excuses.at(-1)?.reason}`);
  return found;
}

export function checkForm(panel: Panel, form: Form, seed: number, states: number, memory: Uint8Array, tally: Tally) {
  const random = new Random(seed);
  const specimen = randomSpecimen(form, random);
  panel.install(specimen.code);
  for (let i = 0; i < states; i++) {
    const state = randomState(specimen, random, memory);
    const check = (judge: string, found: string[]) => {
      if (found.length > 0)
        tally.fail(`${form.name}, interpreter / ${judge}`, () => `${found.join('; ')}\n  ${describe(specimen, state)}`);
    };
    const expected = run(panel.interpreter, specimen, state);
    check('optimiser', differences(expected, run(panel.optimiser, specimen, state)));
    tally.count('cases');
    // Of two operands, the other may fault first.
    const broken =
      specimen.memory.length > 1 && expected.end.startsWith('#14') ? undefined : violation(specimen, state);
    if (broken || wasUndone(specimen, expected)) {
      const unchanged = { ...state, end: broken ? '#13 at +0' : expected.end, selectors: expected.selectors };
      const parts = [...(specimen.form.privileged ? ['end'] : []), ...(specimen.memory.length > 2 ? ['memory'] : [])];
      check('the manual', differences(expected, unchanged, [{ parts }]));
    }
    if (broken) {
      tally.count(`judged by the manual: ${broken}`);
    } else if (derailsUnicorn(specimen, state, expected)) tally.count('kept from Unicorn, which they derail');
    else if (panel.unicorn) {
      const theirs = run(panel.unicorn, specimen, state);
      check('Unicorn', judge({ specimen, state, ours: expected, theirs }, tally));
    }
  }
}
