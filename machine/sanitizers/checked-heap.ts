// A heap that poisons what lies around each block, and holds freed blocks back, poisoned, before it uses them again.

import type { Call } from '../../dlls/api/call.js';
import { NO_BLOCK } from '../../dlls/ntdll/heap/blocks.js';
import { HEADER_SIZE, Heap } from '../../dlls/ntdll/heap/heap.js';
import {
  HEAP_REALLOC_IN_PLACE_ONLY,
  HEAP_SETTABLE_USER_FLAGS,
  HEAP_SETTABLE_USER_VALUE,
} from '../../dlls/ntdll/heap/layout.js';
import { andThen, type Outcome } from '../../dlls/ntdll/heap/outcome.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Shadow } from './shadow.js';
import type { Stack } from './stacks.js';

const TAIL_SIZE = 8;
const FURTHER_REDZONE = 16;
const QUARANTINE_SIZE = 16 << 20;

export interface Allocation {
  readonly block: number;
  readonly address: number;
  readonly size: number;
  /** Of its redzone. */
  readonly end: number;
  readonly made: Stack | undefined;
  freed?: Stack;
  /** The one that was freed after it. */
  next?: Allocation;
  isFreed: boolean;
}

/** What a heap needs of its process's sanitizer. */
export interface Checker {
  readonly shadow: Shadow;
  stack(): Stack | undefined;
  /** For the heap's own accesses to its headers. */
  unchecked<Result>(work: () => Result): Result;
  reportFree(address: number): never;
}

export class CheckedHeap extends Heap {
  /** By address, with those in quarantine. */
  readonly allocations = new Map<number, Allocation>();
  private oldest: Allocation | undefined;
  private newest: Allocation | undefined;
  private quarantined = 0;

  constructor(
    private readonly checker: Checker,
    ...parts: ConstructorParameters<typeof Heap>
  ) {
    super(...parts);
  }

  /** The quarantine gives way when memory runs out. */
  override take(size: number, flags: number): Outcome {
    return andThen(
      super.take(size, flags),
      (address) => address || (this.oldest ? andThen(this.drain(0), () => this.take(size, flags)) : 0),
    );
  }

  override giveBack(address: number): Outcome {
    if (address === 0) return 1;
    const allocation = this.live(address) ?? this.checker.reportFree(address);
    allocation.isFreed = true;
    allocation.freed = this.checker.stack();
    this.checker.shadow.mark(address, allocation.end, true);
    if (this.oldest && this.newest) this.newest.next = allocation;
    this.oldest ??= allocation;
    this.newest = allocation;
    this.quarantined += allocation.end - address;
    // The newest stays, however large it is.
    return this.drain(Math.max(QUARANTINE_SIZE, allocation.end - address));
  }

  /** A block always moves if it may, so that a pointer kept from before is caught. */
  override resize(address: number, size: number, flags: number): Outcome {
    const { block } = this.live(address) ?? this.checker.reportFree(address);
    if (flags & HEAP_REALLOC_IN_PLACE_ONLY) return super.resize(address, size, flags);
    return this.move(
      block,
      size,
      (flags & ~(HEAP_SETTABLE_USER_VALUE | HEAP_SETTABLE_USER_FLAGS)) | this.blocks.flags(block),
    );
  }

  override blockAt(address: number): number {
    return this.live(address)?.block ?? NO_BLOCK;
  }

  override isInUse(block: number): boolean {
    return super.isInUse(block) && !this.allocations.get(this.blocks.address(block) + HEADER_SIZE)?.isFreed;
  }

  override isIntact(address: number): boolean {
    return this.checker.unchecked(() => super.isIntact(address));
  }

  override destroy(call: Call): Routine {
    for (const allocation of this.allocations.values()) this.forget(allocation);
    return super.destroy(call);
  }

  protected override tailSize(): number {
    return TAIL_SIZE;
  }

  protected override blockSize(size: number, flags: number): number {
    return super.blockSize(size, flags) + FURTHER_REDZONE;
  }

  protected override prepare(block: number, start: number, flags: number, value: number): number {
    const { checker, blocks, memory } = this;
    const resized = this.allocations.get(blocks.address(block) + HEADER_SIZE);
    if (resized) this.forget(resized);
    const address = checker.unchecked(() => super.prepare(block, start, flags, value));
    const size = blocks.requested(block);
    const end = blocks.address(block) + this.blockSize(size, flags);
    this.allocations.set(address, { block, address, size, end, made: checker.stack(), isFreed: false });
    checker.shadow.mark(address - HEADER_SIZE, address, true);
    checker.shadow.mark(address + size, end, true);
    const extra = this.userValueAddress(block);
    if (extra) checker.shadow.mark(extra - memory.pointerSize, extra + memory.pointerSize, false);
    return address;
  }

  private live(address: number): Allocation | undefined {
    const allocation = this.allocations.get(address);
    return allocation?.isFreed ? undefined : allocation;
  }

  private forget({ address, end }: Allocation): void {
    this.allocations.delete(address);
    this.checker.shadow.mark(address - HEADER_SIZE, end, false);
  }

  /** Releases the oldest blocks until `most` bytes are left. */
  private drain(most: number): Outcome {
    while (this.oldest && this.quarantined > most) {
      const allocation = this.oldest;
      this.oldest = allocation.next;
      this.quarantined -= allocation.end - allocation.address;
      this.forget(allocation);
      const released = this.release(allocation.block);
      if (typeof released !== 'number') return andThen(released, () => this.drain(most));
    }
    return 1;
  }
}
