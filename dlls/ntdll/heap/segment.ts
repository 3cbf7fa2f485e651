// One reservation of address space that belongs to a heap, committed from its start as far as it has been used.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { MEM_COMMIT, MEM_DECOMMIT, MEM_RESERVE } from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { allocatePages, freePages, type Pages } from '../memory/virtual.js';
import type { Outcome } from './outcome.js';

/** A segment commits about this part more than it has, so that a growing heap seldom enters the kernel. */
const COMMIT_AHEAD = 1 / 16;

/** Undefined if the memory manager refuses: memory may have run out, and a guest may have freed a heap's pages itself. */
function* attempt(service: Routine<Pages>): Routine<Pages | undefined> {
  try {
    return yield* service;
  } catch (error) {
    if (error instanceof NtError) return undefined;
    throw error;
  }
}

export class HeapSegment {
  firstBlock = 0;
  /** It holds one large block, and goes when that does. */
  dedicated = false;
  /** The heap's creator supplied it, and keeps it. */
  borrowed = false;

  constructor(
    readonly base: number,
    readonly size: number,
    private readonly protect: number,
    public committedEnd = base,
  ) {}

  static *create(call: Call, size: number, commit: number, protect: number): Routine<HeapSegment | undefined> {
    // A heap's books hold addresses of 31 bits.
    const zeroBits = Number(call.memory.pointerSize === 8);
    const pages = yield* attempt(allocatePages(call, 0, size, MEM_RESERVE, protect, CURRENT_PROCESS, zeroBits));
    const segment = pages && new HeapSegment(pages.base, pages.size, protect);
    if (!segment || (yield* segment.commitTo(call, segment.base + commit))) return segment;
    return void (yield* segment.release(call));
  }

  get end(): number {
    return this.base + this.size;
  }

  /** 1 or 0. Another thread may commit more meanwhile. */
  *commitTo(call: Call, end: number): Routine<number> {
    const start = this.committedEnd;
    const ahead = this.dedicated ? end : Math.min(Math.floor(end + (start - this.base) * COMMIT_AHEAD), this.end);
    for (const wanted of new Set([ahead, end])) {
      if (end <= this.committedEnd) break;
      const pages = yield* attempt(allocatePages(call, start, wanted - start, MEM_COMMIT, this.protect));
      if (pages) this.committedEnd = Math.max(this.committedEnd, pages.base + pages.size);
    }
    return Number(end <= this.committedEnd);
  }

  decommitFrom(address: number): Outcome {
    const [start, end] = [alignUp(address, PAGE_SIZE), this.committedEnd];
    if (start >= end) return 1;
    this.committedEnd = start;
    return function* (call) {
      return Number((yield* attempt(freePages(call, start, end - start, MEM_DECOMMIT))) !== undefined);
    };
  }

  *release(call: Call): Routine<number> {
    if (!this.borrowed) yield* attempt(freePages(call, this.base));
    return 1;
  }
}
