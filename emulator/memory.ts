// Typed access to a virtual address space.
import { PAGE_MASK, PAGE_SIZE } from './physical-memory.js';

/** The values are those of an access violation's first parameter. */
export const enum Access {
  Read = 0,
  Write = 1,
  Execute = 8,
}

/** Thrown by an access that cannot be completed. Not an Error: it is a guest's affair, and needs no host stack. */
export class AccessFault {
  constructor(
    readonly address: number,
    readonly access: Access,
    /** The pager's reason for refusing. */
    readonly reason: number,
  ) {}
}

const straddling = new Uint8Array(8);
const straddlingView = new DataView(straddling.buffer);

const fits = (address: number, size: number): boolean => (address & PAGE_MASK) <= PAGE_SIZE - size;
const restOfPage = (address: number, most: number): number => Math.min(most, PAGE_SIZE - (address & PAGE_MASK));

/** A pointer-sized value that need not be an address. It is a bigint only where a number would lose bits. */
export type Whole = number | bigint;

/** Its low 32 bits, if it is a bigint. */
export const asNumber = (value: Whole): number =>
  typeof value === 'number' ? value : Number(BigInt.asUintN(32, value));

/** The exclusive or of its low 32 bits with `bits`. */
export const toggled = (value: Whole, bits: number): Whole =>
  typeof value === 'number' ? value - (value >>> 0) + ((value ^ bits) >>> 0) : value ^ BigInt(bits >>> 0);

export abstract class Memory {
  /** Bytes in a pointer of the code that runs here. */
  pointerSize = 4;

  constructor(
    protected readonly bytes: Uint8Array,
    protected readonly view: DataView,
  ) {}

  /** Where in `bytes` the byte at `address` is. Throws AccessFault. */
  protected abstract locate(address: number): number;
  /** Likewise, for `length` bytes within one page that are about to be written. */
  protected abstract locateForWrite(address: number, length: number): number;

  /** The address that a sum comes to. */
  wrap(address: number): number {
    return this.pointerSize === 4 ? address >>> 0 : address;
  }

  u8(address: number): number {
    return this.bytes[this.locate(address)];
  }

  u16(address: number): number {
    if (fits(address, 2)) return this.view.getUint16(this.locate(address), true);
    return this.gather(address, 2).getUint16(0, true);
  }

  u32(address: number): number {
    return this.i32(address) >>> 0;
  }

  i32(address: number): number {
    if (fits(address, 4)) return this.view.getInt32(this.locate(address), true);
    return this.gather(address, 4).getInt32(0, true);
  }

  u64(address: number): bigint {
    if (fits(address, 8)) return this.view.getBigUint64(this.locate(address), true);
    return this.gather(address, 8).getBigUint64(0, true);
  }

  i64(address: number): bigint {
    return BigInt.asIntN(64, this.u64(address));
  }

  /** One of 8 bytes is signed, which keeps every canonical address, and -1, exact. */
  pointer(address: number): number {
    return this.pointerSize === 4 ? this.u32(address) : this.signedPointer(address);
  }

  whole(address: number): Whole {
    const value = this.pointer(address);
    return Number.isSafeInteger(value) ? value : this.i64(address);
  }

  signedPointer(address: number): number {
    return this.pointerSize === 4 ? this.i32(address) : this.u32(address) + this.i32(address + 4) * 2 ** 32;
  }

  f32(address: number): number {
    return this.gather(address, 4).getFloat32(0, true);
  }

  f64(address: number): number {
    return this.gather(address, 8).getFloat64(0, true);
  }

  setU8(address: number, value: number): void {
    this.bytes[this.locateForWrite(address, 1)] = value;
  }

  setU16(address: number, value: number): void {
    if (fits(address, 2)) return this.view.setUint16(this.locateForWrite(address, 2), value, true);
    straddlingView.setUint16(0, value, true);
    this.scatter(address, 2);
  }

  setU32(address: number, value: number): void {
    if (fits(address, 4)) return this.view.setInt32(this.locateForWrite(address, 4), value, true);
    straddlingView.setInt32(0, value, true);
    this.scatter(address, 4);
  }

  setU64(address: number, value: bigint): void {
    if (fits(address, 8)) return this.view.setBigUint64(this.locateForWrite(address, 8), value, true);
    straddlingView.setBigUint64(0, value, true);
    this.scatter(address, 8);
  }

  setPointer(address: number, value: Whole): void {
    if (this.pointerSize === 4) this.setU32(address, asNumber(value));
    else if (typeof value === 'bigint' || !fits(address, 8)) this.setU64(address, BigInt(value));
    else {
      const at = this.locateForWrite(address, 8);
      this.view.setInt32(at, value, true);
      this.view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
    }
  }

  setF32(address: number, value: number): void {
    straddlingView.setFloat32(0, value, true);
    this.scatter(address, 4);
  }

  setF64(address: number, value: number): void {
    straddlingView.setFloat64(0, value, true);
    this.scatter(address, 8);
  }

  /** A window onto at most `most` bytes, ending with the page. Valid only until memory is next touched. */
  span(address: number, most = PAGE_SIZE): Uint8Array {
    const start = this.locate(address);
    return this.bytes.subarray(start, start + restOfPage(address, most));
  }

  writableSpan(address: number, most = PAGE_SIZE): Uint8Array {
    const length = restOfPage(address, most);
    const start = this.locateForWrite(address, length);
    return this.bytes.subarray(start, start + length);
  }

  /** Faults now if any of the range would. */
  probe(address: number, length: number, access: Access): void {
    for (let done = 0; done < length; done += restOfPage(address + done, length - done)) {
      if (access === Access.Write) this.locateForWrite(address + done, 0);
      else this.locate(address + done);
    }
  }

  /** A copy of the bytes. A wild length faults before the host allocates for it. */
  read(address: number, length: number): Uint8Array {
    if (length > PAGE_SIZE) this.probe(address, length, Access.Read);
    const result = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const part = this.span(address + done, length - done);
      result.set(part, done);
      done += part.length;
    }
    return result;
  }

  write(address: number, data: Uint8Array): void {
    for (let done = 0; done < data.length; ) {
      const length = restOfPage(address + done, data.length - done);
      const part = length === data.length ? data : data.subarray(done, done + length);
      this.bytes.set(part, this.locateForWrite(address + done, length));
      done += length;
    }
  }

  fill(address: number, length: number, value = 0): void {
    for (let done = 0; done < length; ) {
      const part = restOfPage(address + done, length - done);
      const start = this.locateForWrite(address + done, part);
      this.bytes.fill(value, start, start + part);
      done += part;
    }
  }

  /** As memmove: the ranges may overlap. */
  copy(target: number, source: number, length: number): void {
    const backwards = target > source && target < source + length;
    for (let left = length; left > 0; ) {
      const part = backwards
        ? Math.min(left, ((source + left - 1) & PAGE_MASK) + 1, ((target + left - 1) & PAGE_MASK) + 1)
        : restOfPage(target + length - left, restOfPage(source + length - left, left));
      const offset = backwards ? left - part : length - left;
      // The target comes first: a write may move a page that the source shares.
      const to = this.locateForWrite(target + offset, part);
      const from = this.locate(source + offset);
      this.bytes.copyWithin(to, from, from + part);
      left -= part;
    }
  }

  private gather(address: number, size: number): DataView {
    for (let i = 0; i < size; i++) straddling[i] = this.u8(address + i);
    return straddlingView;
  }

  private scatter(address: number, size: number): void {
    this.probe(address, size, Access.Write);
    for (let i = 0; i < size; i++) this.setU8(address + i, straddling[i]);
  }
}
