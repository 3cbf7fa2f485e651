// One reservation of address space that belongs to a heap, committed from its start as far as it has been used.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { MEM_COMMIT, MEM_RESERVE } from '../../../kernel/mm/constants.js';
import type { VirtualMemory } from '../../../kernel/mm/virtual-memory.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { alignUp } from '../../../kernel/rtl/struct.js';

/** False if the memory manager refuses: memory may have run out, and a guest may have freed a heap's pages itself. */
function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (error instanceof NtError) return false;
    throw error;
  }
}

export class HeapSegment {
  committedEnd: number;
  firstBlock = 0;
  /** It holds one large block, and goes when that does. */
  dedicated = false;

  private constructor(
    private readonly vm: VirtualMemory,
    readonly base: number,
    readonly size: number,
    private readonly protect: number,
  ) {
    this.committedEnd = base;
  }

  static reserve(vm: VirtualMemory, wanted: number, protect: number): HeapSegment | undefined {
    let segment: HeapSegment | undefined;
    succeeds(() => {
      const { base, size } = vm.allocate(0, wanted, MEM_RESERVE, protect);
      segment = new HeapSegment(vm, base, size, protect);
    });
    return segment;
  }

  commitTo(end: number): boolean {
    return end <= this.committedEnd || this.commitMore(alignUp(end, PAGE_SIZE));
  }

  decommitFrom(address: number): void {
    const start = alignUp(address, PAGE_SIZE);
    if (start < this.committedEnd && succeeds(() => this.vm.decommit(start, this.committedEnd - start)))
      this.committedEnd = start;
  }

  release(): void {
    succeeds(() => this.vm.release(this.base));
  }

  private commitMore(end: number): boolean {
    return succeeds(() => {
      this.vm.allocate(this.committedEnd, end - this.committedEnd, MEM_COMMIT, this.protect);
      this.committedEnd = end;
    });
  }
}
