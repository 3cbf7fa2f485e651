// An environment block: "name=value" strings and then an empty one. It is the only copy, since a guest may read it, and
// it is kept sorted, as Windows keeps it.
import type { Memory } from '../../../emulator/memory.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { alignDown } from '../../../kernel/rtl/struct.js';
import { upcase } from '../rtl/case.js';

const { unit: UNIT } = WIDE;

/** A name may begin with "=", as those of the drives' current directories do. */
const keyOf = (variable: string): string => upcase(variable.slice(0, Math.max(variable.indexOf('=', 1), 0)));

/** Where a variable is, or would go. */
interface Place {
  start: number;
  end: number;
  value?: string;
}

export class Block {
  /** The address of the empty string. */
  private end: number;
  private isSorted = true;

  constructor(
    private readonly memory: Memory,
    readonly address: number,
  ) {
    let previous = '';
    this.end = address;
    for (const { end, key } of this.entries()) {
      this.isSorted &&= previous < key;
      [previous, this.end] = [key, end];
    }
  }

  /** In bytes. */
  get size(): number {
    return this.end - this.address + UNIT;
  }

  /** Whether it still ends where it did. */
  get isUnchanged(): boolean {
    return this.memory.u32(this.end - UNIT) === 0 && this.memory.u16(this.end - 2 * UNIT) !== 0;
  }

  find(name: string): Place {
    const key = upcase(name);
    return this.isSorted ? this.bisect(key) : this.scan(key);
  }

  /** An empty `variable` removes. There must be room for it, and for one more terminator. */
  replace({ start, end }: Place, variable: string): void {
    const bytes = WIDE.encode(variable && `${variable}\0`);
    this.memory.copy(start + bytes.length, end, this.end - end);
    this.memory.write(start, bytes);
    this.end += bytes.length - (end - start);
    this.memory.setU32(this.end, 0);
  }

  private entryAt(start: number): Required<Place> & { key: string } {
    const variable = WIDE.read(this.memory, start);
    const key = keyOf(variable);
    return { start, end: start + UNIT * (variable.length + 1), key, value: variable.slice(key.length + 1) };
  }

  private *entries(): Generator<ReturnType<Block['entryAt']>> {
    for (let entry = this.entryAt(this.address); entry.end > entry.start + UNIT; entry = this.entryAt(entry.end))
      yield entry;
  }

  private scan(key: string): Place {
    let place: number | undefined;
    for (const entry of this.entries()) {
      if (entry.key === key) return entry;
      if (entry.key > key) place ??= entry.start;
    }
    return { start: place ?? this.end, end: place ?? this.end };
  }

  private bisect(key: string): Place {
    let [low, high] = [this.address, this.end];
    while (low < high) {
      let start = low + alignDown((high - low) / 2, UNIT);
      while (start > low && this.memory.u16(start - UNIT) !== 0) start -= UNIT;
      const entry = this.entryAt(start);
      if (entry.key === key) return entry;
      if (entry.key < key) low = entry.end;
      else high = start;
    }
    return { start: high, end: high };
  }
}
