// Units of time, as both the kernel and the DLLs count it.

export const NANOSECONDS_PER_MS = 1e6;
/** The interval of the clock interrupt, in nanoseconds. */
export const TICK = 15.625 * NANOSECONDS_PER_MS;
/** A FILETIME counts in these, from 1601. */
export const NANOSECONDS_PER_UNIT = 100;
export const UNITS_PER_MS = NANOSECONDS_PER_MS / NANOSECONDS_PER_UNIT;
export const UNITS_PER_TICK = TICK / NANOSECONDS_PER_UNIT;
/** The performance counter counts in the same units. */
export const PERFORMANCE_FREQUENCY = BigInt(1000 * UNITS_PER_MS);
/** The native timeout that never comes. */
export const FOREVER = -(2n ** 63n);
const MS_FROM_1601_TO_1970 = 11_644_473_600_000n;

export const ticksToUnits = (ticks: number): bigint => BigInt(ticks) * BigInt(UNITS_PER_TICK);

export const toFileTime = (unixMs: number): bigint =>
  (BigInt(Math.floor(unixMs)) + MS_FROM_1601_TO_1970) * BigInt(UNITS_PER_MS);
export const fromFileTime = (time: bigint): number => Number(time / BigInt(UNITS_PER_MS) - MS_FROM_1601_TO_1970);

/** In milliseconds. A native timeout is relative if it is negative, and otherwise a time of day. */
export const timeUntil = (timeout: bigint, systemTime: bigint): number =>
  timeout === FOREVER ? Infinity : Math.max(Number(timeout < 0n ? -timeout : timeout - systemTime) / UNITS_PER_MS, 0);

/** What XP's performance counter costs, in nanoseconds. Charged for every clock, it lets a loop that polls one end soon. */
export const READING_TIME = 1000;
