// A process's virtual address descriptors: the tree in pool, under EPROCESS.VadRoot, in which page faults and the
// services look an address up.
// XP's nodes have no field for balance. Here a node lies above those whose first page has a lower hash.
import type { Memory } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { MMVAD, MMVAD_SHORT } from '../layouts/index.js';
import type { Process } from '../ps/process.js';
import { BugCheck } from '../rtl/bug-check.js';
import { assign, type ViewOf } from '../rtl/struct.js';
import { MEM_IMAGE, MEM_PRIVATE, PAGE_EXECUTE_WRITECOPY } from './constants.js';
import { protectionNumber, protectionOfNumber } from './protection.js';
import type { Region } from './region.js';

type Vad = ViewOf<typeof MMVAD_SHORT>;
/** With NoChange, the kernel relies on the region: the guest may neither free it nor change its protection. */
export type VadFlags = Partial<Pick<Vad, 'MemCommit' | 'NoChange' | 'WriteWatch'>>;

/** Far more than any tree that has no cycle. */
const DEEPEST = 200;
const MOST_COMMIT_CHARGE = 2 ** 19 - 1;
const [START, END, PARENT, LEFT, RIGHT] = (
  ['StartingVpn', 'EndingVpn', 'Parent', 'LeftChild', 'RightChild'] as const
).map((field) => MMVAD.offsetOf(field));

const firstProtection = ({ segment, allocationProtect }: Region): number =>
  protectionNumber(segment?.type === MEM_IMAGE ? PAGE_EXECUTE_WRITECOPY : allocationProtect);

export class VadTree {
  private readonly memory: Memory;
  /** The state of a region's pages is the host's. By the address of the VAD. */
  private readonly regions = new Map<number, Region>();

  constructor(private readonly process: Process) {
    this.memory = process.kernel.memory;
  }

  /** MiLocateAddress. */
  containing(address: number): Region | undefined {
    const region = this.atOrAbove(address);
    return region && region.base <= address ? region : undefined;
  }

  atOrAbove(address: number): Region | undefined {
    const { memory } = this;
    let above: Region | undefined;
    for (let vad = this.process.eprocess.VadRoot, depth = 0; vad; depth++) {
      const region = this.check(vad, depth);
      if (memory.u32(vad + START) * PAGE_SIZE !== region.base || (memory.u32(vad + END) + 1) * PAGE_SIZE !== region.end)
        throw new BugCheck('MEMORY_MANAGEMENT', vad, 'is an MMVAD whose range is not that of its pages');
      if (address >= region.base && address < region.end) return region;
      if (address < region.base) above = region;
      vad = memory.u32(vad + (address < region.base ? LEFT : RIGHT));
    }
    return above;
  }

  of({ vad }: Region): Vad {
    return MMVAD_SHORT.at(this.memory, vad);
  }

  /** What it was allocated with, which five bits cannot always hold, unless the VAD has been edited. */
  protectionOf(region: Region): number {
    const { Protection } = this.of(region);
    return Protection === firstProtection(region) ? region.allocationProtect : protectionOfNumber(Protection);
  }

  /** Makes the region's VAD, which is not in the tree yet. Throws NtError. */
  allocate(region: Region, flags: VadFlags): void {
    const { pool } = this.process.kernel;
    const segment = region.segment?.type === MEM_PRIVATE ? undefined : region.segment;
    const controlArea = segment?.controlArea;
    const vad = MMVAD.at(
      this.memory,
      segment ? pool.allocate(MMVAD.size, 'Vad ') : pool.allocate(MMVAD_SHORT.size, 'VadS'),
    );
    vad.StartingVpn = region.base / PAGE_SIZE;
    vad.EndingVpn = region.end / PAGE_SIZE - 1;
    vad.Protection = firstProtection(region);
    assign<Vad>(vad, flags);
    vad.PrivateMemory = Number(!segment);
    if (controlArea) {
      vad.ImageMap = Number(segment?.type === MEM_IMAGE);
      vad.ControlArea = controlArea.address;
      vad.FileOffset = region.firstPage >>> 4;
      controlArea.NumberOfMappedViews++;
    }
    region.vad = vad.address;
    this.regions.set(vad.address, region);
  }

  insert(region: Region): void {
    this.showCharge(region);
    this.setRoot(this.with(this.process.eprocess.VadRoot, region.vad, 0));
  }

  /** Frees the VAD, whether or not it is in the tree. */
  remove({ vad, segment }: Region): void {
    if (!vad) return;
    this.setRoot(this.without(this.process.eprocess.VadRoot, vad, 0));
    if (segment && segment.type !== MEM_PRIVATE) segment.controlArea.NumberOfMappedViews--;
    this.regions.delete(vad);
    this.process.kernel.pool.free(vad);
  }

  showCharge({ vad, charged }: Region): void {
    if (vad) MMVAD_SHORT.at(this.memory, vad).CommitCharge = Math.min(charged, MOST_COMMIT_CHARGE);
  }

  /** This and the next two return the new top of a subtree. */
  private with(top: number, vad: number, depth: number): number {
    if (!top) return vad;
    const side = this.sideOf(top, vad, depth);
    const other = LEFT + RIGHT - side;
    const child = this.with(this.memory.u32(top + side), vad, depth + 1);
    if (this.rank(child) <= this.rank(top)) return this.adopt(top, side, child);
    return this.adopt(child, other, this.adopt(top, side, this.memory.u32(child + other)));
  }

  private without(top: number, vad: number, depth: number): number {
    if (!top) return 0;
    if (top === vad) return this.join(this.memory.u32(vad + LEFT), this.memory.u32(vad + RIGHT), depth);
    const side = this.sideOf(top, vad, depth);
    return this.adopt(top, side, this.without(this.memory.u32(top + side), vad, depth + 1));
  }

  private join(low: number, high: number, depth: number): number {
    if (low) this.check(low, depth);
    if (high) this.check(high, depth);
    if (!low || !high) return low || high;
    return this.rank(low) > this.rank(high)
      ? this.adopt(low, RIGHT, this.join(this.memory.u32(low + RIGHT), high, depth + 1))
      : this.adopt(high, LEFT, this.join(low, this.memory.u32(high + LEFT), depth + 1));
  }

  private sideOf(top: number, vad: number, depth: number): number {
    this.check(top, depth);
    return this.memory.u32(vad + START) < this.memory.u32(top + START) ? LEFT : RIGHT;
  }

  private adopt(parent: number, side: number, child: number): number {
    this.memory.setU32(parent + side, child);
    if (child) this.setParent(child, parent);
    return parent;
  }

  private setRoot(vad: number): void {
    this.process.eprocess.VadRoot = vad;
    if (vad) this.setParent(vad, 0);
  }

  private setParent(vad: number, parent: number): void {
    this.check(vad, 0);
    this.memory.setU32(vad + PARENT, parent);
  }

  private rank(vad: number): number {
    const mixed = Math.imul(this.memory.u32(vad + START), 0x9e3779b1);
    return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  }

  private check(vad: number, depth: number): Region {
    const region = this.regions.get(vad);
    if (region && depth < DEEPEST) return region;
    throw new BugCheck(
      'MEMORY_MANAGEMENT',
      vad,
      region ? 'is in a cycle of MMVADs' : 'is not an MMVAD of this process',
    );
  }
}
