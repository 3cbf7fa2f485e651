// The pages behind a section, shared by all of its views and filled on first touch.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { CONTROL_AREA, SEGMENT } from '../layouts/index.js';
import { assign, type ViewOf } from '../rtl/struct.js';
import { MEM_IMAGE, MEM_MAPPED } from './constants.js';
import type { PageTables } from './page-tables.js';
import type { Region } from './region.js';

export abstract class Segment {
  /** MEM_MAPPED or MEM_IMAGE. */
  abstract readonly type: number;
  abstract readonly path: string | undefined;
  readonly views = new Map<Region, PageTables>();
  protected readonly frames = new Map<number, number>();
  private references = 0;
  private area: ViewOf<typeof CONTROL_AREA> | undefined;

  constructor(
    protected readonly kernel: Kernel,
    public size: number,
  ) {}

  /** The address of the FILE_OBJECT behind it, if there is one. */
  protected get fileObject(): number {
    return 0;
  }

  /** Made, with its SEGMENT, for the first section object or view. Throws NtError. */
  get controlArea(): ViewOf<typeof CONTROL_AREA> {
    if (this.area) return this.area;
    const { pool, memory } = this.kernel;
    const address = pool.allocate(CONTROL_AREA.size + SEGMENT.size, this.type === MEM_IMAGE ? 'MmCi' : 'MmCa');
    const pages = Math.ceil(this.size / PAGE_SIZE);
    const { address: Segment } = assign(SEGMENT.at(memory, address + CONTROL_AREA.size), {
      ControlArea: address,
      TotalNumberOfPtes: pages,
      NonExtendedPtes: pages,
      SizeOfSegment: BigInt(this.size),
    });
    this.area = assign(CONTROL_AREA.at(memory, address), {
      Segment,
      Image: Number(this.type === MEM_IMAGE),
      File: Number(this.fileObject !== 0),
      FilePointer: this.fileObject,
    });
    return this.area;
  }

  /** What a page holds before it is first touched; zeros follow. */
  protected abstract initialBytes(page: number): Uint8Array;
  /** The last view and the last section object are gone. */
  protected abstract unused(): void;

  /** The protection that a page starts with, in a view that asked for `protect`. */
  protection(_page: number, protect: number): number {
    return protect;
  }

  /** Whether making the page writable lets a view change it for everyone. */
  isShared(_page: number): boolean {
    return true;
  }

  /** How many pages a view is charged for, if it may copy `pages`. */
  chargeFor(pages: number): number {
    return pages;
  }

  /** For pages that were only reserved. Throws NtError. */
  commit(_start: number, _end: number): void {}

  /** A view is about to get write access to the page. */
  willWrite(_page: number): void {}

  /** Writes changed pages back to the file, if there is one. Throws NtError. */
  flush(): void {}

  frame(page: number, home = 0): number {
    let frame = this.frames.get(page);
    if (frame === undefined) {
      const bytes = this.initialBytes(page);
      frame = this.kernel.frames.allocateShared(home);
      this.kernel.physical.bytes.set(bytes, frame);
      this.frames.set(page, frame);
    }
    return frame;
  }

  /** The page's bytes, without making it resident; may be short. */
  peek(page: number): Uint8Array {
    const frame = this.frames.get(page);
    return frame === undefined ? this.initialBytes(page) : this.kernel.physical.frame(frame);
  }

  reference(): void {
    this.references++;
  }

  dereference(): void {
    if (--this.references > 0) return;
    if (this.area) this.kernel.pool.free(this.area.address);
    this.area = undefined;
    this.unused();
  }

  freeFrames(): void {
    for (const frame of this.frames.values()) this.kernel.frames.free(frame);
    this.frames.clear();
  }
}

const NO_BYTES = new Uint8Array(0);

/** Shared memory with no file behind it. */
export class AnonymousSegment extends Segment {
  readonly type = MEM_MAPPED;
  readonly path = undefined;

  /** The pages that are committed, unless all were from the start. */
  private readonly committed: Set<number> | undefined;

  constructor(kernel: Kernel, size: number, isReserved = false) {
    super(kernel, size);
    this.committed = isReserved ? new Set() : undefined;
    kernel.frames.charge(this.charged);
  }

  private get charged(): number {
    return this.committed?.size ?? Math.ceil(this.size / PAGE_SIZE);
  }

  override protection(page: number, protect: number): number {
    return this.committed?.has(page) === false ? 0 : protect;
  }

  /** Every view gains the pages. */
  override commit(start: number, end: number): void {
    const { committed } = this;
    if (!committed) return;
    const pages = Array.from({ length: end - start }, (_, at) => start + at).filter((page) => !committed.has(page));
    this.kernel.frames.charge(pages.length);
    for (const page of pages) {
      committed.add(page);
      for (const view of this.views.keys())
        if (page >= view.firstPage) view.setProtection(view.allocationProtect, page - view.firstPage);
    }
  }

  protected initialBytes(): Uint8Array {
    return NO_BYTES;
  }

  protected unused(): void {
    this.freeFrames();
    this.kernel.frames.charge(-this.charged);
  }
}
