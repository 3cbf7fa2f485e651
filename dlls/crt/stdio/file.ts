// A FILE. It is in guest memory with msvcrt's layout, because the getc and putc macros work on it directly.

import type { AddressSpace } from '../../../emulator/address-space.js';
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import type { Call } from '../../api/index.js';
import { crt, type Runtime } from '../../ntdll/libc/runtime.js';
import { lockAddress, STREAM_LOCKS } from '../locks.js';

export const BUFFER_SIZE = 4096;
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
/** fflush commits to disk. */
export const IOCOMMIT = 0x4000;
/** Ours, for a stream from tmpfile. */
export const IOTEMPORARY = 0x10000;
export const IN_USE = IOREAD | IOWRT | IORW;

/** `_ptr`, `_cnt` and `_base` each take a pointer's room. These follow them, and then one more pointer. */
const enum Field {
  Flag = 0,
  File = 4,
  CharBuf = 8,
  BufSiz = 12,
}

export const fileSize = (pointerSize: number): number => 4 * pointerSize + 16;
export const standardFile = (call: Call, index: number): number =>
  crt(call).address('_iob') + index * fileSize(call.memory.pointerSize);

/** Where a runtime's streams and their locks are. It is the same in every process that has the function. */
interface Places {
  readonly iob: number;
  readonly size: number;
  readonly locks: number;
  readonly lockSize: number;
  readonly ownerOffset: number;
}

const places = new WeakMap<Call['api'], Places>();

function placesOf(call: Call): Places {
  let found = places.get(call.api);
  if (!found) {
    const section = RTL_CRITICAL_SECTION.in(call.memory);
    found = {
      iob: standardFile(call, 0),
      size: fileSize(call.memory.pointerSize),
      locks: lockAddress(crt(call), STREAM_LOCKS),
      lockSize: section.size,
      ownerOffset: section.offsetOf('OwningThread'),
    };
    places.set(call.api, found);
  }
  return found;
}

/** The accessors are written out, and not made by `struct`, because every character that is read passes through them. */
export class FileFields {
  readonly memory: AddressSpace;

  constructor(
    readonly call: Call,
    readonly address: number,
  ) {
    this.memory = call.memory;
  }

  get countField(): number {
    return this.address + this.memory.pointerSize;
  }

  get baseField(): number {
    return this.address + 2 * this.memory.pointerSize;
  }

  private get rest(): number {
    return this.address + 3 * this.memory.pointerSize;
  }

  get charBuffer(): number {
    return this.rest + Field.CharBuf;
  }

  get runtime(): Runtime {
    return crt(this.call);
  }

  /** The next byte to read or write. */
  get next(): number {
    return this.memory.pointer(this.address);
  }

  /** How many bytes are left to read, or how much room is left to write. */
  get count(): number {
    return this.memory.i32(this.countField);
  }

  get base(): number {
    return this.memory.pointer(this.baseField);
  }

  get size(): number {
    return this.memory.u32(this.rest + Field.BufSiz);
  }

  get fd(): number {
    return this.memory.i32(this.rest + Field.File);
  }

  get flags(): number {
    return this.memory.u32(this.rest + Field.Flag);
  }

  set flags(flags: number) {
    this.memory.setU32(this.rest + Field.Flag, flags);
  }

  /** Its place in `_iob`; IOB_ENTRIES or more if it is on the heap. */
  get index(): number {
    const offset = this.address - placesOf(this.call).iob;
    return offset < 0 ? IOB_ENTRIES : offset / fileSize(this.memory.pointerSize);
  }

  get lock(): number {
    return this.lockIn(placesOf(this.call));
  }

  /** One on the heap is followed by its critical section. */
  private lockIn({ iob, locks, lockSize, size }: Places): number {
    const offset = this.address - iob;
    return offset >= 0 && offset < IOB_ENTRIES * size ? locks + (offset / size) * lockSize : this.address + size;
  }

  /** Whether `length` bytes can be taken from the buffer or put there at once, with no I/O and no wait for the lock. */
  isReady(direction: typeof IOREAD | typeof IOWRT, length: number): boolean {
    if (this.count < length || !(this.flags & direction)) return false;
    const known = placesOf(this.call);
    const owner = this.memory.u32(this.lockIn(known) + known.ownerOffset);
    return owner === 0 || owner === this.call.thread.id;
  }

  /** Moves past bytes of the buffer, and returns where they are. */
  advance(length: number): number {
    const { next } = this;
    this.setWindow(next + length, this.count - length);
    return next;
  }

  setWindow(next: number, count: number): void {
    this.memory.setPointer(this.address, next);
    this.memory.setU32(this.countField, count);
  }

  setBuffer(base: number, size: number, owner: number): void {
    if (this.flags & IOMYBUF) this.runtime.heap.free(this.base);
    this.flags = (this.flags & ~(IOMYBUF | IOYOURBUF | IONBF)) | owner;
    this.memory.setPointer(this.baseField, base);
    this.memory.setU32(this.rest + Field.BufSiz, size);
    this.setWindow(base, 0);
  }

  attach(fd: number, flags: number): void {
    this.memory.fill(this.address, fileSize(this.memory.pointerSize));
    this.memory.setU32(this.rest + Field.File, fd);
    this.memory.setU32(this.rest + Field.BufSiz, BUFFER_SIZE);
    this.flags = flags;
  }
}
