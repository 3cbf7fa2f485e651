// The pages behind a section, shared by all of its views and filled on first touch.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { ANY_WRITE_IN_PLACE, MEM_MAPPED } from './constants.js';

/** Where a data section's bytes come from and go to. */
interface SegmentFile {
  readonly path: string;
  /** Short at the end of the file. */
  read(offset: number, length: number): Uint8Array;
  write(offset: number, data: Uint8Array): void;
  /** The segment is gone. */
  close(): void;
}

export abstract class Segment {
  /** MEM_MAPPED or MEM_IMAGE. */
  abstract readonly type: number;
  abstract readonly path: string | undefined;
  protected readonly frames = new Map<number, number>();
  private references = 0;

  constructor(
    protected readonly kernel: Kernel,
    public size: number,
  ) {}

  /** What a page holds before it is first touched; zeros follow. */
  protected abstract initialBytes(page: number): Uint8Array;
  /** The last view and the last section object are gone. */
  protected abstract unused(): void;

  /** The protection that a page starts with, in a view that asked for `protect`. */
  protection(_page: number, protect: number): number {
    return protect;
  }

  /** Whether making the page writable lets a view change it for everyone. */
  isShared(_page: number, viewProtect: number): boolean {
    return (viewProtect & ANY_WRITE_IN_PLACE) !== 0;
  }

  /** A view is about to get write access to the page. */
  willWrite(_page: number): void {}

  /** Writes changed pages back to the file, if there is one. */
  flush(): void {}

  frame(page: number, home = 0): number {
    let frame = this.frames.get(page);
    if (frame === undefined) {
      const bytes = this.initialBytes(page);
      frame = this.kernel.frames.allocate(home);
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
    if (--this.references === 0) this.unused();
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

  constructor(kernel: Kernel, size: number) {
    super(kernel, size);
    kernel.frames.charge(Math.ceil(size / PAGE_SIZE));
  }

  protected initialBytes(): Uint8Array {
    return NO_BYTES;
  }

  protected unused(): void {
    this.freeFrames();
    this.kernel.frames.charge(-Math.ceil(this.size / PAGE_SIZE));
  }
}

/** A mapped file. All sections of one file must share one of these, and `size` follows the file's. */
export class FileSegment extends Segment {
  readonly type = MEM_MAPPED;
  /** Stays set after a flush, since the views keep their write access. */
  private readonly written = new Set<number>();

  constructor(
    kernel: Kernel,
    size: number,
    private readonly file: SegmentFile,
  ) {
    super(kernel, size);
  }

  get path(): string {
    return this.file.path;
  }

  override willWrite(page: number): void {
    this.written.add(page);
  }

  override flush(): void {
    for (const page of this.written) {
      const offset = page * PAGE_SIZE;
      if (offset < this.size) this.file.write(offset, this.peek(page).slice(0, this.size - offset));
    }
  }

  /** Keeps resident pages coherent with a write that went to the file directly. */
  fileWritten(offset: number, data: Uint8Array): void {
    for (let done = 0; done < data.length; ) {
      const within = (offset + done) % PAGE_SIZE;
      const part = data.subarray(done, done + PAGE_SIZE - within);
      const frame = this.frames.get(Math.floor((offset + done) / PAGE_SIZE));
      if (frame !== undefined) this.kernel.physical.writableFrame(frame).set(part, within);
      done += part.length;
    }
  }

  protected initialBytes(page: number): Uint8Array {
    return this.file.read(page * PAGE_SIZE, PAGE_SIZE);
  }

  protected unused(): void {
    try {
      this.flush();
    } finally {
      this.freeFrames();
      this.file.close();
    }
  }
}
