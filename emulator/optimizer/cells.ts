// The parts of the core's state that a region keeps in locals, and which of them memory lacks at any point.
import type { Code, Type } from '../wasm/encoder.js';
import { later } from '../wasm/encoder.js';
import type { FunctionBuilder, Local } from '../wasm/function-builder.js';
import { OPERATORS } from '../wasm/value.js';

export interface Cell {
  readonly offset: number;
  readonly local: Local;
  readonly bit: bigint;
}

/** The cells that may be newer than memory where paths join. Known only once every path has been emitted. */
class Join {
  readonly arrivals: Dirty[] = [];
  cells = 0n;
}

/** The cells written since the last join, besides those of that join, or since memory was last up to date. */
export interface Dirty {
  readonly since: Join | undefined;
  readonly cells: bigint;
}

export const CLEAN: Dirty = { since: undefined, cells: 0n };
export const dirtyCells = ({ since, cells }: Dirty): bigint => cells | (since?.cells ?? 0n);

export class Cells {
  private readonly byOffset = new Map<number, Cell>();
  private readonly joins: Join[] = [];

  constructor(private readonly f: FunctionBuilder) {}

  at(offset: number, type: Type): Cell {
    const cell = this.byOffset.get(offset) ?? {
      offset,
      local: this.f.local(type),
      bit: 1n << BigInt(this.byOffset.size),
    };
    this.byOffset.set(offset, cell);
    return cell;
  }

  newJoin(): Join {
    const join = new Join();
    this.joins.push(join);
    return join;
  }

  /** Call once, before encoding. */
  solve(): void {
    for (let changed = true; changed; ) {
      changed = false;
      for (const join of this.joins) {
        const cells = join.arrivals.reduce((all, dirty) => all | dirtyCells(dirty), 0n);
        changed ||= cells !== join.cells;
        join.cells = cells;
      }
    }
  }

  /** Loads them all. V8's optimizing compiler drops the loads that are not used. */
  load(): Code {
    return later(() =>
      [...this.byOffset.values()].map(({ offset, local }) => local.assign(OPERATORS[local.type].load(0, offset))),
    );
  }

  store(cells: bigint): Code {
    const chosen = [...this.byOffset.values()].filter(({ bit }) => cells & bit);
    return chosen.map(({ offset, local }) => OPERATORS[local.type].store(0, local, offset));
  }
}
