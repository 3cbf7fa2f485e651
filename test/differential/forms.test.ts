import { describe, expect, test } from 'vitest';
import { FEATURES } from '../../emulator/cpuid.js';
import { Vector } from '../../emulator/engine.js';
import { BareMachine, CODE, DATA, INTERPRETED, STACK_TOP, TIERS } from '../emulator/harness.js';
import { Tally } from './compare.js';
import { decode } from './decoded.js';
import { encode, type Form, listForms } from './forms.js';
import { Random } from './random.js';
import { advertisedForms, isAdvertised, runRound } from './round.js';

/** From Intel's manual: the leaf, register and bit that announce each feature. */
const FEATURE_BITS = [
  [1, 'edx', { FPU: 0, TSC: 4, MSR: 5, CX8: 8, SEP: 11, CMOV: 15, CLFSH: 19, MMX: 23, FXSR: 24, SSE: 25, SSE2: 26 }],
  [
    1,
    'ecx',
    {
      SSE3: 0,
      PCLMULQDQ: 1,
      MONITOR: 3,
      SSSE3: 9,
      SSE4_1: 19,
      SSE4_2: 20,
      MOVBE: 22,
      POPCNT: 23,
      AES: 25,
      XSAVE: 26,
      AVX: 28,
      RDRAND: 30,
    },
  ],
  [0x80000001, 'edx', { SYSCALL: 11, RDTSCP: 27, D3NOW: 31 }],
] as const;

/** Later processors gave these a meaning; before, each was an older instruction with an idle prefix, or a no-op. */
const OLDER_MEANING = /^([TL]zcnt|Endbr|Rdssp|Cldemote|Prefetch|Wbnoinvd)/;

/** With a register operand and, if it can have one, with [ebx]. */
function encodings(form: Form) {
  const random = new Random(1);
  const addressing = { modrm: (reg: number) => [(reg << 3) | 3], offset: () => [0, 0, 0, 0] };
  const found = [undefined, addressing].flatMap((operand) => {
    for (let tries = 0; tries < 200; tries++) {
      const code = encode(form, random, operand);
      if (decode(code).name === form.name) return [code];
    }
    return [];
  });
  if (found.length === 0) throw new Error(`cannot encode ${form.name}`);
  return found;
}

function isInvalid(machine: BareMachine, code: number[]) {
  machine.map(CODE, 1);
  machine.space.fill(CODE, 4096, 0xcc);
  machine.space.write(CODE, Uint8Array.from(code));
  Object.assign(machine.core, { eip: CODE, ebx: DATA, esp: STACK_TOP - 0x100, eflags: 0x202 });
  for (const segment of ['ds', 'es', 'ss'] as const) machine.core.loadSegment(segment, 0x23);
  const before = machine.engine.fault;
  machine.run(1e5, 1);
  const { fault } = machine.engine;
  return fault !== before && fault.vector === Vector.InvalidOpcode && fault.instruction === CODE;
}

describe('instruction forms', () => {
  test('CPUID announces exactly the features that are implemented', () => {
    const machine = new BareMachine(INTERPRETED);
    for (const [leaf, register, bits] of FEATURE_BITS) {
      machine.load('0fa2').core.eax = leaf;
      const implemented = Object.entries(bits).filter(([name]) => FEATURES.has(name));
      expect(machine.finish()[register]).toBe(implemented.reduce((all, [, bit]) => all + 2 ** bit, 0));
    }
  });

  test.each(TIERS.slice(0, 2))('every form of those features runs, %s', (_, factory) => {
    const machine = new BareMachine(factory, 1, 64 << 20);
    const invalid = advertisedForms.filter((form) => encodings(form).some((code) => isInvalid(machine, code)));
    expect(advertisedForms.length).toBeGreaterThan(1200);
    expect(invalid.map(({ mnemonic }) => mnemonic).sort()).toEqual(['ud0', 'ud0', 'ud1', 'ud1', 'ud2']);
  });

  test('every other form is an invalid opcode', () => {
    const machine = new BareMachine(INTERPRETED);
    const others = listForms().filter((form) => !isAdvertised(form) && !OLDER_MEANING.test(form.name));
    const accepted = others.filter((form) => !encodings(form).every((code) => isInvalid(machine, code)));
    expect(others.length).toBeGreaterThan(100);
    expect(accepted.map(({ name }) => name)).toEqual([]);
  });

  test.each([
    ['VEX', [0xc5, 0xf8, 0x58, 0xc1]],
    ['VEX on general registers', [0xc4, 0xe2, 0x78, 0xf2, 0xc1]],
    ['EVEX', [0x62, 0xf1, 0x7c, 0x48, 0x58, 0xc1]],
    ['XOP', [0x8f, 0xe9, 0x78, 0x80, 0xc1]],
    ['3DNow!', [0x0f, 0x0f, 0xc1, 0x9e]],
  ])('%s is an invalid opcode', (_, code) => {
    expect(isInvalid(new BareMachine(INTERPRETED), code)).toBe(true);
  });

  test('the interpreter and the optimiser agree on every form, and on random programs and their preemptions', () => {
    const tally = new Tally();
    runRound({ seed: 1, states: 6, programs: 30 }, tally);
    expect(tally.failures.size, tally.report().join('\n')).toBe(0);
    expect(tally.counts.programs).toBe(30);
  });
});
