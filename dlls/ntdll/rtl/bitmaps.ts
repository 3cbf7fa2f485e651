// RTL_BITMAP: a guest's array of bits.
import { Access, type Memory } from '../../../emulator/memory.js';
import { RTL_BITMAP } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

const NOT_FOUND = 0xffffffff;
const RTL_BITMAP_RUN = struct('_RTL_BITMAP_RUN', { StartingIndex: 'Uint4B', NumberOfBits: 'Uint4B' });

interface Run {
  start: number;
  length: number;
}

class Bitmap {
  readonly size: number;
  private readonly buffer: number;
  private readonly memory: Memory;

  constructor({ memory }: Call, address: number) {
    ({ SizeOfBitMap: this.size, Buffer: this.buffer } = RTL_BITMAP.at(memory, address));
    this.memory = memory;
  }

  /** Where the first bit from `start` that is not `value` is, but at most `end`. */
  runEnd(value: boolean, start: number, end = this.size): number {
    let index = start;
    while (index < end) {
      const different = (this.memory.u8(this.buffer + (index >>> 3)) ^ (value ? 0xff : 0)) >>> (index % 8);
      if (different & 1) break;
      index += different ? 1 : 8 - (index % 8);
    }
    return Math.min(index, end);
  }

  holds(value: boolean, start: number, count: number): boolean {
    return count > 0 && start + count <= this.size && this.runEnd(value, start, start + count) === start + count;
  }

  fill(value: boolean, start = 0, count = this.size): void {
    const end = Math.min(start + count, this.size);
    for (let index = start; index < end; index += 8 - (index % 8)) {
      const mask = ((1 << Math.min(end - index, 8)) - 1) << (index % 8);
      const address = this.buffer + (index >>> 3);
      this.memory.setU8(address, value ? this.memory.u8(address) | mask : this.memory.u8(address) & ~mask);
    }
  }

  count(value: boolean): number {
    let total = 0;
    for (const { length } of this.runs(value)) total += length;
    return total;
  }

  *runs(value: boolean, from = 0): Generator<Run> {
    for (let start = this.runEnd(!value, from); start < this.size; ) {
      const end = this.runEnd(value, start);
      yield { start, length: end - start };
      start = this.runEnd(!value, end);
    }
  }

  /** The first `most` clear runs, or the longest. */
  clearRuns(most: number, longest: boolean): Run[] {
    let runs: Run[] = [];
    const best = (): Run[] => (longest ? runs.sort((a, b) => b.length - a.length) : runs).slice(0, most);
    for (const run of this.runs(false)) {
      if (runs.push(run) <= 2 * most) continue;
      if (!longest) break;
      runs = best();
    }
    return best();
  }

  /** From the hint to the end, and then from the start. */
  find(value: boolean, count: number, hint: number): number {
    if (count === 0) return hint < this.size ? hint & ~7 : 0;
    for (let start = hint; start + count <= this.size; ) {
      const end = this.runEnd(value, start, start + count);
      if (end === start + count) return start;
      start = this.runEnd(!value, end);
    }
    return hint > 0 ? this.find(value, count, 0) : NOT_FOUND;
  }
}

const fill =
  (value: boolean) =>
  (call: Call, map: number, start?: number, count?: number): void =>
    new Bitmap(call, map).fill(value, start, count);
const holds =
  (value: boolean) =>
  (call: Call, map: number, start: number, count = 1): boolean =>
    new Bitmap(call, map).holds(value, start, count);

const find =
  (value: boolean, inverts: boolean) =>
  (call: Call, map: number, count: number, hint: number): number => {
    const bitmap = new Bitmap(call, map);
    const start = bitmap.find(value, count, hint);
    if (inverts && start !== NOT_FOUND) bitmap.fill(!value, start, count);
    return start;
  };

function report(run: Run | undefined, start: Cell, otherwise = 0): number {
  start.value = run?.start ?? otherwise;
  return run?.length ?? 0;
}

function nextClearRun(call: Call, map: number, from: number, start: Cell): number {
  const bitmap = new Bitmap(call, map);
  return report(bitmap.runs(false, from).next().value, start, Math.max(from, bitmap.size));
}

