// The ways out of a region to a known address. There are many, so each is only a constant and a branch to code
// that is shared by all the exits with the same cells to store.

import type { Status } from '../emit/services.js';
import { Shared, State } from '../layout.js';
import { type Code, type Label, later, Type } from '../wasm/encoder.js';
import {
  blockCode,
  branchCode,
  type FunctionBuilder,
  type Local,
  returnCode,
  UNREACHABLE,
  unlikelyBranchCode,
} from '../wasm/function-builder.js';
import { iN, narrow, operatorsFor, sized } from '../wasm/integer.js';
import { i32, i64, type Value } from '../wasm/value.js';
import { type Cells, type Dirty, dirtyCells } from './cells.js';

interface ExitSite {
  readonly address: number;
  /** Instructions that have retired but are not yet taken from the fuel. */
  readonly uncounted: number;
  readonly status: Status;
  readonly dirty: Dirty;
}

/** Code that leaves if any of the conditions holds, or at once if there is none. */
export type Escape = (...conditions: Value[]) => Code;

/** A site is one i64. From the bottom: what is uncounted, the status, and the address. */
const STATUS_POSITION = 12;
const ADDRESS_POSITION = 15;

export class Exits {
  private readonly site: Local;
  private readonly sites: Dirty[] = [];
  private readonly labels = new Map<bigint, Label>();

  constructor(
    f: FunctionBuilder,
    private readonly cells: Cells,
    private readonly fuel: Local,
  ) {
    this.site = f.local(Type.I64);
  }

  to({ address, uncounted, status, dirty }: ExitSite): Escape {
    this.sites.push(dirty);
    const packed = (BigInt(address) << BigInt(ADDRESS_POSITION)) + BigInt((status << STATUS_POSITION) + uncounted);
    const branches = (label: Label, conditions: Value[]): Code =>
      conditions.length === 0 ? branchCode(label) : conditions.map((condition) => unlikelyBranchCode(label, condition));
    return (...conditions) => [
      this.site.assign(i64.const(packed)),
      later(() => branches(this.labels.get(dirtyCells(dirty)) as Label, conditions)),
    ];
  }

  /** Puts the shared code around the region's body. */
  wrap(body: Code, header: number, pointerSize: number): Code {
    const last = {};
    for (const dirty of this.sites) this.labels.set(dirtyCells(dirty), {});
    let code: Code = [body, UNREACHABLE];
    for (const [cells, label] of this.labels)
      code = [blockCode(label, code), this.cells.store(cells), branchCode(last)];
    const field = (from: number, to: number): Value => i32.shrU(i32.and(narrow(this.site), (1 << to) - 1), from);
    return [
      blockCode(last, code),
      i32.store(Shared.LeftFrom, header),
      operatorsFor(pointerSize).store(State.Eip, sized(pointerSize, iN.shrS(this.site, ADDRESS_POSITION))),
      i32.store(State.Fuel, i32.sub(this.fuel, field(0, STATUS_POSITION))),
      returnCode(field(STATUS_POSITION, ADDRESS_POSITION)),
    ];
  }
}
