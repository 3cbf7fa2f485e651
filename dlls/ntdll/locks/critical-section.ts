// Critical sections. Their state is in the guest's RTL_CRITICAL_SECTION, with XP's meaning of LockCount.
import type { Memory } from '../../../emulator/memory.js';
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { hex } from '../../../kernel/rtl/format.js';
import { type Call, quietly, type Routine } from '../../api/index.js';
import { NOBODY, release, type Sleeper, Sleepers } from './sleepers.js';

/** These follow one pointer. A thread id has 32 bits. */
const afterDebugInfo = (field: keyof typeof RTL_CRITICAL_SECTION.fields): number =>
  RTL_CRITICAL_SECTION.offsetOf(field) - RTL_CRITICAL_SECTION.offsetOf('LockCount');
const RECURSION_COUNT = afterDebugInfo('RecursionCount');
const OWNING_THREAD = afterDebugInfo('OwningThread');
const NO_DEBUG_INFO = -1;

class Contention extends Sleepers {
  /** Woken once and beaten to the lock. They are handed it the next time; handing it to all would make convoys. */
  readonly overtaken = new Set<number>();
  abandoned = false;
}

export function initializeCriticalSection(memory: Memory, address: number, spinCount = 0): void {
  RTL_CRITICAL_SECTION.initialize(memory, address, { DebugInfo: NO_DEBUG_INFO, LockCount: -1, SpinCount: spinCount });
}

export function tryEnterCriticalSection({ memory, thread: { id } }: Call, address: number): boolean {
  const counts = address + memory.pointerSize;
  const owner = memory.u32(counts + OWNING_THREAD);
  if (owner !== 0 && owner !== id) return false;
  add(memory, counts, 1);
  if (owner === id) add(memory, counts + RECURSION_COUNT, 1);
  else own(memory, counts, id);
  return true;
}

/** A hot caller tries `tryEnterCriticalSection` first, which makes no generator. */
export function* enterCriticalSection(call: Call, address: number): Routine {
  if (tryEnterCriticalSection(call, address)) return;
  const { process, memory } = call;
  const { id } = call.thread;
  const counts = address + memory.pointerSize;
  const contention = process.state(Contention);
  const owner = (): number => memory.u32(counts + OWNING_THREAD);
  const describe = (): string => `critical section ${hex(address)}, held by thread ${owner()}`;
  add(memory, counts, 1);
  try {
    while (owner() !== 0 && owner() !== id && !contention.abandoned) {
      yield* contention.sleep(call, address, describe);
      contention.overtaken.add(id);
    }
  } finally {
    contention.overtaken.delete(id);
  }
  own(memory, counts, id);
}

/** Returns whom to `release`. As on Windows, nothing checks that the caller is the owner. */
export function unlockCriticalSection({ process, memory }: Call, address: number): readonly Sleeper[] {
  const counts = address + memory.pointerSize;
  const others = add(memory, counts, -1) >= 0;
  if (add(memory, counts + RECURSION_COUNT, -1) > 0) return NOBODY;
  memory.setU32(counts + OWNING_THREAD, 0);
  if (!others) return NOBODY;
  const contention = process.state(Contention);
  const woken = contention.wakeOne(address);
  for (const { id } of woken) if (contention.overtaken.has(id)) own(memory, counts, id);
  return woken;
}

/** For the DLLs' own locks, which are left in places that cannot yield. */
export function leaveCriticalSection(call: Call, address: number): void {
  const woken = unlockCriticalSection(call, address);
  if (woken.length > 0) quietly(call.thread, 'ntdll!RtlLeaveCriticalSection', (quiet) => release(quiet, woken));
}

/** At process exit the other threads are gone, and nothing may wait for what they held. */
export function abandonCriticalSections(process: Call['process']): void {
  process.state(Contention).abandoned = true;
}

function own(memory: Memory, counts: number, id: number): void {
  memory.setU32(counts + OWNING_THREAD, id);
  memory.setU32(counts + RECURSION_COUNT, 1);
}

function add(memory: Memory, address: number, amount: number): number {
  const value = memory.i32(address) + amount;
  memory.setU32(address, value);
  return value;
}
