// A heap. As on XP a block is aligned to two pointers, and has an 8-byte header; here that only says where its record is.
// After its bytes come a tail, in a debug heap, and the value that its owner may keep with it.
import { AccessFault, type Memory } from '../../../emulator/memory.js';
import { ALLOCATION_GRANULARITY, USER_SHARED_DATA } from '../../../kernel/mm/constants.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { Blocks, GRANULE, NO_BLOCK } from './blocks.js';
import * as heaps from './layout.js';
import { andThen, type Outcome, settle } from './outcome.js';
import type { HeapSegment } from './segment.js';
import { Segments } from './segments.js';

export const HEADER_SIZE = GRANULE;
/** The flags of a call that stay with its block. */
const BLOCK_FLAGS = heaps.HEAP_SETTABLE_USER_VALUE | heaps.HEAP_SETTABLE_USER_FLAGS;

const rounded = (size: number): number => (Math.max(size, 1) + GRANULE - 1) & -GRANULE;

/** Sizes that cannot be had give 0, and pointers that are not of a busy block are refused and change nothing. */
export class Heap {
  /** Its handle. */
  readonly address: number;
  readonly blocks = new Blocks();
  readonly segments: Segments;
  readonly memory: Memory;
  readonly largeBlock: number;
  /** How many times HeapLock holds it. */
  locks = 0;
  /** HeapCompatibilityInformation. It changes nothing: free blocks are always sorted by size. */
  frontEnd = 0;
  /** Saves a walk the search for a free block, which has no header. */
  lastWalked = NO_BLOCK;
  /** Hears of the bytes that a block gains. */
  onFresh: ((address: number, length: number) => void) | undefined;

  constructor(
    private readonly process: Call['process'],
    readonly flags: number,
    first: HeapSegment,
    /** The address of its critical section. */
    readonly lock: number,
  ) {
    this.memory = process.memory;
    this.largeBlock = heaps.largeBlockFor(this.memory.pointerSize);
    this.address = first.base;
    this.segments = new Segments(
      this.blocks,
      first,
      heaps.HEAP.size,
      heaps.protectionFor(flags),
      this.memory.pointerSize,
    );
  }

  /** This and the next two are for the system's own needs: they enter the kernel quietly. */
  allocate(size: number, zero = false): number {
    return settle(this.process, this.take(size, zero ? heaps.HEAP_ZERO_MEMORY : 0));
  }

  free(address: number): boolean {
    return settle(this.process, this.giveBack(address)) !== 0;
  }

  reallocate(address: number, size: number, zero = false, inPlaceOnly = false): number {
    const flags = (zero ? heaps.HEAP_ZERO_MEMORY : 0) | (inPlaceOnly ? heaps.HEAP_REALLOC_IN_PLACE_ONLY : 0);
    return settle(this.process, this.resize(address, size, flags));
  }

  /** A large block gets `room` to grow into. */
  take(size: number, flags: number, room = 0): Outcome {
    if (size >= USER_SHARED_DATA || size < 0) return 0;
    const needed = this.blockSize(size, flags);
    const block = needed < this.largeBlock ? this.blocks.find(needed) : NO_BLOCK;
    return block === NO_BLOCK ? this.grow(needed, size, flags, room) : this.use(block, needed, size, flags);
  }

  /** 1 or 0. Freeing NULL succeeds. */
  giveBack(address: number): Outcome {
    const block = this.blockAt(address);
    if (block === NO_BLOCK) return Number(address === 0);
    if (this.flags & heaps.HEAP_FREE_CHECKING_ENABLED)
      this.fill(address, this.blocks.requested(block), heaps.FREED_PATTERN);
    return this.release(block);
  }

  /** On failure the block stays as it was. HEAP_ZERO_MEMORY is for the part that is added. */
  resize(address: number, size: number, given: number): Outcome {
    const { blocks } = this;
    const block = this.blockAt(address);
    if (block === NO_BLOCK || size >= USER_SHARED_DATA) return 0;
    const segment = this.segments.of(block);
    const flags = (given & ~BLOCK_FLAGS) | blocks.flags(block);
    const [old, value, needed] = [blocks.requested(block), this.userValue(block), this.blockSize(size, flags)];
    const end = blocks.address(block) + needed;
    const inPlaceOnly = flags & heaps.HEAP_REALLOC_IN_PLACE_ONLY;
    if (needed > blocks.room(block) || !(inPlaceOnly || segment.dedicated === needed >= this.largeBlock))
      return inPlaceOnly ? 0 : this.move(block, size, flags);
    if (end > segment.committedEnd)
      return andThen(
        (call) => segment.commitTo(call, end),
        (done) => done && this.resize(address, size, given),
      );
    blocks.claim(block, segment.dedicated ? blocks.size(block) : needed, size);
    this.prepare(block, old, flags, value);
    return segment.dedicated ? andThen(segment.decommitFrom(end), () => address) : address;
  }

  /** The size that was asked for, or -1 if this is not a busy block. */
  sizeOf(address: number): number {
    const block = this.blockAt(address);
    return block === NO_BLOCK ? -1 : this.blocks.requested(block);
  }

