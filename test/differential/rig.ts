// An engine with just enough machine around it to run code: page tables, a pager and XP's user segments.
import { AddressSpace, PTE_PRESENT, PTE_USER, PTE_WRITE } from '../../src/emulator/address-space.js';
import type { Core, Engine, EngineFactory } from '../../src/emulator/engine.js';
import { PAGE_SIZE, PhysicalMemory, RAM_START } from '../../src/emulator/physical-memory.js';

export const READ_ONLY = PTE_PRESENT | PTE_USER;
export const WRITABLE = READ_ONLY | PTE_WRITE;
export const REFUSED = 0xc0000005;
const GDT = 0x8003f000;
const GDT_LIMIT = 0x3ff;
const FS_SELECTOR = 0x3b;

export class Rig {
  readonly physical = new PhysicalMemory(16 << 20);
  readonly space: AddressSpace;
  readonly engine: Engine;
  readonly core: Core;
  systemCall = (_: Core) => false;
  pager = (_address: number) => REFUSED;
  private readonly supervisor: AddressSpace;
  private nextFrame = RAM_START;

  constructor(factory: EngineFactory, coreCount = 1) {
    this.space = this.createSpace();
    this.supervisor = new AddressSpace(this.physical, this.space.directory, () => REFUSED, true);
    this.map(GDT, PTE_PRESENT | PTE_WRITE);
    this.describe(0x08, 0, 0xcf9b00ffff);
    this.describe(0x10, 0, 0xcf9300ffff);
    this.describe(0x18, 0, 0xcffb00ffff);
    this.describe(0x20, 0, 0xcff300ffff);
    this.engine = factory(
      {
        physical: this.physical,
        supervisor: this.supervisor,
        systemCall: (core) => this.systemCall(core),
        timestamp: () => 0x1122334455667788n,
      },
      coreCount,
    );
    this.core = this.engine.cores[0];
    for (const core of this.engine.cores) {
      core.space = this.space;
      core.gdt = { base: GDT, limit: GDT_LIMIT };
      core.idt = { base: GDT + GDT_LIMIT + 1, limit: 0x7ff };
      this.resetSegments(core);
    }
  }

  createSpace() {
    return new AddressSpace(this.physical, this.allocate(), (address) => this.pager(address));
  }

  /** Returns the page's frame. */
  map(address: number, flags = WRITABLE, space = this.space, frame = this.allocate()) {
    if (!space.directoryEntry(address)) space.setDirectoryEntry(address, this.allocate() | WRITABLE);
    space.setEntry(address, frame | flags);
    return frame;
  }

  /** Gives FS a segment of one page at `base`, as a thread switch does. */
  setFs(base: number, core = this.core) {
    this.describe(FS_SELECTOR & ~7, base, 0x40f3000fff);
    core.loadSegment('fs', FS_SELECTOR);
  }

  resetSegments(core = this.core) {
    core.loadSegment('cs', 0x1b);
    for (const segment of ['ss', 'ds', 'es'] as const) core.loadSegment(segment, 0x23);
    core.loadSegment('gs', 0);
  }

  /** `shape` is the descriptor without its base: flags, type, a zero byte and the limit. */
  private describe(selector: number, base: number, shape: number) {
    const high = (Math.floor(shape / 2 ** 24) << 8) | (base & 0xff000000) | ((base >>> 16) & 0xff);
    this.supervisor.setU32(GDT + selector, (base << 16) | (shape % 0x10000));
    this.supervisor.setU32(GDT + selector + 4, high);
  }

  private allocate() {
    this.nextFrame += PAGE_SIZE;
    return this.nextFrame - PAGE_SIZE;
  }
}

export const bytes = (hex: string) => Uint8Array.from(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
