// A heap. As on XP a block is 8-aligned and has an 8-byte header; here that only says where its record is.
import { AccessFault, type Memory } from '../../../emulator/memory.js';
import {
  ALLOCATION_GRANULARITY,
  PAGE_EXECUTE_READWRITE,
  PAGE_READWRITE,
  USER_SHARED_DATA,
} from '../../../kernel/mm/constants.js';
import type { VirtualMemory } from '../../../kernel/mm/virtual-memory.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import { Blocks, GRANULE, NO_BLOCK } from './blocks.js';
import * as heaps from './layout.js';
import { HeapSegment } from './segment.js';

export const HEADER_SIZE = GRANULE;
/** From this size up a block has an allocation of its own, and a heap of fixed size refuses it. */
const LARGE_BLOCK = 0x7f000;
const LARGE_HEADER_SIZE = 0x18;
const FIRST_GROWTH = 0x100000;
const LARGEST_GROWTH = 0x1000000;

/** Sizes that cannot be had give 0, and pointers that are not of a busy block are refused and change nothing. */
export class Heap {
  /** Its handle. */
  readonly address: number;
  readonly blocks = new Blocks();
  /** By base, oldest first. */
  readonly segments = new Map<number, HeapSegment>();
  /** How many times HeapLock holds it. */
  locks = 0;
  private readonly memory: Memory;
  private readonly tailSize: number;
  private growth = FIRST_GROWTH;
  /** The last segment that became empty. It is kept, so that use that hovers at a boundary does not thrash. */
  private idle: HeapSegment | undefined;

  constructor(
    private readonly vm: VirtualMemory,
    readonly flags: number,
    reserve: number,
  ) {
    this.memory = vm.space;
    this.tailSize = flags & heaps.HEAP_TAIL_CHECKING_ENABLED ? GRANULE : 0;
    const first = this.addSegment(reserve, heaps.HEAP.size, heaps.HEAP.size);
    if (!first) throw new NtError(STATUS_NO_MEMORY);
    this.address = first.base;
    heaps.HEAP.initialize(this.memory, this.address, {
      Signature: heaps.HEAP_SIGNATURE,
      Flags: flags,
      ForceFlags: flags & heaps.HEAP_FORCED_FLAGS,
      VirtualMemoryThreshold: LARGE_BLOCK / GRANULE,
      LockVariable: this.lock,
    });
  }

  /** The address of its critical section. */
  get lock(): number {
    return this.address + heaps.HEAP.offsetOf('Lock');
  }

  allocate(size: number, zero = false): number {
    return this.allocateWithRoom(size, zero, 0);
  }

  /** Freeing NULL succeeds. */
  free(address: number): boolean {
    const block = this.blockAt(address);
    if (block === NO_BLOCK) return address === 0;
    if (this.flags & heaps.HEAP_FREE_CHECKING_ENABLED)
      this.fillPattern(address, this.blocks.requested(block), heaps.FREED_PATTERN);
    const merged = this.blocks.release(block);
    if (this.blocks.isAlone(merged)) this.emptied(this.segmentOf(merged));
    return true;
  }

  /** On failure the block stays as it was. `zero` is for the part that is added. */
  reallocate(address: number, size: number, zero = false, inPlaceOnly = false): number {
    const block = this.blockAt(address);
    if (block === NO_BLOCK || size >= USER_SHARED_DATA) return 0;
    const old = this.blocks.requested(block);
    if (this.resize(block, size, inPlaceOnly)) {
      this.prepare(address, old, size, zero);
      return address;
    }
    // The room to spare makes a large block that grows in small steps take linear time.
    const moved = inPlaceOnly ? 0 : this.allocateWithRoom(size, zero, size > old ? size >>> 2 : 0);
    if (moved === 0) return 0;
    this.memory.copy(moved, address, Math.min(old, size));
    this.free(address);
    return moved;
  }

  /** The size that was asked for, or -1 if this is not a busy block. */
  sizeOf(address: number): number {
    const block = this.blockAt(address);
    return block === NO_BLOCK ? -1 : this.blocks.requested(block);
  }

  /** Whether this is a busy block whose header, and tail if it has one, have not been overwritten. */
  isIntact(address: number): boolean {
    const size = this.sizeOf(address);
    return size >= 0 && this.memory.read(address + size, this.tailSize).every((byte) => byte === heaps.TAIL_BYTE);
  }

  destroy(): void {
    for (const segment of this.segments.values()) segment.release();
  }

  private blockSize(size: number): number {
    return ((Math.max(size, 1) + GRANULE - 1) & -GRANULE) + HEADER_SIZE + this.tailSize;
  }

