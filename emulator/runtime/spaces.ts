// Keeps the TLB and the decoded code in step with the page tables.
//
// A block is known to be mapped for as long as its stamp is the current one. Each address space has its own stamp,
// and gets a new one whenever one of its pages of code is unmapped or moved.
import { type AddressSpace, fold } from '../address-space.js';
import { Shared } from '../layout.js';
import { type MemoryObserver, PAGE_SHIFT, type PhysicalMemory } from '../physical-memory.js';
import type { CodeCache } from './code-cache.js';
import type { Tlb } from './tlb.js';

export class Spaces implements MemoryObserver {
  private readonly stamps = new Map<number, number>();
  private lastStamp = 0;
  private current = 0;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly tlb: Tlb,
    private readonly code: CodeCache,
    private readonly stop: () => void,
  ) {}

  /** `walk` lets generated code fill the TLB by itself. */
  enter({ directory, home }: AddressSpace, walk: boolean): void {
    const { words } = this.physical;
    words[Shared.Directory / 4] = walk ? directory : 0;
    if (directory === this.current) return;
    this.tlb.flush();
    this.current = directory;
    words[Shared.Home / 4] = home;
    words[Shared.Stamp / 4] = this.stamps.get(directory) ?? this.restamp(directory);
  }

  mappingChanged(directory: number, address: number, oldFrame: number): void {
    const { words, watched } = this.physical;
    if (directory === this.current) this.tlb.forget(fold(address) >>> PAGE_SHIFT);
    if (!watched[oldFrame >>> PAGE_SHIFT]) return;
    const stamp = this.restamp(directory);
    if (directory !== this.current) return;
    words[Shared.Stamp / 4] = stamp;
    this.stop();
  }

  directoryFreed(directory: number): void {
    this.stamps.delete(directory);
    if (directory !== this.current) return;
    this.current = 0;
    this.stop();
  }

  beforeWrite(physical: number, length: number): void {
    this.code.beforeWrite(physical, length);
  }

  private restamp(directory: number): number {
    this.stamps.set(directory, ++this.lastStamp);
    return this.lastStamp;
  }
}
