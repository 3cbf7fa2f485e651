// What is known, at translation time, at one point of a region.
import type { KnownMode } from '../emit/flags.js';
import type { Origin, Value } from '../wasm/value.js';
import { CLEAN, type Dirty } from './cells.js';
import { Onto, type Window } from './windows.js';

export class Path {
  /** Instructions that have retired but are not yet taken from the fuel. */
  uncounted = 0;
  dirty: Dirty = CLEAN;
  flags: KnownMode | undefined;
  /** By register. */
  origins: (Origin | undefined)[] = [];
  /** By frame register: the base whose value a local holds. */
  frameBases: (object | undefined)[] = [];
  /** By the base of an origin: the window that has been checked for it. */
  windows = new Map<object, Window>();
  /** By register: the part that this block wrote last. Reading that back need not wait for the rest of the register. */
  writtenParts: ({ offset: number; size: number; value: Value } | undefined)[] = [];

  copy(): Path {
    const { origins, frameBases, windows } = this;
    return Object.assign(new Path(), this, {
      origins: [...origins],
      frameBases: [...frameBases],
      windows: new Map(windows),
      writtenParts: [],
    });
  }

  /** Forgets all that does not hold on another way here too, except about these registers. */
  keepShared(other: Path, settled: readonly number[]): void {
    this.flags = this.flags === other.flags ? this.flags : undefined;
    this.origins = this.origins.map((origin, i) =>
      settled.includes(i) || origin === other.origins[i] ? origin : undefined,
    );
    for (const [base, window] of this.windows) {
      const register = this.origins.findIndex((origin) => origin?.base === base);
      const isShared = other.windows.get(base) === window && (register >= 0 || window.onto === Onto.Page);
      if (!isShared && !settled.includes(register)) this.windows.delete(base);
    }
  }

  originOf(register: number): Origin {
    this.origins[register] ??= { base: {}, offset: 0 };
    return this.origins[register];
  }
}
