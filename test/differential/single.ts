// Runs encodings of one form on many states. Our modes must agree in every bit, and Unicorn in all that is defined.
import type { Case } from './accesses.js';
import { arenaIndex, linearAddress, randomSpecimen, randomState, type Specimen } from './cases.js';
import { describeRegisters, differences, hex, type Tally } from './compare.js';
import { IMAGE } from './floating-values.js';
import type { Form } from './forms.js';
import { excusesFor, unkeptFloatingState } from './leniencies.js';
import { codeForUnicorn, type Verdict, verdictOn } from './oracle.js';
import type { Panel } from './panel.js';
import { Random } from './random.js';
import { EFLAGS, type Outcome, type State, unchanged } from './subject.js';

const COMPARISONS = /^f(i?u?comp{0,2}|tst|xam)$/;
const CONFIRMED = 'confirmed by Unicorn';
/** The confirmed cases that each form needs, as a share of one encoding's, and the encodings that it may take. */
const FLOOR = 0.5;
const MOST_ENCODINGS = 40;
/** A string instruction's prefixes are all its variety, so one encoding says little. */
const STRING_ENCODINGS = 6;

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

/** After a fault, nothing has changed but the rounds of a repeat that were finished. */
const wasUndone = ({ repeated }: Specimen, { end }: Outcome) => !repeated && /^#(0|5|6|1[1-4]) at \+0/.test(end);

/** What kind of case it was, and the differences that have no excuse. */
function judge(c: Case, ours: Outcome, verdict: Verdict): [kind: string, found: string[]] {
  const expected = verdict.ends?.includes(ours.end) ? { ...verdict.expected, end: ours.end } : verdict.expected;
  if (verdict.ruling) return [`judged by the manual: ${verdict.ruling}`, differences(ours, expected)];
  const excuses = excusesFor(c);
  const beyond = (granted: typeof excuses) =>
    differences(ours, expected, [
      { registers: { [EFLAGS]: c.specimen.flags.undefined } },
      unkeptFloatingState(COMPARISONS.test(c.specimen.form.mnemonic)),
      ...granted.map(({ mayDiffer }) => mayDiffer(c)),
    ]);
  if (beyond(excuses.filter(({ when }) => !when)).length === 0) return [CONFIRMED, []];
  const found = beyond(excuses);
  return [found.length > 0 ? 'unexplained' : `excused: ${excuses.findLast(({ when }) => when)?.reason}`, found];
}

/** Returns whether Unicorn confirmed it. */
function checkCase(panel: Panel, c: Case, tally: Tally) {
  const { specimen, state } = c;
  const check = (judge: string, found: string[]) => {
    if (found.length > 0)
      tally.fail(
        `${specimen.form.name}, interpreter / ${judge}`,
        () => `${found.join('; ')}\n  ${describe(specimen, state)}`,
      );
  };
  const ours = panel.interpreter.run(specimen, state);
  check('optimiser', differences(ours, panel.optimiser.run(specimen, state)));
  if (wasUndone(specimen, ours)) check('the manual', differences(ours, unchanged(specimen, state, ours.end)));
  const verdict = verdictOn(c, panel.unicorn);
  const [kind, found] = verdict ? judge(c, ours, verdict) : ['kept from Unicorn', []];
  check(verdict?.ruling ? 'the manual' : 'Unicorn', found);
  tally.count('cases');
  tally.count(kind);
  return kind === CONFIRMED;
}

/** An encoding may always fault, or always need an excuse, so more are drawn until the form reaches its floor. */
export function checkForm(panel: Panel, form: Form, seed: number, states: number, memory: Uint8Array, tally: Tally) {
  const random = new Random(seed);
  let confirmed = 0;
  for (let encodings = 0; encodings < MOST_ENCODINGS; encodings++) {
    const specimen = randomSpecimen(form, random);
    panel.install(specimen.code, codeForUnicorn(specimen));
    for (let i = 0; i < states; i++)
      if (checkCase(panel, { specimen, state: randomState(specimen, random, memory) }, tally)) confirmed++;
    if (form.repeatable && encodings < STRING_ENCODINGS) continue;
    if (!panel.unicorn || confirmed >= FLOOR * states || tally.hasFailed(form.name)) return;
  }
  tally.fail(`${form.name}, floor`, () => `Unicorn confirmed only ${confirmed} cases`);
}
