// The machine's RAM: one WebAssembly memory, in which an offset is a physical address.
// It never grows, so views of it stay valid; the host only pays for the pages that are touched.

export const PAGE_SHIFT = 12;
export const PAGE_SIZE = 1 << PAGE_SHIFT;
export const PAGE_MASK = PAGE_SIZE - 1;

/** Physical addresses below this belong to the engine (TLB, register files) and are never mapped. */
export const RAM_START = 64 << 20;
export const MAXIMUM_RAM = 0x80000000 - RAM_START;
const WASM_PAGE_SIZE = 0x10000;

/** How an engine hears of changes that the host makes behind its back. */
export interface MemoryObserver {
  /** The page table entry of `address` is changing, in the address space with this page directory. */
  mappingChanged(directory: number, address: number, oldFrame: number): void;
  /** The page directory is about to be freed; its frame may become another address space's. */
  directoryFreed(directory: number): void;
  /** The host is about to write these bytes, all in one frame that is marked in `watched`. */
  beforeWrite(physical: number, length: number): void;
}

export class PhysicalMemory {
  readonly wasm: WebAssembly.Memory;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;
  /** By frame number. The engine marks the frames that it has translated code from. */
  readonly watched: Uint8Array;
  observer: MemoryObserver | undefined;

  constructor(ramSize: number) {
    const pages = Math.ceil((RAM_START + ramSize) / WASM_PAGE_SIZE);
    this.wasm = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.bytes = new Uint8Array(this.wasm.buffer);
    this.words = new Int32Array(this.wasm.buffer);
    this.view = new DataView(this.wasm.buffer);
    this.watched = new Uint8Array(this.bytes.length >>> PAGE_SHIFT);
  }

  /** Must precede every host write to RAM. The range lies within one frame. */
  announceWrite(physical: number, length: number): void {
    if (this.watched[physical >>> PAGE_SHIFT] !== 0) this.observer?.beforeWrite(physical, length);
  }

  /** The frame that starts at `physical`, for reading. */
  frame(physical: number): Uint8Array {
    return this.bytes.subarray(physical, physical + PAGE_SIZE);
  }

  writableFrame(physical: number): Uint8Array {
    this.announceWrite(physical, PAGE_SIZE);
    return this.frame(physical);
  }
}
