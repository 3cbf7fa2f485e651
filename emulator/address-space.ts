// A virtual address space: two-level x86 page tables in physical memory, and a pager for what they lack.
// There is no execute-disable bit without PAE. Only `translate` sets the accessed and dirty bits: generated code, which
// checks ahead of its accesses, takes a missing one for a miss. So they do not depend on what has been compiled.
import { Access, AccessFault, Memory } from './memory.js';
import { PAGE_MASK, PAGE_SHIFT, type PhysicalMemory, RAM_START } from './physical-memory.js';

export const PTE_PRESENT = 1;
export const PTE_WRITE = 2;
export const PTE_USER = 4;
export const PTE_ACCESSED = 0x20;
export const PTE_DIRTY = 0x40;
export const PTE_USED = PTE_ACCESSED | PTE_DIRTY;
/** What an entry must have for user code to read the page, or also to write it, with no change to the entry. */
export const READY_TO_READ = PTE_PRESENT | PTE_USER | PTE_ACCESSED;
export const READY_TO_WRITE = READY_TO_READ | PTE_WRITE | PTE_DIRTY;
/** A page has these only if both levels grant them. */
export const PTE_RIGHTS = PTE_WRITE | PTE_USER;
export const PTE_FRAME = ~PAGE_MASK;
export const PDE_SHIFT = 22;
export const TABLE_SPAN = 1 << PDE_SHIFT;
export const ENTRIES_PER_TABLE = 1024;

/** Puts a program at 0x140000000, and Go's heap at 0xC000000000, a little above the first 128 MB. */
export const FOLD_FACTOR = 0xc810_1000;
export const highWord = (address: number): number => Math.floor(address / 2 ** 32);
/** The 32 bits that stand for an address in the TLB, and that give its page a home. Below 4 GB, the address itself. */
export const fold = (address: number): number => (address + Math.imul(highWord(address), FOLD_FACTOR)) >>> 0;

/** Makes the access possible and returns 0, or returns its reason for refusing. */
export type Pager = (address: number, access: Access) => number;

export class AddressSpace extends Memory {
  /** A hint: the distance from most pages to their frames. Access to those is faster. Set it before any code runs. */
  home = 0;
  protected readonly words: Int32Array;
  private readonly toRead: number;
  private readonly toWrite: number;

  /** A supervisor's view ignores the user bit; any other is refused kernel pages, as user code is. */
  constructor(
    readonly physical: PhysicalMemory,
    /** CR3. */
    readonly directory: number,
    private readonly pager: Pager,
    supervisor = false,
  ) {
    super(physical.bytes, physical.view);
    this.words = physical.words;
    this.toRead = supervisor ? READY_TO_READ & ~PTE_USER : READY_TO_READ;
    this.toWrite = supervisor ? READY_TO_WRITE & ~PTE_USER : READY_TO_WRITE;
  }

  /** The frame from which a page is quickest to reach. It may lie outside RAM, or be another page's home too. */
  homeOf(address: number): number {
    return fold(address) + this.home;
  }

  override wrap(address: number): number {
    return address >>> 0;
  }

  directoryEntry(address: number): number {
    return this.words[(this.directory >>> 2) + (address >>> PDE_SHIFT)];
  }

  setDirectoryEntry(address: number, entry: number): void {
    this.words[(this.directory >>> 2) + (address >>> PDE_SHIFT)] = entry;
  }

  /** The page table entry of `address`, or 0 if it has no page table. Has no side effects. */
  storedEntry(address: number): number {
    const pde = this.directoryEntry(address);
    return pde & PTE_PRESENT ? this.words[entryIndex(pde, address)] : 0;
  }

  /** Likewise, less the rights that the directory withholds: only that closes a self-mapped table to user mode. */
  entry(address: number): number {
    const pde = this.directoryEntry(address);
    return pde & PTE_PRESENT ? this.words[entryIndex(pde, address)] & (pde | ~PTE_RIGHTS) : 0;
  }

  /** The physical address of its entry. The page table must exist. */
  entryAddress(address: number): number {
    return 4 * entryIndex(this.directoryEntry(address), address);
  }

  /** The page table must exist. */
  setEntry(address: number, entry: number): void {
    const index = entryIndex(this.directoryEntry(address), address);
    const old = this.words[index];
    if (old & PTE_PRESENT) this.physical.observer?.mappingChanged(this.directory, this.wrap(address), old & PTE_FRAME);
    this.words[index] = entry;
  }

  /** The physical address for an access, after asking the pager if need be. Throws AccessFault. */
  translate(address: number, access: Access): number {
    const needed = access === Access.Write ? this.toWrite : this.toRead;
    const entry = this.entry(address);
    if ((entry & needed) === needed) return (entry & PTE_FRAME) | (address & PAGE_MASK);
    return this.miss(this.wrap(address), access, needed);
  }

  private miss(address: number, access: Access, needed: number): number {
    const reason = needed & ~(this.entry(address) | PTE_USED) ? this.pager(address, access) : 0;
    if (reason !== 0) throw new AccessFault(address, access, reason);
    const frame = this.entry(address) & PTE_FRAME;
    if (frame < RAM_START) throw new Error(`the pager left ${address.toString(16)} unmapped`);
    this.words[entryIndex(this.directoryEntry(address), address)] |= needed & PTE_USED;
    return frame | (address & PAGE_MASK);
  }

  protected locate(address: number): number {
    return this.translate(address, Access.Read);
  }

  protected locateForWrite(address: number, length: number): number {
    const physical = this.translate(address, Access.Write);
    if (length > 0) this.physical.announceWrite(physical, length);
    return physical;
  }
}

function entryIndex(pde: number, address: number): number {
  return ((pde & PTE_FRAME) >>> 2) + ((address >>> PAGE_SHIFT) & (ENTRIES_PER_TABLE - 1));
}
