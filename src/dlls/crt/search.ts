// Sorting and searching with the program's own comparison.
import type { Routine } from '../../kernel/ke/routine.js';
import { type Call, cdecl, type Declaration } from '../api/index.js';
import { NULL } from './errno.js';
import { validate } from './errors.js';

/** Up to this many elements, qsort is a selection sort. */
const CUTOFF = 8;

type Compare = (first: number, second: number) => Routine<number>;

/** The _s functions pass a context first. */
const comparing = (call: Call, compare: number, ...context: number[]): Compare =>
  function* (first, second) {
    return (yield* call.guest(compare, [...context, first, second])) | 0;
  };

/** It makes the same choices as Microsoft's, since a program's output shows the order of equal elements. */
class Sorter {
  constructor(
    private readonly call: Call,
    private readonly width: number,
    private readonly compare: Compare,
  ) {}

  *sort(base: number, count: number): Routine {
    const { width } = this;
    validate((base || count === 0) && width > 0);
    const pending = [[base, base + (count - 1) * width]];
    for (let range = pending.pop(); range; range = pending.pop()) {
      const [low, high] = range;
      if (high - low < CUTOFF * width) yield* this.select(low, high);
      else {
        const [leftEnd, rightStart] = yield* this.partition(low, high);
        const parts = [
          [low, leftEnd],
          [rightStart, high],
        ];
        pending.push(...(leftEnd - low >= high - rightStart ? parts : parts.reverse()));
      }
    }
  }

  private swap(first: number, second: number): void {
    const { memory } = this.call;
    const step = this.width % 4 === 0 ? 4 : 1;
    for (let i = 0; i < this.width; i += step) {
      if (step === 4) {
        const saved = memory.i32(first + i);
        memory.setU32(first + i, memory.i32(second + i));
        memory.setU32(second + i, saved);
      } else {
        const saved = memory.u8(first + i);
        memory.setU8(first + i, memory.u8(second + i));
        memory.setU8(second + i, saved);
      }
    }
  }

  private *select(low: number, high: number): Routine {
    for (let end = high; end > low; end -= this.width) {
      let largest = low;
      for (let at = low + this.width; at <= end; at += this.width)
        if ((yield* this.compare(at, largest)) > 0) largest = at;
      this.swap(largest, end);
    }
  }

  /** Around the median of three. Elements equal to it are left out of both parts. */
  private *partition(low: number, high: number): Routine<[number, number]> {
    const { width, compare } = this;
    let pivot = low + Math.floor(((high - low) / width + 1) / 2) * width;
    for (const [first, second] of [
      [low, pivot],
      [low, high],
      [pivot, high],
    ])
      if ((yield* compare(first, second)) > 0) this.swap(first, second);

    let up = low;
    let down = high;
    for (;;) {
      do up += width;
      while (up === pivot || (up <= high && (yield* compare(up, pivot)) <= 0));
      do down -= width;
      while (down > pivot && (yield* compare(down, pivot)) > 0);
      if (down < up) break;
      this.swap(up, down);
      if (pivot === down) pivot = up;
    }
    while (down === pivot || (down > low && (yield* compare(down, pivot)) === 0)) down -= width;
    return [down, up];
  }
}

function* binarySearch(key: number, base: number, count: number, width: number, compare: Compare): Routine<number> {
  for (let low = 0, high = count - 1; low <= high; ) {
    const middle = Math.floor((low + high) / 2);
    const order = yield* compare(key, base + middle * width);
    if (order === 0) return base + middle * width;
    if (order < 0) high = middle - 1;
    else low = middle + 1;
  }
  return 0;
}

function* linearSearch(
  call: Call,
  adds: boolean,
  key: number,
  base: number,
  counter: number,
  width: number,
  compare: Compare,
): Routine<number> {
  const count = call.memory.u32(counter);
  for (let i = 0; i < count; i++) if ((yield* compare(key, base + i * width)) === 0) return base + i * width;
  if (!adds) return 0;
  call.memory.copy(base + count * width, key, width);
  call.memory.setU32(counter, count + 1);
  return base + count * width;
}

export const searchFunctions = (): Declaration[] => [
  cdecl(
    'void qsort(void* base, size_t number, size_t width, void* compare)',
    (call, base, count, width, compare) => new Sorter(call, width, comparing(call, compare)).sort(base, count),
    NULL,
  ),
  cdecl(
    'void qsort_s(void* base, size_t number, size_t width, void* compare, void* context)',
    (call, base, count, width, ...rest) => new Sorter(call, width, comparing(call, ...rest)).sort(base, count),
    NULL,
  ),
  cdecl(
    'void* bsearch(void* key, void* base, size_t num, size_t width, void* compare)',
    (call, key, base, count, width, compare) => binarySearch(key, base, count, width, comparing(call, compare)),
  ),
  cdecl(
    'void* bsearch_s(void* key, void* base, size_t num, size_t width, void* compare, void* context)',
    (call, key, base, count, width, ...rest) => binarySearch(key, base, count, width, comparing(call, ...rest)),
  ),
  ...(['_lfind', '_lsearch'] as const).flatMap((name) => [
    cdecl(
      `void* ${name}(void* key, void* base, UINT* num, UINT width, void* compare)`,
      (call, key, base, count, width, compare) =>
        linearSearch(call, name === '_lsearch', key, base, count, width, comparing(call, compare)),
    ),
    cdecl(
      `void* ${name}_s(void* key, void* base, UINT* num, UINT width, void* compare, void* context)`,
      (call, key, base, count, width, ...rest) =>
        linearSearch(call, name === '_lsearch', key, base, count, width, comparing(call, ...rest)),
    ),
  ]),
];
