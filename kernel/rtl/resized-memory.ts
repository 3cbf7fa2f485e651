// A process's memory, in which to lay out what is meant for a process of the other width.

import type { AddressSpace } from '../../emulator/address-space.js';
import { Access, Memory } from '../../emulator/memory.js';

class Resized extends Memory {
  constructor(
    private readonly space: AddressSpace,
    pointerSize: number,
  ) {
    super(space.physical.bytes, space.physical.view);
    this.pointerSize = pointerSize;
  }

  protected locate(address: number): number {
    return this.space.translate(address, Access.Read);
  }

  protected locateForWrite(address: number, length: number): number {
    const physical = this.space.translate(address, Access.Write);
    if (length > 0) this.space.physical.announceWrite(physical, length);
    return physical;
  }
}

export const withPointerSize = (space: AddressSpace, pointerSize: number): Memory =>
  space.pointerSize === pointerSize ? space : new Resized(space, pointerSize);
