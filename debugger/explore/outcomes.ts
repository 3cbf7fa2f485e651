// How runs under different schedules ended, in groups.

export interface Ending {
  /** `halt`: something is not implemented, the machine has run out of something, or a sanitizer has a finding. */
  reason: 'exit' | 'deadlock' | 'limit' | 'halt';
  /** Null unless the program exited. */
  exitCode: number | null;
  /** What else tells it from other endings: where it crashed, or what halted it. */
  detail?: string;
  /** Of what it printed, if that is compared. */
  outputHash?: string;
}

export interface Outcome extends Ending {
  count: number;
  /** The lowest that ends this way. */
  seed: number;
}

/** Shards may be numbered from 0 or from 1, as CI systems and job arrays differ: N of N is 0 of N. */
export function* seedsOf(first: number, runs: number, [index, shards]: readonly number[]): Generator<number> {
  for (let run = (index + shards - 1) % shards; run < runs; run += shards) yield (first + run) >>> 0;
}

/** The result does not depend on the order in which runs finish. */
export class Outcomes {
  runs = 0;
  private readonly groups = new Map<string, Outcome>();

  /** The most frequent first. */
  get list(): Outcome[] {
    return [...this.groups.values()].sort((a, b) => b.count - a.count || a.seed - b.seed);
  }

  add(seed: number, { reason, exitCode, detail, outputHash }: Ending): void {
    const key = JSON.stringify([reason, exitCode, detail, outputHash]);
    const group = this.groups.get(key) ?? { exitCode, count: 0, seed, reason, detail, outputHash };
    this.groups.set(key, { ...group, count: group.count + 1, seed: Math.min(group.seed, seed) });
    this.runs++;
  }
}