  segmentOf(block: number): HeapSegment {
    return this.segments.get(this.blocks.segment(block)) as HeapSegment;
  }

  private blockAt(address: number): number {
    if (address < ALLOCATION_GRANULARITY) return NO_BLOCK;
    try {
      const block = this.memory.i32(address - 4);
      return this.blocks.isBusy(block) && this.blocks.address(block) + HEADER_SIZE === address ? block : NO_BLOCK;
    } catch (error) {
      if (error instanceof AccessFault) return NO_BLOCK;
      throw error;
    }
  }

  private allocateWithRoom(size: number, zero: boolean, room: number): number {
    if (size >= USER_SHARED_DATA) return 0;
    const needed = this.blockSize(size);
    const large = needed >= LARGE_BLOCK;
    const block = large ? this.addLarge(needed, room) : this.blocks.find(needed) || this.grow(needed);
    if (block === NO_BLOCK) return 0;
    const address = this.blocks.address(block) + HEADER_SIZE;
    if (!this.segmentOf(block).commitTo(address - HEADER_SIZE + needed)) return 0;
    this.blocks.claim(block, large ? this.blocks.size(block) : needed, size);
    this.memory.setU32(address - 4, block);
    this.prepare(address, large && zero ? size : 0, size, zero);
    return address;
  }

  private resize(block: number, size: number, inPlaceOnly: boolean): boolean {
    const { blocks } = this;
    const segment = this.segmentOf(block);
    const needed = this.blockSize(size);
    const end = blocks.address(block) + needed;
    const belongs = inPlaceOnly || segment.dedicated === needed >= LARGE_BLOCK;
    if (!belongs || needed > blocks.room(block) || !segment.commitTo(end)) return false;
    blocks.claim(block, segment.dedicated ? blocks.size(block) : needed, size);
    if (segment.dedicated) segment.decommitFrom(end);
    return true;
  }

  /** Fills the bytes from `start` to `size`, which are new, and the tail. */
  private prepare(address: number, start: number, size: number, zero: boolean): void {
    if (zero) this.memory.fill(address + start, size - start);
    else if (this.flags & heaps.HEAP_FREE_CHECKING_ENABLED)
      this.fillPattern(address + start, size - start, heaps.FRESH_PATTERN);
    if (this.tailSize) this.memory.fill(address + size, this.tailSize, heaps.TAIL_BYTE);
  }

  private fillPattern(address: number, size: number, pattern: number): void {
    if (size >= LARGE_BLOCK) return;
    for (let offset = 0; offset + 4 <= size; offset += 4) this.memory.setU32(address + offset, pattern);
  }

  private addLarge(needed: number, room: number): number {
    if (!(this.flags & heaps.HEAP_GROWABLE)) return NO_BLOCK;
    const size = LARGE_HEADER_SIZE + needed;
    const segment =
      this.addSegment(size + room, LARGE_HEADER_SIZE, size) ?? this.addSegment(size, LARGE_HEADER_SIZE, size);
    if (!segment) return NO_BLOCK;
    segment.dedicated = true;
    return segment.firstBlock;
  }

  private grow(needed: number): number {
    if (!(this.flags & heaps.HEAP_GROWABLE)) return NO_BLOCK;
    const segment = this.addSegment(this.growth, 0, needed) ?? this.addSegment(needed, 0, needed);
    this.growth = Math.min(2 * this.growth, LARGEST_GROWTH);
    return segment?.firstBlock ?? NO_BLOCK;
  }

  private addSegment(size: number, headerSize: number, commit: number): HeapSegment | undefined {
    const protect = this.flags & heaps.HEAP_CREATE_ENABLE_EXECUTE ? PAGE_EXECUTE_READWRITE : PAGE_READWRITE;
    const segment = HeapSegment.reserve(this.vm, size, protect);
    // The base is taken only if the guest has released one of this heap's segments behind its back.
    if (!segment || this.segments.has(segment.base) || !segment.commitTo(segment.base + commit))
      return void segment?.release();
    segment.firstBlock = this.blocks.add(segment.base + headerSize, segment.size - headerSize, segment.base);
    this.segments.set(segment.base, segment);
    return segment;
  }

  private emptied(segment: HeapSegment): void {
    if (segment.dedicated) return this.removeSegment(segment);
    if (segment.base === this.address || segment === this.idle) return;
    const { idle, blocks } = this;
    if (idle && blocks.isAlone(idle.firstBlock) && !blocks.isBusy(idle.firstBlock)) this.removeSegment(idle);
    this.idle = segment;
  }

  private removeSegment(segment: HeapSegment): void {
    this.blocks.remove(segment.firstBlock);
    this.segments.delete(segment.base);
    segment.release();
  }
}
