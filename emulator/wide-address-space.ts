// The address space of 64-bit code. A core that runs in one is in long mode.
//
// Its page tables are those of a 32-bit space, one for each 4 MB in use, so reserving costs nothing. Its directory is
// sparse, and kept by the host. The directory's frame caches it, for translated code to walk.
import { AddressSpace, PDE_SHIFT } from './address-space.js';
import { PAGE_SIZE } from './physical-memory.js';

/** An address is canonical if it is below this, and not below its negative. */
export const CANONICAL_END = 2 ** 47;

/** Offsets in an entry of the cache. */
export const enum Cached {
  Entry = 0,
  /** The address, divided by the span of a page table. */
  Span = 4,
  Size = 8,
}

/** A prime, so that spans a power of two apart do not share an entry. */
export const CACHED_SPANS = PAGE_SIZE / Cached.Size - 3;

const spanOf = (address: number): number => Math.floor(address / (1 << PDE_SHIFT));

/** An address is a signed number: exact if it is canonical, and negative in the kernel's half. */
export class WideAddressSpace extends AddressSpace {
  override pointerSize = 8;
  private readonly entries = new Map<number, number>();

  override wrap(address: number): number {
    return address;
  }

  override directoryEntry(address: number): number {
    const span = spanOf(address);
    const cached = this.cacheIndex(span);
    if (this.words[cached + Cached.Span / 4] === span) return this.words[cached];
    const entry = this.entries.get(span);
    if (entry !== undefined) this.cache(span, entry);
    return entry ?? 0;
  }

  override setDirectoryEntry(address: number, entry: number): void {
    const span = spanOf(address);
    if (entry === 0) this.entries.delete(span);
    else this.entries.set(span, entry);
    this.cache(span, entry);
  }

  private cacheIndex(span: number): number {
    return (this.directory + Cached.Size * ((span >>> 0) % CACHED_SPANS)) >>> 2;
  }

  private cache(span: number, entry: number): void {
    const cached = this.cacheIndex(span);
    this.words[cached] = entry;
    this.words[cached + Cached.Span / 4] = span;
  }
}
