// A FILE. It is in guest memory with msvcrt's layout, because the getc and putc macros work on it directly.
import type { AddressSpace } from '../../../emulator/address-space.js';
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import type { Call } from '../../api/index.js';
import { crt, type Runtime } from '../../ntdll/libc/runtime.js';
import { lockAddress, STREAM_LOCKS } from '../locks.js';

export const FILE_SIZE = 32;
export const IOB_ENTRIES = 20;
export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

export const IOREAD = 0x1;
export const IOWRT = 0x2;
export const IONBF = 0x4;
export const IOMYBUF = 0x8;
export const IOEOF = 0x10;
export const IOERR = 0x20;
export const IORW = 0x80;
export const IOYOURBUF = 0x100;
/** Ours, for a stream from tmpfile. */
export const IOTEMPORARY = 0x10000;
export const IN_USE = IOREAD | IOWRT | IORW;

export const enum Field {
  Ptr = 0,
  Cnt = 4,
  Base = 8,
  Flag = 12,
  File = 16,
  CharBuf = 20,
  BufSiz = 24,
}

const OWNING_THREAD = RTL_CRITICAL_SECTION.offsetOf('OwningThread');

export const standardFile = (call: Call, index: number): number => crt(call).address('_iob') + index * FILE_SIZE;

/** The accessors are written out, and not made by `struct`, because every character that is read passes through them. */
export class FileFields {
  readonly memory: AddressSpace;

  constructor(
    readonly call: Call,
    readonly address: number,
  ) {
    this.memory = call.memory;
  }

  get runtime(): Runtime {
    return crt(this.call);
  }

  /** The next byte to read or write. */
  get next(): number {
    return this.memory.u32(this.address + Field.Ptr);
  }

  /** How many bytes are left to read, or how much room is left to write. */
  get count(): number {
    return this.memory.i32(this.address + Field.Cnt);
  }

  get base(): number {
    return this.memory.u32(this.address + Field.Base);
  }

  get size(): number {
    return this.memory.u32(this.address + Field.BufSiz);
  }

  get fd(): number {
    return this.memory.i32(this.address + Field.File);
  }

  get flags(): number {
    return this.memory.u32(this.address + Field.Flag);
  }

  set flags(flags: number) {
    this.memory.setU32(this.address + Field.Flag, flags);
  }

  /** Its place in `_iob`; IOB_ENTRIES or more if it is on the heap. */
  get index(): number {
    return ((this.address - this.runtime.address('_iob')) >>> 0) / FILE_SIZE;
  }

  /** One on the heap is followed by its critical section. */
  get lock(): number {
    const { index } = this;
    return index < IOB_ENTRIES ? lockAddress(this.runtime, STREAM_LOCKS + index) : this.address + FILE_SIZE;
  }

  /** Whether `length` bytes can be taken from the buffer or put there at once, with no I/O and no wait for the lock. */
  isReady(direction: typeof IOREAD | typeof IOWRT, length: number): boolean {
    if (this.count < length || !(this.flags & direction)) return false;
    if (this.call.process.eprocess.ActiveThreads === 1) return true;
    const owner = this.memory.u32(this.lock + OWNING_THREAD);
    return owner === 0 || owner === this.call.thread.id;
  }

  /** Moves past bytes of the buffer, and returns where they are. */
  advance(length: number): number {
    const { next } = this;
    this.setWindow(next + length, this.count - length);
    return next;
  }

  setWindow(next: number, count: number): void {
    this.memory.setU32(this.address + Field.Ptr, next);
    this.memory.setU32(this.address + Field.Cnt, count);
  }

  setBuffer(base: number, size: number, owner: number): void {
    if (this.flags & IOMYBUF) this.runtime.heap.free(this.base);
    this.flags = (this.flags & ~(IOMYBUF | IOYOURBUF | IONBF)) | owner;
    this.memory.setU32(this.address + Field.Base, base);
    this.memory.setU32(this.address + Field.BufSiz, size);
    this.setWindow(base, 0);
  }

  attach(fd: number, flags: number): void {
    this.memory.fill(this.address, FILE_SIZE);
    this.memory.setU32(this.address + Field.File, fd);
    this.flags = flags;
  }
}
