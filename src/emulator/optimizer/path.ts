// What is known, at translation time, at one point of a region.
import type { KnownMode } from '../emit/flags.js';
import type { Origin } from '../wasm/value.js';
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

  copy(): Path {
    return Object.assign(new Path(), this, { origins: [...this.origins], windows: new Map(this.windows) });
  }

  originOf(register: number): Origin {
    this.origins[register] ??= { base: {}, offset: 0 };
    return this.origins[register];
  }
}
