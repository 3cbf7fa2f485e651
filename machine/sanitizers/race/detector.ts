// The race sanitizer of one process: feeds the engine's log to a history, and keeps that within bounds.
import { Heaps } from '../../../dlls/ntdll/heap/heaps.js';
import {
  LOG_ENTRY_WORDS,
  LOG_KIND_SHIFT,
  LOG_LENGTH_MASK,
  LOG_LENGTH_SHIFT,
  Logged,
} from '../../../emulator/engine.js';
import { PAGE_MASK, PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import type { Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { lowestBit } from '../../../kernel/rtl/bits.js';
import { peek } from '../../inspection/peek.js';
import { Strand } from './clocks.js';
import { type Access, History, Verdict } from './history.js';
import { forgetRecent, skipKnown } from './known.js';
import { describeRace, excuse, isIncidental, isSuppressed, isThreadLibrarys } from './verdicts.js';

const WORD = 2 ** 32;
const HIGH_MASK = (1 << LOG_LENGTH_SHIFT) - 1;
/** Clocks grow with each thread, until this many have ended. */
const MOST_ENDED = 256;

export class Detector {
  /** There is none while the process has had only one thread. */
  history: History | undefined;
  private readonly strands = new Map<Thread, Strand>();
  private clockLength = 0;
  /** Pairs of sites. */
  private readonly suppressed = new Set<string>();
  private loaderOwner = 0;

  constructor(
    private readonly process: Process,
    private readonly patterns: readonly string[],
    private readonly report: (finding: string) => void,
  ) {
    this.watchReuse();
  }

  strandOf(thread: Thread): Strand {
    const known = this.strands.get(thread);
    if (known) return known;
    const strand = new Strand(thread.id, this.clockLength);
    this.clockLength += 2;
    this.strands.set(thread, strand);
    if (this.strands.size > 1 && !this.history) this.startAfresh();
    return strand;
  }

  /** Undefined for one that has ended, or is another process's. */
  find(thread: Thread): Strand | undefined {
    return this.strands.get(thread);
  }

  end(thread: Thread): void {
    if (this.history) this.strandOf(thread).release(this.history.clockOf(thread));
    this.strands.delete(thread);
    if (this.clockLength / 2 - this.strands.size > MOST_ENDED) this.startAfresh();
  }

  /** To forget everything may hide a race, and never makes one up. */
  keepWithin(bytes: number): void {
    if (this.history && this.history.bytes(this.clockLength) > bytes) this.startAfresh();
  }

  read(thread: Thread, log: Int32Array, end: number): void {
    const strand = this.strandOf(thread);
    const { history } = this;
    forgetRecent();
    if (history) history.isExempt = this.holdsLoaderLock(thread);
    for (let at = 0; at < end; at += LOG_ENTRY_WORDS) {
      if (history) at = skipKnown(history.cells, strand.epoch, log, at, end);
      if (at === end) return;
      const last = log[at + 3];
      const kind: Logged = last >>> LOG_KIND_SHIFT;
      const address = (log[at] >>> 0) + log[at + 1] * WORD;
      const place = (log[at + 2] >>> 0) + (last & HIGH_MASK) * WORD;
      if (kind < Logged.Call)
        history?.access(strand, address, (last >>> LOG_LENGTH_SHIFT) & LOG_LENGTH_MASK, kind, place);
      else if (kind === Logged.Call) strand.stack.call(address, place);
      else strand.stack.unwind(address);
    }
  }

  /** An access that an API makes for the thread. */
  touch(thread: Thread, address: number, length: number, kind: Logged, place: number): void {
    if (this.history && !this.holdsLoaderLock(thread)) {
      this.history.isExempt = false;
      this.history.access(this.strandOf(thread), address, length, kind, place);
    }
  }

  private startAfresh(): void {
    this.history = new History(
      (...conflict) => this.judge(...conflict),
      (frames) => isIncidental(this.process, frames),
    );
    this.suppressed.clear();
    this.clockLength = 2 * this.strands.size;
    for (const [number, strand] of [...this.strands.values()].entries()) {
      Object.assign(strand, { index: 2 * number, clock: [], epoch: 0 });
      strand.stack.forgetNodes();
    }
  }

  /** Every thread takes that lock as it starts and ends. As an edge it would hide most races, so what it guards is let be. */
  private holdsLoaderLock({ id }: Thread): boolean {
    const { memory, peb } = this.process;
    return !!peek(() => {
      this.loaderOwner ||= peb.LoaderLock && peb.LoaderLock + RTL_CRITICAL_SECTION.in(memory).offsetOf('OwningThread');
      return this.loaderOwner !== 0 && memory.u32(this.loaderOwner) === id;
    });
  }

  private judge(granule: number, first: Access, second: Access, isExcusable: boolean): Verdict {
    const { process, suppressed } = this;
    const { tree } = this.history as History;
    const pair = `${first.site} ${second.site}`;
    if (suppressed.has(pair)) return Verdict.Race;
    const [earlier, later] = [first, second].map((access) => ({ ...access, frames: tree.frames(access.site) }));
    const verdict = isExcusable ? excuse(process, earlier, later) : undefined;
    if (verdict !== undefined) return verdict;
    const shared = first.bytes & second.bytes;
    const address = granule + lowestBit(shared);
    suppressed.add(pair);
    const isHarmless = isThreadLibrarys(process, earlier) && isThreadLibrarys(process, later);
    if (!isHarmless && !isSuppressed(process, this.patterns, address, [earlier, later]))
      this.report(describeRace(process, address, earlier, later));
    return Verdict.Race;
  }

  /** A new block of a heap, and a page that is given back, have no past. */
  private watchReuse(): void {
    const { memory } = this.process;
    const setEntry = memory.setEntry.bind(memory);
    memory.setEntry = (address, entry) => {
      if (entry === 0) this.history?.cells.clear(address - (address & PAGE_MASK), PAGE_SIZE);
      setEntry(address, entry);
    };
    const heaps = this.process.state(Heaps);
    const { makeHeap } = heaps;
    heaps.makeHeap = (...parts) =>
      Object.assign(makeHeap(...parts), {
        onFresh: (address: number, length: number) => this.history?.cells.clear(address, length),
      });
  }
}
