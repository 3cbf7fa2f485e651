// The accesses and the synchronization of one process, and the search for two accesses that nothing orders.
import { highWord } from '../../../emulator/address-space.js';
import { Logged } from '../../../emulator/engine.js';
import { PAGE_MASK } from '../../../emulator/physical-memory.js';
import { CallTree } from './call-tree.js';
import { ACCESS_WORDS, BYTES, CELL_WORDS, Cells, EPOCH_SHIFT, GRANULE, isKnown, mark, victim, WRITE } from './cells.js';
import { type Clock, Strand } from './clocks.js';

/** What the host spends on each, roughly. A stamp has room for more epochs than the budget. */
const EPOCH_BYTES = 128;
const NODE_BYTES = 64;
const CLOCK_BYTES = 200;

export interface Access {
  strand: Strand;
  epoch: number;
  /** In the call tree. */
  site: number;
  bytes: number;
  kind: Logged;
}

export const enum Verdict {
  /** It is a race, and has been reported or suppressed. */
  Race,
  Atomic,
  /** It may be, but that must not excuse two writes to it. */
  Guess,
}

/** Says what two accesses to the granule are, of which one writes and neither follows the other. */
export type Judge = (granule: number, earlier: Access, later: Access, isExcusable: boolean) => Verdict;

/** A granule through which threads synchronize: a load acquires, and a store releases. */
interface Variable {
  readonly clock: Clock;
  isSure: boolean;
  lastWrite?: Access;
}

export class History {
  readonly tree = new CallTree();
  readonly cells = new Cells();
  /** While set, accesses only synchronize. */
  isExempt = false;
  /** By epoch. */
  private readonly strands = [new Strand(0, 0)];
  private readonly variables = new Map<number, Variable>();
  private readonly clocks = new Map<unknown, Clock>();

  /** By site. */
  private readonly incidental = new Map<number, boolean>();

  constructor(
    private readonly judge: Judge,
    /** Whether an atomic access with this stack is to acquire nothing. */
    private readonly isIncidental: (frames: number[]) => boolean,
  ) {}

  bytes(clockLength: number): number {
    const clocks = (this.variables.size + this.clocks.size + clockLength) * (CLOCK_BYTES + 8 * clockLength);
    return this.cells.bytes + this.strands.length * EPOCH_BYTES + this.tree.size * NODE_BYTES + clocks;
  }

  /** That of a lock, a kernel object or anything else. */
  clockOf(key: unknown): Clock {
    return this.clocks.get(key) ?? (this.clocks.set(key, []).get(key) as Clock);
  }

  access(strand: Strand, address: number, length: number, kind: Logged, place: number): void {
    for (let done = 0; done < length; ) {
      const at = address + done;
      const offset = at & (GRANULE - 1);
      const part = Math.min(length - done, GRANULE - offset);
      const bits = (((1 << part) - 1) << offset) | (kind === Logged.Read ? 0 : WRITE);
      const page = this.cells.pageOf(at | 0, highWord(at));
      if (kind === Logged.Locked || !isKnown(page, at & PAGE_MASK & -GRANULE, strand.epoch, bits))
        this.record(strand, page, at - offset, bits, kind, place);
      done += part;
    }
  }

  private record(strand: Strand, page: Int32Array, granule: number, bits: number, kind: Logged, place: number): void {
    if (strand.epoch === 0) strand.begin(this.strands.push(strand) - 1);
    const { epoch } = strand;
    const site = strand.stack.nodeAt(this.tree, place);
    const bytes = bits & BYTES;
    const first = granule & PAGE_MASK;
    let stamp = (epoch << EPOCH_SHIFT) | bits;
    let free = -1;
    let isVariable = kind === Logged.Locked;
    for (let at = first; at < first + CELL_WORDS; at += ACCESS_WORDS) {
      const old = page[at];
      const then = old >>> EPOCH_SHIFT;
      if (then === 0) isVariable ||= (old & bytes) !== 0;
      else if ((old ^ stamp) <= BYTES && page[at + 1] === site) {
        stamp |= old;
        page[at] = 0;
      } else if (old & bytes) {
        if (strand.follows(this.strands[then], then)) {
          // What would race with the old access will race with this one, unless a read follows a write.
          if (!(old & ~bits & WRITE) && !this.isExempt) page[at] = old & BYTES & ~bytes ? old & ~bytes : 0;
        } else if ((old | bits) & WRITE && !this.isExempt)
          isVariable = this.conflict(granule, old, page[at + 1], { strand, epoch, site, bytes, kind }) || isVariable;
      }
      if (page[at] === 0) free = at;
    }
    if (isVariable) this.synchronize(page, granule, { strand, epoch, site, bytes, kind });
    else if (!this.isExempt) {
      const at = free >= 0 ? free : victim(page, first, site);
      page[at] = stamp;
      page[at + 1] = site;
    }
  }

  /** Says whether the bytes are a variable. An earlier store to one was a release, which is now made up for. */
  private conflict(granule: number, stamp: number, site: number, later: Access): boolean {
    const epoch = stamp >>> EPOCH_SHIFT;
    const kind = stamp & WRITE ? Logged.Write : Logged.Read;
    const earlier = { strand: this.strands[epoch], epoch, site, bytes: stamp & BYTES, kind };
    const verdict = this.judge(granule, earlier, later, true);
    if (verdict === Verdict.Race) return false;
    const variable = this.variableAt(granule);
    variable.isSure ||= verdict === Verdict.Atomic;
    if (kind === Logged.Read) return true;
    earlier.strand.release(variable.clock);
    variable.lastWrite = earlier;
    return true;
  }

  private variableAt(granule: number): Variable {
    const variable = this.variables.get(granule) ?? { clock: [], isSure: false, lastWrite: undefined };
    this.variables.set(granule, variable);
    return variable;
  }

  private synchronize(page: Int32Array, granule: number, access: Access): void {
    const { strand, kind, bytes, site } = access;
    const variable = this.variableAt(granule);
    const { lastWrite: last } = variable;
    const wasMarked = mark(page, granule & PAGE_MASK, bytes);
    variable.isSure ||= kind === Logged.Locked;
    if (kind !== Logged.Read && last && last.bytes & bytes && (wasMarked || kind !== Logged.Locked)) {
      const isTorn = kind === Logged.Modify || last.kind === Logged.Modify;
      if ((isTorn || !variable.isSure) && !this.isExempt && !strand.follows(last.strand, last.epoch, !variable.isSure))
        this.judge(granule, last, access, false);
    }
    if (!this.incidental.has(site)) this.incidental.set(site, this.isIncidental(this.tree.frames(site)));
    if (kind !== Logged.Write && !this.incidental.get(site)) strand.acquire(variable.clock, variable.isSure);
    if (kind === Logged.Read) return;
    strand.release(variable.clock);
    variable.lastWrite = access;
  }
}