function lastClearRun(call: Call, map: number, from: number, result: Cell): number {
  const bitmap = new Bitmap(call, map);
  let end = Math.min(from + 1, bitmap.size);
  while (end > 0 && bitmap.holds(true, end - 1, 1)) end--;
  let start = end;
  while (start > 0 && bitmap.holds(false, start - 1, 1)) start--;
  return report({ start, length: end - start }, result);
}

export const bitmaps: Declaration[] = [
  stdcall(
    'void RtlInitializeBitMap(PRTL_BITMAP BitMapHeader, PULONG BitMapBuffer, ULONG SizeOfBitMap)',
    (call, address, buffer, size) => {
      RTL_BITMAP.initialize(call.memory, address, { Buffer: buffer, SizeOfBitMap: size });
    },
  ),
  stdcall('void RtlSetAllBits(PRTL_BITMAP BitMapHeader)', fill(true)),
  stdcall('void RtlClearAllBits(PRTL_BITMAP BitMapHeader)', fill(false)),
  stdcall('void RtlSetBits(PRTL_BITMAP BitMapHeader, ULONG StartingIndex, ULONG NumberToSet)', fill(true)),
  stdcall('void RtlClearBits(PRTL_BITMAP BitMapHeader, ULONG StartingIndex, ULONG NumberToClear)', fill(false)),
  stdcall('BOOLEAN RtlTestBit(PRTL_BITMAP BitMapHeader, ULONG BitNumber)', holds(true)),
  stdcall('BOOLEAN RtlAreBitsSet(PRTL_BITMAP BitMapHeader, ULONG StartingIndex, ULONG Length)', holds(true)),
  stdcall('BOOLEAN RtlAreBitsClear(PRTL_BITMAP BitMapHeader, ULONG StartingIndex, ULONG Length)', holds(false)),
  stdcall('ULONG RtlNumberOfSetBits(PRTL_BITMAP BitMapHeader)', (call, map) => new Bitmap(call, map).count(true)),
  stdcall('ULONG RtlNumberOfClearBits(PRTL_BITMAP BitMapHeader)', (call, map) => new Bitmap(call, map).count(false)),
  stdcall('ULONG RtlFindSetBits(PRTL_BITMAP BitMapHeader, ULONG NumberToFind, ULONG HintIndex)', find(true, false)),
  stdcall('ULONG RtlFindClearBits(PRTL_BITMAP BitMapHeader, ULONG NumberToFind, ULONG HintIndex)', find(false, false)),
  stdcall(
    'ULONG RtlFindSetBitsAndClear(PRTL_BITMAP BitMapHeader, ULONG NumberToFind, ULONG HintIndex)',
    find(true, true),
  ),
  stdcall(
    'ULONG RtlFindClearBitsAndSet(PRTL_BITMAP BitMapHeader, ULONG NumberToFind, ULONG HintIndex)',
    find(false, true),
  ),
  stdcall(
    'ULONG RtlFindNextForwardRunClear(PRTL_BITMAP BitMapHeader, ULONG FromIndex, _Out_ PULONG StartingRunIndex)',
    nextClearRun,
  ),
  stdcall(
    'ULONG RtlFindLastBackwardRunClear(PRTL_BITMAP BitMapHeader, ULONG FromIndex, _Out_ PULONG StartingRunIndex)',
    lastClearRun,
  ),
  stdcall('ULONG RtlFindLongestRunClear(PRTL_BITMAP BitMapHeader, _Out_ PULONG StartingIndex)', (call, map, start) =>
    report(new Bitmap(call, map).clearRuns(1, true)[0], start),
  ),
  stdcall(
    'ULONG RtlFindClearRuns(PRTL_BITMAP BitMapHeader, PRTL_BITMAP_RUN RunArray, ULONG SizeOfRunArray, BOOLEAN LocateLongestRuns)',
    (call, map, array, most, longest) => {
      call.memory.probe(array, most * RTL_BITMAP_RUN.size, Access.Write);
      const runs = new Bitmap(call, map).clearRuns(most, longest);
      for (const [index, run] of runs.entries())
        assign(RTL_BITMAP_RUN.atIndex(call.memory, array, index), {
          StartingIndex: run.start,
          NumberOfBits: run.length,
        });
      return runs.length;
    },
  ),
];