  /** Whether this is a busy block whose header, and tail if it has one, have not been overwritten. */
  isIntact(address: number): boolean {
    const size = this.sizeOf(address);
    return size >= 0 && this.memory.read(address + size, this.tailSize(size)).every((byte) => byte === heaps.TAIL_BYTE);
  }

  blockAt(address: number): number {
    if (address < ALLOCATION_GRANULARITY) return NO_BLOCK;
    try {
      const block = this.memory.i32(address - 4);
      return this.blocks.isBusy(block) && this.blocks.address(block) + HEADER_SIZE === address ? block : NO_BLOCK;
    } catch (error) {
      if (error instanceof AccessFault) return NO_BLOCK;
      throw error;
    }
  }

  isInUse(block: number): boolean {
    return this.blocks.isBusy(block);
  }

  destroy(call: Call): Routine {
    return this.segments.releaseAll(call);
  }

  /** Where a block keeps its owner's value, or 0 if it was made without room for one. */
  userValueAddress(block: number): number {
    if (!(this.blocks.flags(block) & heaps.HEAP_SETTABLE_USER_VALUE)) return 0;
    const size = this.blocks.requested(block);
    return this.blocks.address(block) + HEADER_SIZE + rounded(size) + this.tailSize(size) + this.memory.pointerSize;
  }

  userValue(block: number): number {
    const address = this.userValueAddress(block);
    return address && this.memory.pointer(address);
  }

  protected tailSize(size: number): number {
    return this.flags & heaps.HEAP_TAIL_CHECKING_ENABLED && size < this.largeBlock ? GRANULE : 0;
  }

  protected blockSize(size: number, flags: number): number {
    const hasExtra = flags & heaps.HEAP_SETTABLE_USER_VALUE || this.flags & heaps.HEAP_VALIDATING;
    const unit = 2 * this.memory.pointerSize;
    return (HEADER_SIZE + rounded(size) + this.tailSize(size) + (hasExtra ? unit : 0) + unit - 1) & -unit;
  }

  private grow(needed: number, size: number, flags: number, room: number): Outcome {
    if (!(this.flags & heaps.HEAP_GROWABLE)) return 0;
    const { segments } = this;
    return andThen(
      (call) => (needed < this.largeBlock ? segments.grow(call, needed) : segments.addDedicated(call, needed, room)),
      (block) => block && this.use(block, needed, size, flags),
    );
  }

  /** The block is claimed before its pages are committed, so that no other thread takes it meanwhile. */
  private use(block: number, needed: number, size: number, flags: number): Outcome {
    const { blocks } = this;
    const segment = this.segments.of(block);
    const end = blocks.address(block) + needed;
    blocks.claim(block, segment.dedicated ? blocks.size(block) : needed, size);
    blocks.setFlags(block, flags & BLOCK_FLAGS);
    // The pages of a large block are new, and so zero.
    return end > segment.committedEnd
      ? this.commit(block, end, flags)
      : this.prepare(block, segment.dedicated ? size : 0, flags, 0);
  }

  private commit(block: number, end: number, flags: number): Outcome {
    return andThen(
      (call) => this.segments.of(block).commitTo(call, end),
      (done) => (done ? this.prepare(block, 0, flags, 0) : andThen(this.release(block), () => 0)),
    );
  }

  /** The room to spare makes a large block that grows in small steps take linear time. */
  protected move(block: number, size: number, flags: number): Outcome {
    const [address, old] = [this.blocks.address(block) + HEADER_SIZE, this.blocks.requested(block)];
    const value = this.userValue(block);
    return andThen(this.take(size, flags, size > old ? size >>> 2 : 0), (moved) => {
      if (moved === 0) return 0;
      this.memory.copy(moved, address, Math.min(old, size));
      if (value) this.memory.setPointer(this.userValueAddress(this.blockAt(moved)), value);
      return andThen(this.giveBack(address), () => moved);
    });
  }

  protected release(block: number): Outcome {
    const merged = this.blocks.release(block);
    return this.blocks.isAlone(merged) ? this.segments.emptied(this.segments.of(merged)) : 1;
  }

  /** Writes the header, the bytes from `start` on, which are new, and what follows them. Returns the block's address. */
  protected prepare(block: number, start: number, flags: number, value: number): number {
    const { memory } = this;
    const address = this.blocks.address(block) + HEADER_SIZE;
    const size = this.blocks.requested(block);
    this.onFresh?.(address + start, size - start);
    memory.setU32(address - 4, block);
    if (flags & heaps.HEAP_ZERO_MEMORY) memory.fill(address + start, size - start);
    else if (this.flags & heaps.HEAP_FREE_CHECKING_ENABLED)
      this.fill(address + start, size - start, heaps.FRESH_PATTERN);
    if (this.tailSize(size)) memory.fill(address + size, GRANULE, heaps.TAIL_BYTE);
    if (flags & heaps.HEAP_SETTABLE_USER_VALUE) {
      memory.setPointer(this.userValueAddress(block) - memory.pointerSize, 0);
      memory.setPointer(this.userValueAddress(block), value);
    }
    return address;
  }

  private fill(address: number, size: number, pattern: number): void {
    if (size >= this.largeBlock) return;
    for (let offset = 0; offset + 4 <= size; offset += 4) this.memory.setU32(address + offset, pattern);
  }
}
