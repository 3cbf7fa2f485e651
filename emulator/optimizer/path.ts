// What is known, at translation time, at one point of a region.
import type { KnownMode } from '../emit/flags.js';
import type { Origin, Value } from '../wasm/value.js';
import { CLEAN, type Dirty } from './cells.js';
import type { Window } from './windows.js';

export class Path {
  /** Instructions that have retired but are not yet taken from the fuel. */
  uncounted = 0;
  dirty: Dirty = CLEAN;
  flags: KnownMode | undefined;
  /** By register. */
  origins: (Origin | undefined)[] = [];
  /** By the base of an origin: the window that has been checked for it. */
  windows = new Map<object, Window>();
  /** By register: the part that this block wrote last. Reading that back need not wait for the rest of the register. */
  writtenParts: ({ offset: number; size: number; value: Value } | undefined)[] = [];

  copy(): Path {
    const { origins, windows } = this;
    return Object.assign(new Path(), this, { origins: [...origins], windows: new Map(windows), writtenParts: [] });
  }

  originOf(register: number): Origin {
    this.origins[register] ??= { base: {}, offset: 0 };
    return this.origins[register];
  }
}
