// A point in a run. Runs are deterministic, so replaying to a position gives the machine exactly as it was there.

export interface Position {
  /** Run so far, on all cores. */
  instructions: number;
  /** Kernel events so far. */
  events: number;
  /** Just after the last of those events; just before the next instruction; or where the run cannot go on. */
  at: (typeof PHASES)[number];
  /** It counts as a recording of that version did, and has not been passed since: see version-1.ts. */
  version?: 1;
}

export const PHASES = ['event', 'instruction', 'end'] as const;
export const BOOT: Position = { instructions: 0, events: 0, at: 'event' };

export function comparePositions(a: Position, b: Position): number {
  return a.instructions - b.instructions || a.events - b.events || PHASES.indexOf(a.at) - PHASES.indexOf(b.at);
}
