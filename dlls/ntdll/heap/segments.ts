// Where a heap's address space comes from, and when it goes back. Other threads may use the heap during a service,
// so a segment enters the books after it is made, and leaves them before it is released.
import { alignUp } from '../../../images/bytes.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { type Blocks, GRANULE, NO_BLOCK } from './blocks.js';
import type { Outcome } from './outcome.js';
import { HeapSegment } from './segment.js';

/** Before the bytes of a large block. */
const LARGE_HEADER_POINTERS = 8;
const FIRST_GROWTH = 0x100000;
const LARGEST_GROWTH = 0x1000000;

export class Segments {
  /** By base, oldest first. */
  readonly all = new Map<number, HeapSegment>();
  private growth = FIRST_GROWTH;
  /** The last one that became empty. It is kept, so that use that hovers at a boundary does not thrash. */
  private idle: HeapSegment | undefined;

  constructor(
    private readonly blocks: Blocks,
    private readonly first: HeapSegment,
    headerSize: number,
    private readonly protect: number,
    private readonly pointerSize: number,
  ) {
    this.enter(first, headerSize);
  }

  of(block: number): HeapSegment {
    return this.all.get(this.blocks.segment(block)) as HeapSegment;
  }

  /** This and the next return a free block of at least `needed` bytes, or NO_BLOCK. */
  *grow(call: Call, needed: number): Routine<number> {
    const { growth } = this;
    this.growth = Math.min(2 * growth, LARGEST_GROWTH);
    return this.enter(yield* this.reserve(call, growth, needed + this.padded(0)), 0);
  }

  *addDedicated(call: Call, needed: number, room: number): Routine<number> {
    const header = LARGE_HEADER_POINTERS * this.pointerSize - GRANULE;
    const segment = yield* this.reserve(call, header + needed + room, header + needed);
    if (segment) segment.dedicated = true;
    return this.enter(segment, header);
  }

  /** The segment has become one free block. */
  emptied(segment: HeapSegment): Outcome {
    if (segment.dedicated) return this.remove(segment);
    const { idle, blocks } = this;
    if (segment === this.first || segment === idle) return 1;
    this.idle = segment;
    return idle && blocks.isAlone(idle.firstBlock) && !blocks.isBusy(idle.firstBlock) ? this.remove(idle) : 1;
  }

  *releaseAll(call: Call): Routine {
    for (const segment of [...this.all.values()].reverse()) yield* segment.release(call);
  }

  private *reserve(call: Call, wanted: number, needed: number): Routine<HeapSegment | undefined> {
    const segment = yield* HeapSegment.create(call, wanted, needed, this.protect);
    return segment ?? (wanted > needed ? yield* HeapSegment.create(call, needed, needed, this.protect) : undefined);
  }

  /** So that what follows the first block's header is aligned. */
  private padded(size: number): number {
    return alignUp(size + GRANULE, 2 * this.pointerSize) - GRANULE;
  }

  private enter(segment: HeapSegment | undefined, taken: number): number {
    const headerSize = this.padded(taken);
    // The base is taken only if the guest has released one of this heap's segments behind its back.
    if (!segment || this.all.has(segment.base)) return NO_BLOCK;
    segment.firstBlock = this.blocks.add(segment.base + headerSize, segment.size - headerSize, segment.base);
    this.all.set(segment.base, segment);
    return segment.firstBlock;
  }

  private remove(segment: HeapSegment): Outcome {
    this.blocks.remove(segment.firstBlock);
    this.all.delete(segment.base);
    return (call) => segment.release(call);
  }
}
