// Mapped files. Their pages are a cache of the file, so a file may be larger than the machine.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { NtError } from '../rtl/errors.js';
import { MEM_MAPPED } from './constants.js';
import { PageLocation } from './pfn-database.js';
import { Segment } from './segment.js';

/** Memory is short when less than this part of it is free. */
const LOW_WATER = 1 / 32;
/** An access may hold one frame while it faults on the next, so a trimmed page outlives this many faults. */
const FAULTS_BETWEEN_TRIMS = 4;

/** Where a data section's bytes come from and go to. */
interface SegmentFile {
  readonly path: string;
  /** The address of its FILE_OBJECT. */
  readonly object: number;
  /** Short at the end of the file. */
  read(offset: number, length: number): Uint8Array;
  write(offset: number, data: Uint8Array): void;
  resize(size: number): void;
  changed(): void;
  /** Changed pages could not be written, and there is nobody left to fail. */
  lost(error: NtError): void;
  /** The segment is gone. */
  close(): void;
}

/** All sections of one file must share one of these, and `size` follows the file's. */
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
    kernel.mappedFiles.segments.add(this);
  }

  protected override get fileObject(): number {
    return this.file.object;
  }

  get path(): string {
    return this.file.path;
  }

  get isWritten(): boolean {
    return this.written.size > 0;
  }

  override willWrite(page: number): void {
    this.written.add(page);
  }

  override flush(): void {
    if (this.isWritten) this.file.changed();
    this.writePages();
  }

  extend(size: number): void {
    this.file.resize(size);
  }

  /** A flush that the guest does not see, and that cannot fail. */
  writeBack(): void {
    const error = failureOf(() => this.writePages());
    if (error) this.file.lost(error);
  }

  /** Frees the pages that no view has mapped since the last trim, and takes the rest out of the views. */
  trim(): void {
    if (this.isWritten) this.file.changed();
    const { frames } = this.kernel;
    for (const [page, frame] of this.frames) {
      if (frames.database.locationOf(frame) === PageLocation.Active) continue;
      if (this.written.has(page) && failureOf(() => this.writePage(page))) continue;
      frames.free(frame);
      this.frames.delete(page);
      this.written.delete(page);
    }
    for (const [region, tables] of this.views) tables.withdraw(region, this.frames.keys());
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
    if (this.isWritten) this.file.changed();
    this.writeBack();
    this.kernel.mappedFiles.segments.delete(this);
    this.freeFrames();
    this.file.close();
  }

  private writePages(): void {
    for (const page of this.written) this.writePage(page);
  }

  private writePage(page: number): void {
    const offset = page * PAGE_SIZE;
    if (offset < this.size) this.file.write(offset, this.peek(page).slice(0, this.size - offset));
  }
}

/** The balance set manager. */
export class MappedFiles {
  readonly segments = new Set<FileSegment>();
  private faults = 0;

  constructor(private readonly kernel: Kernel) {}

  /** Called before each page fault is served. */
  balance(): void {
    const { used, total } = this.kernel.frames;
    if (++this.faults >= FAULTS_BETWEEN_TRIMS && total - used < total * LOW_WATER) this.trim();
  }

  trim(): void {
    this.faults = 0;
    for (const segment of this.segments) segment.trim();
  }
}

function failureOf(action: () => void): NtError | undefined {
  try {
    return void action();
  } catch (error) {
    if (error instanceof NtError) return error;
    throw error;
  }
}
