// A round in long mode: new encodings of every advertised form, on many states, and some random programs.
import { LONG_MODE_FEATURES } from '../../../emulator/cpuid.js';
import { INTERPRETED, MIXED, OPTIMIZED } from '../../emulator/harness.js';
import type { Decoded } from '../decoded.js';
import { type Form, listForms } from '../forms.js';
import { Random } from '../random.js';
import { AT, randomCase, randomMemory, randomSpecimen, type Specimen } from './cases.js';
import { fitsPrograms, randomProgram } from './programs.js';
import { describeCase, differingParts, LongSubject } from './subject.js';

export const longForms = listForms(64).filter(({ features }) => features.every((name) => LONG_MODE_FEATURES.has(name)));

/** These depend on the operating system or the processor's model, so no other machine can judge them. */
export const isSystemForm = ({ name, privileged }: Form) =>
  privileged ||
  /^(Sys|Int|Iret|Retf|Cpuid|Rd|S[gil]dt|Str_|Smsw|L[asfg][rls]_|Ver[rw]|Popf|Ud|Fx(save|rstor)|Fn?(save|rstor|stenv|ldenv))|Sreg|_[FG]S$|^(Jmp|Call)_m16/.test(
    name,
  );

export interface Result {
  title: string;
  /** Undefined for a program. */
  specimen?: Specimen;
  instructions: readonly Decoded[];
  before: Buffer;
  after: Buffer;
}

interface Round {
  seed: number;
  states: number;
  programs: number;
  /** Gets what the tiers have agreed on. */
  judge?(result: Result): void;
}

/** Returns a report for each form or program on which the tiers disagree. */
export function runLongRound({ seed, states, programs, judge }: Round) {
  const random = new Random(seed);
  const memory = randomMemory(random);
  const [interpreter, optimiser, tiered] = [INTERPRETED, OPTIMIZED, MIXED].map((factory) => new LongSubject(factory));
  const reports = new Map<string, string>();
  const check = (subject: Omit<Result, 'after'>, [first, ...others]: { after: Buffer; count: number }[]) => {
    const { title, before } = subject;
    for (const { after, count } of others) {
      const parts = differingParts(after, first.after);
      if (count !== first.count) parts.push(['the count', `${count}`, `${first.count}`]);
      if (parts.length > 0) reports.set(title, `${title}: ${describeCase(before, parts)}`);
    }
    judge?.({ ...subject, after: first.after });
  };

  for (const form of longForms) {
    const specimen = randomSpecimen(form, random);
    const title = `${form.name} ${Buffer.from(specimen.code).toString('hex')} (${specimen.text})`;
    for (let i = 0; i < states; i++) {
      const before = randomCase(specimen, random, memory);
      check({ title, specimen, instructions: [specimen], before }, [interpreter.run(before), optimiser.run(before)]);
    }
  }
  const plain = longForms.filter((form) => fitsPrograms(form) && !isSystemForm(form));
  const integer = plain.filter(({ floating }) => !floating);
  for (let i = 0; i < programs; i++) {
    const { before, instructions } = randomProgram(i % 3 === 0 ? plain : integer, random, memory);
    const title = `program ${before.toString('hex', AT.code, AT.memory).replace(/(cc)+$/, '')}`;
    const runs = [interpreter.run(before), optimiser.run(before), tiered.run(before)];
    check({ title, instructions, before }, [...runs, tiered.run(before, undefined, 1 + random.below(30))]);
  }
  for (const { machine } of [interpreter, optimiser, tiered]) machine.engine.dispose();
  return [...reports.values()];
}
