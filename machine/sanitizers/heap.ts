// The heap sanitizer of one process: checks accesses against the poison, and ends the run at the first error.
import { HEADER_SIZE } from '../../dlls/ntdll/heap/heap.js';
import { Heaps } from '../../dlls/ntdll/heap/heaps.js';
import { PTE_PRESENT } from '../../emulator/address-space.js';
import type { Process } from '../../kernel/ps/process.js';
import { Halt } from '../../kernel/rtl/errors.js';
import { hex } from '../../kernel/rtl/format.js';
import { Symbols } from '../inspection/symbols.js';
import { type Allocation, CheckedHeap, type Checker } from './checked-heap.js';
import { describeFrames } from './frames.js';
import { type AccessChecker, checkHostAccesses } from './host-accesses.js';
import { Shadow } from './shadow.js';
import { type Stack, Stacks } from './stacks.js';

const WORD_SIZES = [4, 8, 16];

const bytes = (count: number): string => `${count} byte${count === 1 ? '' : 's'}`;

function relate(at: number, { address, size, isFreed }: Allocation): string {
  const place =
    at < address
      ? `${bytes(address - at)} before`
      : at < address + size
        ? `${bytes(at - address)} inside`
        : `${bytes(at - address - size)} after`;
  return `0x${hex(at)} is ${place} a ${isFreed ? 'freed ' : ''}block of ${bytes(size)} at 0x${hex(address)}`;
}

export class HeapSanitizer implements Checker, AccessChecker {
  readonly shadow: Shadow;
  readonly stacks: Stacks;
  private isChecking = true;

  constructor(private readonly process: Process) {
    const { memory } = process;
    this.stacks = new Stacks(process);
    // Storing a page's entry again takes it out of the TLB.
    this.shadow = new Shadow((address) => {
      const entry = memory.storedEntry(address);
      if (entry & PTE_PRESENT) memory.setEntry(address, entry);
    });
    process.state(Heaps).makeHeap = (...parts) => new CheckedHeap(this, ...parts);
    checkHostAccesses(memory, this);
  }

  stack(): Stack | undefined {
    const thread = this.process.kernel.currentThread;
    return thread?.process === this.process ? this.stacks.of(thread) : undefined;
  }

  unchecked<Result>(work: () => Result): Result {
    const { isChecking } = this;
    this.isChecking = false;
    try {
      return work();
    } finally {
      this.isChecking = isChecking;
    }
  }

  cleanLength(address: number, length: number): number {
    return this.isChecking ? this.shadow.cleanLength(address, length) : length;
  }

  check(address: number, length: number, write: boolean): void {
    const clean = this.cleanLength(address, length);
    if (!(clean < length)) return;
    const allocation = this.allocationAt(address + clean);
    const kind = allocation?.isFreed ? 'use-after-free' : 'heap-buffer-overflow';
    this.report(
      `${kind}: ${write ? 'write' : 'read'} of ${bytes(length)} at 0x${hex(address)}`,
      address + clean,
      allocation,
    );
  }

  /** Compiled string functions read whole aligned words, of which only a part need be the string's. */
  checkInstruction(address: number, length: number, write: boolean): Uint8Array | undefined {
    const { shadow } = this;
    const clean = shadow.cleanLength(address, length);
    if (clean < length) {
      const isWord = !write && WORD_SIZES.includes(length) && address % length === 0;
      const isPartlyValid = clean > 0 || (length > HEADER_SIZE && shadow.cleanLength(address + HEADER_SIZE, 1) > 0);
      if (!(isWord && isPartlyValid)) this.check(address, length, write);
    }
    return shadow.bitmapAt(address);
  }

  reportFree(address: number): never {
    const allocation = this.allocationAt(address);
    const kind = allocation?.isFreed && allocation.address === address ? 'double-free' : 'invalid-free';
    const isOfAnotherHeap = kind === 'invalid-free' && allocation?.address === address;
    this.report(
      `${kind} of 0x${hex(address)}${isOfAnotherHeap ? ', which belongs to another heap' : ''}`,
      address,
      allocation,
    );
  }

  private allocationAt(at: number): Allocation | undefined {
    for (const heap of this.process.state(Heaps).all.values())
      for (const allocation of (heap as CheckedHeap).allocations.values())
        if (at >= allocation.address - HEADER_SIZE && at < allocation.end) return allocation;
    return undefined;
  }

  private format(title: string, stack: Stack | undefined): string[] {
    const places = stack?.frames.map(({ eip }) => eip);
    return places ? describeFrames(new Symbols(this.process), `${title} by thread ${stack?.tid}`, places) : [];
  }

  private report(headline: string, at: number, allocation: Allocation | undefined): never {
    this.isChecking = false;
    const lines = [
      `${headline}, in ${this.process.describe()}`,
      allocation ? relate(at, allocation) : `0x${hex(at)} is in no block of a heap`,
      ...this.format('Done', this.stack()),
      ...this.format('Freed', allocation?.freed),
      ...this.format('Allocated', allocation?.made),
    ];
    throw new Halt('finding', lines.join('\n'));
  }
}
