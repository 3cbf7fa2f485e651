// The clocks that user mode reads for itself, in KUSER_SHARED_DATA. They move only at a clock tick.
import { KUSER_SHARED_DATA } from '../../kernel/layouts/index.js';
import { USER_SHARED_DATA } from '../../kernel/mm/constants.js';
import { NANOSECONDS_PER_MS, READING_TIME, TICK } from '../../kernel/rtl/time.js';
import { type Routine, spendTime } from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { nt } from './clients.js';

const addressOf = (field: keyof typeof KUSER_SHARED_DATA.fields): number =>
  USER_SHARED_DATA + KUSER_SHARED_DATA.offsetOf(field);
const SYSTEM_TIME = addressOf('SystemTime');
const INTERRUPT_TIME = addressOf('InterruptTime');
const TICK_COUNT = addressOf('TickCount');

function read({ thread, memory }: Call, address: number): bigint {
  spendTime(thread, READING_TIME);
  return memory.u64(address);
}

/** As a FILETIME. */
export const systemTime = (call: Call): bigint => read(call, SYSTEM_TIME);
/** Since boot, in a FILETIME's units. */
export const interruptTime = (call: Call): bigint => read(call, INTERRUPT_TIME);
/** Since boot, in milliseconds. */
export const tickCount = (call: Call): number =>
  Math.floor((Number(read(call, TICK_COUNT)) * TICK) / NANOSECONDS_PER_MS);

/** The interrupt time, and the time since that tick. */
export function* preciseInterruptTime(call: Call): Routine<bigint> {
  const counter = call.cell('LARGE_INTEGER');
  yield* nt.NtQueryPerformanceCounter(call, counter, null);
  return counter.value;
}

export function* preciseSystemTime(call: Call): Routine<bigint> {
  const boot = call.memory.u64(SYSTEM_TIME) - call.memory.u64(INTERRUPT_TIME);
  return boot + (yield* preciseInterruptTime(call));
}
