// What a machine is made with.
import { MAXIMUM_RAM } from '../emulator/physical-memory.js';
import { DEFAULT_POLICY, type Policy } from '../kernel/se/policy.js';

export const MEGABYTE = 1 << 20;

export const SCHEDULES = ['rounds', 'pct', 'aimed'] as const;
export const SANITIZERS = ['heap', 'race', 'heap,race'] as const;

/** With the host's answers, these decide a run. Plain data, so that a recording can hold them. */
export interface Settings {
  cpus: number;
  seed: number;
  /** Megabytes of RAM. */
  memory: number;
  /** The time at boot, in milliseconds since 1970. */
  bootTime: number;
  policy: Policy;
  /** How the cores take turns: fairly, or as `explore` has them, to bring races out. */
  schedule: (typeof SCHEDULES)[number];
  /** Machines with different numbers give out different process and thread ids. The default is 0. */
  runNumber?: number;
  /** A thread that loops over services pays no more for them, as when recordings were of version 1. */
  hasCheapServices?: boolean;
  /** The heap sanitizer changes where blocks lie, and either may end the run. */
  sanitize?: (typeof SANITIZERS)[number];
  /** Patterns for the races that are not to be reported. */
  suppress?: readonly string[];
}

export const DEFAULT_SETTINGS: Settings = {
  cpus: 4,
  seed: 0,
  memory: 1024,
  bootTime: Date.UTC(2026, 0, 1),
  policy: DEFAULT_POLICY,
  schedule: 'rounds',
};

export const SETTING_RANGES = {
  cpus: [1, 32],
  seed: [0, 2 ** 32 - 1],
  memory: [16, MAXIMUM_RAM / MEGABYTE],
  runNumber: [0, 900],
} as const;

export function checkSettings(settings: Settings): void {
  for (const [name, [lowest, highest]] of Object.entries(SETTING_RANGES)) {
    const value = settings[name as keyof typeof SETTING_RANGES] ?? 0;
    if (!Number.isInteger(value) || value < lowest || value > highest) {
      throw new RangeError(`${name} must be a whole number from ${lowest} to ${highest}, not ${value}`);
    }
  }
  if (!SCHEDULES.includes(settings.schedule))
    throw new RangeError(`the schedule must be ${SCHEDULES.join(', ').replace(/,(?!.*,)/, ' or')}`);
  if (settings.sanitize !== undefined && !SANITIZERS.includes(settings.sanitize))
    throw new RangeError('sanitize must be heap, race or heap,race');
  if (settings.suppress && !settings.sanitize?.includes('race'))
    throw new RangeError('suppress needs the race sanitizer');
  if (!Number.isFinite(settings.bootTime)) throw new RangeError('the clock must be a valid date');
}
