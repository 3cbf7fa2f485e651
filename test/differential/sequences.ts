// Runs random programs in every mode: whole, cut up by limits, and traced. All must be preempted at the same places.
import { Exit } from '../../emulator/engine.js';
import { randomMemory, randomRegisters } from './cases.js';
import { describeRegisters, differences, hex, type Tally } from './compare.js';
import { tameFloatingState } from './floating-values.js';
import type { Form } from './forms.js';
import { unkeptFloatingState } from './leniencies.js';
import type { Panel } from './panel.js';
import { DATA, formsFor, ProgramWriter, STACK, X87_DEPTH } from './programs.js';
import { Random } from './random.js';
import { EBP, EFLAGS, EIP, ENTRY, ESP, type State, type Subject } from './subject.js';

const FLAVOURS = ['integer', 'integer', 'simd', 'floating'] as const;
const MOST_INSTRUCTIONS = 1e6;

/** Runs to the closing int3 or a fault, and lists each preemption. */
function runInSlices(subject: Subject, state: State, budget: number, nextLimit = () => MOST_INSTRUCTIONS) {
  const { engine, core } = subject.machine;
  const start = engine.instructions;
  const schedule: string[] = [];
  subject.enter(state);
  let exit = Exit.Limit;
  for (let due = start + budget; exit !== Exit.Fault && engine.instructions - start < MOST_INSTRUCTIONS; ) {
    const [before, limit] = [engine.instructions, nextLimit()];
    exit = engine.run(core, due - before, limit, false);
    const ran = engine.instructions - before;
    if (exit === Exit.Limit ? ran !== limit : ran > limit) schedule.push(`ran ${ran} of ${limit}`);
    if (exit === Exit.Limit) continue;
    schedule.push(`${engine.instructions - start}@${core.eip - ENTRY}`);
    due = engine.instructions + budget;
  }
  return { outcome: subject.leave(exit), schedule, instructions: engine.instructions - start };
}

function runTraced(subject: Subject, state: State, budget: number) {
  const { engine } = subject.machine;
  let seen = 0;
  engine.tracer = { instruction: () => void seen++ };
  const run = runInSlices(subject, state, budget);
  engine.tracer = undefined;
  if (seen !== run.instructions) run.schedule.push(`traced ${seen}`);
  return run;
}

function startingState(flavour: string, random: Random): State {
  const registers = randomRegisters(random);
  registers[EBP] = DATA;
  registers[ESP] = STACK;
  const memory = randomMemory(random);
  const floating = flavour === 'integer' ? undefined : tameFloatingState(undefined, random, X87_DEPTH);
  // MSVC's programs run at 53 bits, which has fast paths of its own.
  if (floating && flavour === 'floating') floating[1] = random.pick([2, 2, 3, 3, random.below(16) | 2, 0]);
  return { registers, memory, floating };
}

export function checkProgram(panel: Panel, forms: Form[], seed: number, tally: Tally) {
  const random = new Random(seed);
  const flavour = random.pick(FLAVOURS);
  const program = new ProgramWriter(formsFor(flavour, forms), random).write();
  const state = startingState(flavour, random);
  const budget = 1 + random.below(random.pick([30, 1000, 20000]));
  const check = (title: string, found: string[]) => {
    if (found.length > 0)
      tally.fail(
        `${flavour} program, ${title}`,
        () => `seed ${seed}: ${found.join('; ')}\n  ${hex(program.code)}\n  ${describeRegisters(state)}`,
      );
  };

  panel.install(program.code);
  const expected = runInSlices(panel.interpreter, state, budget);
  const limits = () => 1 + random.below(random.pick([3, 100, 12000, 12000]));
  const runs = {
    optimised: () => runInSlices(panel.optimiser, state, budget),
    'warming up': () => runInSlices(panel.tiered, state, budget),
    'cut by limits': () => runInSlices(panel.optimiser, state, budget, limits),
    traced: () => runTraced(panel.tiered, state, budget),
  };
  for (const [title, run] of Object.entries(runs)) {
    const { outcome, schedule } = run();
    const moved = schedule.findIndex((place, i) => place !== expected.schedule[i]);
    check(title, [
      ...differences(expected.outcome, outcome),
      ...(moved < 0 ? [] : [`preempted at ${expected.schedule[moved]} / ${schedule[moved]}`]),
    ]);
  }
  tally.count('programs');
  tally.count('instructions in programs', expected.instructions);
  if (!panel.unicorn || flavour === 'floating') return;

  const { outcome } = runInSlices(panel.unicorn, state, MOST_INSTRUCTIONS);
  const stop = expected.outcome.registers[EIP] - ENTRY;
  const flags = program.undefinedFlags.get(Math.min(stop, program.code.length - 1));
  check(
    'Unicorn',
    differences(expected.outcome, outcome, [{ registers: { [EFLAGS]: flags ?? 0 } }, unkeptFloatingState()]),
  );
  tally.count('programs compared with Unicorn');
}
