// KiTimerTableListHead: the KTIMERs that are set, hashed by the tick at which they expire.
import type { Kernel } from '../kernel.js';
import { TIMER_TABLE_SIZE } from '../layouts/globals.js';
import type { KTIMER } from '../layouts/index.js';
import { insertTailList, removeEntryList } from '../rtl/list.js';
import type { ViewOf } from '../rtl/struct.js';

/** KiInsertTreeTimer. One that has been taken off its list never expires. Returns the way to cancel it. */
export function insertTimer(
  kernel: Kernel,
  timer: ViewOf<typeof KTIMER>,
  tick: number,
  expire: () => void,
): () => void {
  const { TimerListEntry: entry, Header } = timer;
  insertTailList(kernel.globals.KiTimerTableListHead.get(tick % TIMER_TABLE_SIZE), entry);
  Header.Inserted = 1;
  let isSet = true;
  const remove = (): boolean => {
    if (!isSet) return false;
    isSet = false;
    Header.Inserted = 0;
    const isListed = entry.Blink !== entry.address && kernel.memory.u32(entry.Blink) === entry.address;
    if (isListed) removeEntryList(entry);
    return isListed;
  };
  const cancel = kernel.clock.setTimer(tick, () => remove() && expire());
  return () => {
    cancel();
    remove();
  };
}
