// Looking at an address space without changing it.
import { PTE_FRAME, PTE_PRESENT } from '../../emulator/address-space.js';
import { Access, AccessFault, Memory } from '../../emulator/memory.js';
import { PAGE_MASK, PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Process } from '../ps/process.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ACCESS_VIOLATION, STATUS_INVALID_PARAMETER } from '../rtl/status.js';
import { alignDown } from '../rtl/struct.js';
import * as mm from './constants.js';
import { protectionNumber } from './protection.js';
import type { Regions } from './regions.js';
import type { VadTree } from './vad-tree.js';
import type { VirtualMemory } from './virtual-memory.js';

/** MEMORY_BASIC_INFORMATION. */
export interface MemoryInformation {
  BaseAddress: number;
  AllocationBase: number;
  AllocationProtect: number;
  RegionSize: number;
  State: number;
  Protect: number;
  Type: number;
}

/** A program is told what its VADs say. By default this goes by their index, which no edit can have broken. */
export function queryVirtualMemory(
  vm: VirtualMemory,
  address: number,
  among: Regions | VadTree = vm.regions,
): MemoryInformation {
  if (address < 0 || address >= mm.probeAddress(vm.space)) throw new NtError(STATUS_INVALID_PARAMETER);
  const BaseAddress = alignDown(address, PAGE_SIZE);
  const region = among.atOrAbove(address);
  if (!region || region.base > address) {
    const RegionSize = (region?.base ?? mm.probeAddress(vm.space)) - BaseAddress;
    return {
      BaseAddress,
      AllocationBase: 0,
      AllocationProtect: 0,
      RegionSize,
      State: mm.MEM_FREE,
      Protect: mm.PAGE_NOACCESS,
      Type: 0,
    };
  }
  const first = region.pageOf(address);
  const Protect = region.protections[first];
  return {
    BaseAddress,
    AllocationBase: region.base,
    AllocationProtect: vm.vads.protectionOf(region),
    RegionSize: (region.endOfRun(first) - first) * PAGE_SIZE,
    State: Protect ? mm.MEM_COMMIT : mm.MEM_RESERVE,
    Protect,
    Type: region.segment?.type ?? mm.MEM_PRIVATE,
  };
}

const SHARED_PAGE = 0x100;

/** Each resident page's address, with its protection in the low bits as the memory manager numbers them. */
export function workingSetList({ regions, tables, space }: VirtualMemory): number[] {
  const pages: number[] = [];
  for (const region of regions)
    for (let address = region.base; address < region.end; address += PAGE_SIZE) {
      if (!(space.entry(address) & PTE_PRESENT)) continue;
      const protection = protectionNumber(region.protections[region.pageOf(address)] & ~mm.PAGE_MODIFIERS);
      pages.push(address + protection + (tables.isPrivate(address) ? 0 : SHARED_PAGE));
    }
  return pages;
}

/** A 64-bit process has no upper half. Tools show it the kernel at the same addresses, unless it uses them itself. */
export const isKernelAddress = ({ pointerSize, parts }: Process, address: number): boolean =>
  address >= mm.SYSTEM_RANGE_START &&
  (pointerSize === 4 || (address < 2 ** 32 && !parts.vm?.regions.containing(address)));

/**
 * A read-only view of a process, user and kernel halves alike, for debuggers and reports. It ignores protection and
 * never faults a page in, so looking cannot change a run.
 */
export class PassiveMemory extends Memory {
  constructor(private readonly process: Process) {
    const page = new Uint8Array(PAGE_SIZE);
    super(page, new DataView(page.buffer));
    this.pointerSize = process.pointerSize;
  }

  /** The same, with pointers as wide as those at an address: the kernel's have 32 bits. */
  holding(address: number): PassiveMemory {
    const memory = new PassiveMemory(this.process);
    if (isKernelAddress(this.process, address)) memory.pointerSize = 4;
    return memory;
  }

  /** A word in a resident page needs no copy of the page. */
  override i32(address: number): number {
    const { process } = this;
    const entry = process.hasAddressSpace && (address & 3) === 0 ? process.vm.space.entry(this.wrap(address)) : 0;
    if (!(entry & PTE_PRESENT)) return super.i32(address);
    return process.kernel.physical.view.getInt32(((entry & PTE_FRAME) >>> 0) + (address & PAGE_MASK), true);
  }

  protected locate(address: number): number {
    const wrapped = this.wrap(address);
    const page = this.pageAt(alignDown(wrapped, PAGE_SIZE));
    if (!page) throw new AccessFault(wrapped, Access.Read, STATUS_ACCESS_VIOLATION);
    this.bytes.set(page);
    this.bytes.fill(0, page.length);
    return address & PAGE_MASK;
  }

  protected locateForWrite(address: number): number {
    throw new AccessFault(address >>> 0, Access.Write, STATUS_ACCESS_VIOLATION);
  }

  private pageAt(address: number): Uint8Array | undefined {
    const { kernel } = this.process;
    const vm = this.process.hasAddressSpace ? this.process.vm : undefined;
    if (isKernelAddress(this.process, address)) {
      const entry = (vm?.space.pointerSize === 4 ? vm.space : kernel.memory).entry(address);
      return entry & PTE_PRESENT ? kernel.physical.frame(entry & PTE_FRAME) : undefined;
    }
    const region = vm?.regions.containing(address);
    return region?.protections[region.pageOf(address)] ? vm?.tables.peek(region, address) : undefined;
  }
}
