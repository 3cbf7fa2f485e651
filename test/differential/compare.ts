// Says how two outcomes differ, leaving out what a Leniency names.
import { IMAGE } from './floating-values.js';
import { EFLAGS, EIP, type Outcome, REGISTERS, type State } from './subject.js';

export interface Leniency {
  /** Bits of EFLAGS. */
  flags?: number;
  /** Names from REGISTERS, or `general`, `end`, `memory`, `selectors`, `floating`, `everything`. */
  parts?: string[];
  /** Rewrites a copy of an fxsave image so that what may differ is the same. */
  floating?: (image: DataView) => void;
}

export const hex = (data: Uint8Array) => Buffer.from(data).toString('hex');
const SHOWN = 16;

function firstDifference(name: string, a: Uint8Array, b: Uint8Array) {
  if (Buffer.compare(a, b) === 0) return [];
  const at = a.findIndex((byte, i) => byte !== b[i]) & -(name === 'memory' ? 4 : SHOWN);
  return [`${name}+${at.toString(16)} ${hex(a.subarray(at, at + SHOWN))} / ${hex(b.subarray(at, at + SHOWN))}`];
}

function blur(image: Uint8Array, leniencies: Leniency[]) {
  const copy = image.slice(0, IMAGE.end);
  for (const { floating } of leniencies) floating?.(new DataView(copy.buffer));
  return copy;
}

export function differences(a: Outcome, b: Outcome, leniencies: Leniency[] = []) {
  const counts = (part: string) => !leniencies.some(({ parts }) => parts?.includes(part));
  const found: string[] = [];
  if (!counts('everything')) return found;
  const ignoredFlags = leniencies.reduce((mask, { flags = 0 }) => mask | flags, 0);
  if (a.end !== b.end && counts('end')) found.push(`${a.end} / ${b.end}`);
  if (a.selectors !== b.selectors && counts('selectors')) found.push(`selectors ${a.selectors} / ${b.selectors}`);
  for (let i = 0; i < REGISTERS.length; i++) {
    if (
      (a.registers[i] ^ b.registers[i]) & ~(i === EFLAGS ? ignoredFlags : 0) &&
      counts(REGISTERS[i]) &&
      (i >= EIP || counts('general'))
    ) {
      found.push(`${REGISTERS[i]} ${a.registers[i].toString(16)} / ${b.registers[i].toString(16)}`);
    }
  }
  if (counts('memory')) found.push(...firstDifference('memory', a.memory, b.memory));
  if (a.floating && b.floating && counts('floating')) {
    found.push(...firstDifference('fxsave', blur(a.floating, leniencies), blur(b.floating, leniencies)));
  }
  return found;
}

export const describeRegisters = ({ registers }: State) =>
  REGISTERS.map((name, i) => `${name}=${registers[i].toString(16)}`).join(' ');

export class Tally {
  /** Cases, by what they were compared with or what was left out of them. */
  readonly counts: Record<string, number> = {};
  /** The first unexplained difference of each title, and how many there were. */
  readonly failures = new Map<string, { count: number; example: string }>();

  count(what: string, amount = 1) {
    this.counts[what] = (this.counts[what] ?? 0) + amount;
  }

  fail(title: string, describe: () => string) {
    const failure = this.failures.get(title) ?? { count: 0, example: describe() };
    failure.count++;
    this.failures.set(title, failure);
  }

  report() {
    return [...this.failures].map(([title, { count, example }]) => `${title} (${count}): ${example}`);
  }
}
