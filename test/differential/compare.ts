// Says how two outcomes differ, leaving out what a Leniency names.
import { arenaIndex } from './cases.js';
import { getExtended, IMAGE } from './floating-values.js';
import { type Outcome, REGISTERS, type State } from './subject.js';

export interface Bytes {
  at: number;
  size: number;
  /** Only these bits of each byte may differ. */
  bits?: number;
  /** They hold a floating-point number, which may have this relative error. */
  within?: number;
}

export interface Leniency {
  /** Bits, by index in REGISTERS. */
  registers?: Record<number, number>;
  /** By linear address. */
  memory?: Bytes[];
  /** By offset in an fxsave image. */
  floating?: Bytes[];
}

export const hex = (data: Uint8Array) => Buffer.from(data).toString('hex');
const SHOWN = 16;

function firstDifference(name: string, a: Uint8Array, b: Uint8Array) {
  if (Buffer.compare(a, b) === 0) return [];
  const at = a.findIndex((byte, i) => byte !== b[i]) & -(name === 'memory' ? 4 : SHOWN);
  return [`${name}+${at.toString(16)} ${hex(a.subarray(at, at + SHOWN))} / ${hex(b.subarray(at, at + SHOWN))}`];
}

function numberAt(data: Uint8Array, { at, size }: Bytes) {
  const view = new DataView(data.buffer, data.byteOffset);
  return size === 4 ? view.getFloat32(at, true) : size === 8 ? view.getFloat64(at, true) : getExtended(data, at);
}

const areClose = (a: number, b: number, within: number) => a === b || Math.abs(a / b - 1) <= within;

/** A copy of `a` that is as `b` wherever the two may differ. */
function blur(a: Uint8Array, b: Uint8Array, parts: Bytes[], indexOf = (at: number) => at) {
  const copy = parts.length > 0 ? a.slice() : a;
  for (const part of parts) {
    const { at, size, bits = 0xff, within } = part;
    if (within !== undefined && !areClose(numberAt(a, part), numberAt(b, part), within)) continue;
    for (let i = 0; i < size; i++) {
      const index = indexOf(at + i);
      if (index >= 0) copy[index] ^= (copy[index] ^ b[index]) & bits;
    }
  }
  return copy;
}

export function differences(a: Outcome, b: Outcome, leniencies: Leniency[] = []) {
  const bytes = (of: 'memory' | 'floating') => leniencies.flatMap((leniency) => leniency[of] ?? []);
  const found: string[] = [];
  if (a.end !== b.end) found.push(`${a.end} / ${b.end}`);
  if (a.selectors !== b.selectors) found.push(`selectors ${a.selectors} / ${b.selectors}`);
  for (let i = 0; i < REGISTERS.length; i++) {
    const ignored = leniencies.reduce((mask, { registers }) => mask | (registers?.[i] ?? 0), 0);
    if ((a.registers[i] ^ b.registers[i]) & ~ignored)
      found.push(`${REGISTERS[i]} ${a.registers[i].toString(16)} / ${b.registers[i].toString(16)}`);
  }
  found.push(...firstDifference('memory', blur(a.memory, b.memory, bytes('memory'), arenaIndex), b.memory));
  if (a.floating && b.floating) {
    const [first, second] = [a.floating.subarray(0, IMAGE.end), b.floating.subarray(0, IMAGE.end)];
    found.push(...firstDifference('fxsave', blur(first, second, bytes('floating')), second));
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

  hasFailed(subject: string) {
    return [...this.failures.keys()].some((title) => title.startsWith(`${subject},`));
  }

  report() {
    return [...this.failures].map(([title, { count, example }]) => `${title} (${count}): ${example}`);
  }
}
