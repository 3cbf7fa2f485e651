// Executable images as sections. Processes that run one file share its pages, and so share translated code.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { isFlat } from '../../images/headers.js';
import { type ByteSource, type PeImage, readImage } from '../../images/pe-image.js';
import type { Kernel } from '../kernel.js';
import { alignUp } from '../rtl/struct.js';
import {
  MEM_IMAGE,
  PAGE_EXECUTE,
  PAGE_EXECUTE_READ,
  PAGE_EXECUTE_READWRITE,
  PAGE_EXECUTE_WRITECOPY,
  PAGE_NOACCESS,
  PAGE_READONLY,
  PAGE_READWRITE,
  PAGE_WRITECOPY,
} from './constants.js';
import { Segment } from './segment.js';

/** A file that is open for execution, and so cannot change. */
export interface ImageFile {
  /** The full guest path. */
  readonly path: string;
  /** Equal for two opens only if they have the same path and the same bytes. */
  readonly version: string;
  readonly source: ByteSource;
  /** The address of its FILE_OBJECT. */
  readonly object: number;
  close(): void;
}

/** Images that nobody maps stay cached, up to this many, for the next launch. */
const STANDBY_IMAGES = 16;

export class ImageSegment extends Segment {
  readonly type = MEM_IMAGE;
  private changed = false;
  private pageProtections: Uint16Array | undefined;

  private constructor(
    kernel: Kernel,
    public file: ImageFile,
    readonly image: PeImage,
  ) {
    super(kernel, alignUp(image.sizeOfImage, PAGE_SIZE));
  }

  /** The headers outlive `file`: a cached segment reads through whichever open of it is the latest. */
  static read(kernel: Kernel, file: ImageFile): ImageSegment {
    let segment: ImageSegment | undefined;
    const read: ByteSource['read'] = (offset, length) => (segment?.file ?? file).source.read(offset, length);
    segment = new ImageSegment(kernel, file, readImage({ size: file.source.size, read }));
    return segment;
  }

  protected override get fileObject(): number {
    return this.file.object;
  }

  get path(): string {
    return this.file.path;
  }

  override protection(page: number): number {
    this.pageProtections ??= Uint16Array.from({ length: this.size / PAGE_SIZE }, (_, each) =>
      this.sectionProtection(each),
    );
    return this.pageProtections[page];
  }

  override isShared(page: number): boolean {
    return this.image.pageAccess(page * PAGE_SIZE).shared;
  }

  /** All of a flat image is writable, whatever its program meant. What the file lacks is taken only when touched. */
  override chargeFor(pages: number): number {
    const { headers, source } = this.image;
    return isFlat(headers.optional) ? Math.min(pages, Math.ceil(source.size / PAGE_SIZE)) : pages;
  }

  override willWrite(): void {
    this.changed = true;
  }

  protected initialBytes(page: number): Uint8Array {
    return this.image.readMapped(page * PAGE_SIZE, PAGE_SIZE);
  }

  protected unused(): void {
    // What processes wrote to a shared section must not reach a later launch.
    if (this.changed) this.freeFrames();
    this.changed = false;
    this.file.close();
    this.kernel.images.retire(this);
  }

  private sectionProtection(page: number): number {
    const { read, write, execute, shared } = this.image.pageAccess(page * PAGE_SIZE);
    if (write && shared) return execute ? PAGE_EXECUTE_READWRITE : PAGE_READWRITE;
    if (write) return execute ? PAGE_EXECUTE_WRITECOPY : PAGE_WRITECOPY;
    if (execute) return read ? PAGE_EXECUTE_READ : PAGE_EXECUTE;
    return read ? PAGE_READONLY : PAGE_NOACCESS;
  }
}

export class ImageCache {
  private readonly active = new Map<string, ImageSegment>();
  private readonly standby = new Map<string, ImageSegment>();

  constructor(private readonly kernel: Kernel) {}

  /** Takes over the file, and returns a referenced segment. Throws ImageError. */
  open(file: ImageFile): ImageSegment {
    let segment = this.active.get(file.version);
    if (segment) file.close();
    else segment = this.activate(file);
    if (segment.image.pointerSize === 8) this.kernel.io.files.provideNativeDlls();
    segment.reference();
    return segment;
  }

  retire(segment: ImageSegment): void {
    this.active.delete(segment.file.version);
    this.standby.set(segment.file.version, segment);
    this.trim(STANDBY_IMAGES);
  }

  /** Frees the oldest cached images until `keep` are left. */
  trim(keep: number): void {
    for (const [version, segment] of this.standby) {
      if (this.standby.size <= keep) return;
      segment.freeFrames();
      this.standby.delete(version);
    }
  }

  private activate(file: ImageFile): ImageSegment {
    try {
      const segment = this.standby.get(file.version) ?? ImageSegment.read(this.kernel, file);
      segment.file = file;
      this.standby.delete(file.version);
      this.active.set(file.version, segment);
      return segment;
    } catch (error) {
      file.close();
      throw error;
    }
  }
}
