// Most entries of the log tell nothing new, so the loop that passes over them decides the sanitizer's speed.
import {
  LOG_ENTRY_WORDS,
  LOG_KIND_SHIFT,
  LOG_LENGTH_MASK,
  LOG_LENGTH_SHIFT,
  Logged,
} from '../../../emulator/engine.js';
import { PAGE_MASK } from '../../../emulator/physical-memory.js';
import { type Cells, GRANULE, isKnown, WRITE } from './cells.js';

const RECENT = 1024;

/** Entries that were just found known: each as its address, and its kind and length mixed with the generation. */
const recent = new Int32Array(4 * RECENT);
const state = { generation: 0, epoch: 0 };

/** Whenever the cells may have been changed by anything but the running thread's accesses. */
export function forgetRecent(): void {
  state.generation = (state.generation + 1) & ((1 << LOG_LENGTH_SHIFT) - 1);
  if (state.generation === 0) recent.fill(0);
}

/** The first entry from `from` on that is not an access which the epoch has already made. */
export function skipKnown(cells: Cells, epoch: number, log: Int32Array, from: number, end: number): number {
  if (epoch !== state.epoch) forgetRecent();
  state.epoch = epoch;
  const { generation } = state;
  let at = from | 0;
  for (; at < end; at = (at + LOG_ENTRY_WORDS) | 0) {
    const low = log[at];
    const high = log[at + 1];
    const tag = (log[at + 3] & (-1 << LOG_LENGTH_SHIFT)) | generation;
    const slot = ((low ^ (tag >> LOG_KIND_SHIFT) ^ (low >> 10)) & (RECENT - 1)) << 2;
    if (recent[slot] === low && recent[slot + 1] === high && recent[slot + 2] === tag) continue;
    const kind: Logged = tag >> LOG_KIND_SHIFT;
    const length = (tag >> LOG_LENGTH_SHIFT) & LOG_LENGTH_MASK;
    const offset = low & (GRANULE - 1);
    if (kind >= Logged.Locked || offset + length > GRANULE) break;
    const bits = (((1 << length) - 1) << offset) | (kind === Logged.Read ? 0 : WRITE);
    if (!isKnown(cells.pageOf(low, high), low & PAGE_MASK & -GRANULE, epoch, bits)) break;
    recent[slot] = low;
    recent[slot + 1] = high;
    recent[slot + 2] = tag;
  }
  return at;
}
