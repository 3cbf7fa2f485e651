// Unicorn 2.0 takes permissions from page tables but ignores their frames: every address is its own physical address.
// So it works in a window of 4 GB that holds copies of the current space's pages. A page is copied in when it is first
// touched, and copied back before the host can look.
import {
  type AddressSpace,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITE,
  READY_TO_READ,
  READY_TO_WRITE,
} from '../address-space.js';
import type { Core, Platform } from '../engine.js';
import { Access } from '../memory.js';
import { type MemoryObserver, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from '../physical-memory.js';
import type { Processor } from './processor.js';

const READABLE = PTE_PRESENT | PTE_USER;
const WRITABLE = READABLE | PTE_WRITE;
/** Copying this many pages back each time is cheaper than protecting them and faulting again. */
const MOST_LEFT_WRITABLE = 16;

const pageOf = (address: number): number => (address & ~PAGE_MASK) >>> 0;

export class Paging implements MemoryObserver {
  /** The frame that each page in the window is a copy of, and the other way round. */
  private readonly frames = new Map<number, number>();
  private readonly copies = new Map<number, Set<number>>();
  private readonly writable = new Set<number>();
  /** Pages whose frames have changed since they were copied. */
  private readonly outdated = new Set<number>();
  private readonly code = new Set<number>();
  private readonly staleCode: number[] = [];
  private staleTlb = true;
  /** True while a writable page has another copy. Only one instruction may run before the next `writeBack`. */
  aliased = false;
  private space: AddressSpace | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly processor: Processor,
  ) {
    processor.unicorn.onTranslation((address, length) => {
      this.code.add(pageOf(address)).add(pageOf(address + length - 1));
    });
  }

  mappingChanged(_directory: number, address: number): void {
    this.drop(pageOf(address));
  }

  directoryFreed(directory: number): void {
    if (directory !== this.space?.directory) return;
    for (const page of this.frames.keys()) this.drop(page);
    this.space = undefined;
  }

  beforeWrite(physical: number): void {
    for (const page of this.copies.get(pageOf(physical)) ?? []) this.outdated.add(page);
  }

  discardAllCode(): void {
    for (const page of this.code) this.discardCode(page);
  }

  /** Must precede each run. */
  prepare(space: AddressSpace): void {
    if (space !== this.space) this.switchTo(space);
    for (const page of this.outdated) this.copyIn(page);
    this.outdated.clear();
    if (this.staleCode.length > 0) this.processor.discardTranslations(this.staleCode.splice(0));
    if (this.staleTlb) this.processor.flushTlb();
    this.staleTlb = false;
  }

  /** Must follow each run, unless `supply` serves its page fault. */
  writeBack(): void {
    for (const page of this.writable) {
      this.frameOf(page).set(this.processor.page(page));
      for (const other of this.copiesOf(page)) if (other !== page) this.outdated.add(other);
    }
    if (this.writable.size <= MOST_LEFT_WRITABLE && !this.aliased) return;
    for (const page of this.writable) this.processor.protect(page, READABLE);
    this.writable.clear();
    this.aliased = false;
    this.staleTlb = true;
  }

  /** Lets Unicorn make an access that it has just faulted on. Throws AccessFault if the pager refuses. */
  supply(space: AddressSpace, address: number, access: Access): void {
    const needed = access === Access.Write ? WRITABLE : READABLE;
    const page = pageOf(address);
    const entry = space.entry(page);
    const hasOtherCopy = !this.frames.has(page) && this.copies.has(entry & PTE_FRAME);
    if ((entry & needed) !== needed || hasOtherCopy) this.writeBack();
    const frame = pageOf(space.translate(address, access));
    if (!this.frames.has(page)) this.add(page, frame);
    if (access === Access.Write) this.writable.add(page);
    this.aliased ||= [...this.copiesOf(page)].some((copy, _, all) => all.length > 1 && this.writable.has(copy));
    this.processor.protect(page, needed);
  }

  /** Copies the core's GDT to where the processor will look for it. */
  describe({ gdt, idt }: Core): void {
    const { processor } = this;
    if (gdt.limit > 0) processor.window.set(this.platform.supervisor.read(gdt.base, gdt.limit + 1), gdt.base);
    for (let page = pageOf(gdt.base); page < gdt.base + gdt.limit; page += PAGE_SIZE) {
      processor.protect(page, PTE_PRESENT | PTE_WRITE);
    }
    processor.setTable('gdtr', gdt);
    processor.setTable('idtr', idt);
  }

  private switchTo(space: AddressSpace): void {
    this.space = space;
    for (const [page, frame] of this.frames) {
      const needed = this.writable.has(page) ? READY_TO_WRITE : READY_TO_READ;
      if ((space.entry(page) & (PTE_FRAME | needed)) !== (frame | needed)) this.drop(page);
    }
  }

  private add(page: number, frame: number): void {
    this.frames.set(page, frame);
    this.copies.set(frame, (this.copies.get(frame) ?? new Set<number>()).add(page));
    this.platform.physical.watched[frame >>> PAGE_SHIFT] = 1;
    this.copyIn(page);
  }

  private drop(page: number): void {
    const frame = this.frames.get(page);
    if (frame === undefined) return;
    const copies = this.copiesOf(page);
    copies.delete(page);
    if (copies.size === 0) {
      this.copies.delete(frame);
      this.platform.physical.watched[frame >>> PAGE_SHIFT] = 0;
    }
    for (const pages of [this.frames, this.writable, this.outdated]) pages.delete(page);
    this.processor.protect(page, 0);
    this.staleTlb = true;
  }

  private copyIn(page: number): void {
    this.processor.page(page).set(this.frameOf(page));
    this.discardCode(page);
  }

  private discardCode(page: number): void {
    if (this.code.delete(page)) this.staleCode.push(page);
  }

  private frameOf(page: number): Uint8Array {
    return this.platform.physical.frame(this.frames.get(page) ?? 0);
  }

  private copiesOf(page: number): Set<number> {
    return this.copies.get(this.frames.get(page) ?? 0) ?? new Set();
  }
}
