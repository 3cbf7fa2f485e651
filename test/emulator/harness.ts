// A bare machine: page tables, Windows' GDT and an engine, with no kernel.
import { AddressSpace, PTE_FRAME, PTE_PRESENT, PTE_USER, PTE_WRITE } from '../../emulator/address-space.js';
import { type Core, type Engine, type EngineFactory, Exit, GENERAL_REGISTERS, Vector } from '../../emulator/engine.js';
import { PAGE_SIZE, PhysicalMemory, RAM_START } from '../../emulator/physical-memory.js';
import { createTunedEngine } from '../../emulator/wasm-engine.js';

export const CODE = 0x40_0000;
export const DATA = 0x50_0000;
export const STACK_TOP = 0x13_0000;
export const FS_BASE = 0x7ffd_f000;
export const REFUSED = 5;
const GDT = 0x8003_f000;
const HOME = RAM_START + (24 << 20);

export const INTERPRETED = createTunedEngine({ hotThreshold: 2 ** 30 });
export const OPTIMIZED = createTunedEngine({ hotThreshold: 0 });
/** Promotes code after a few runs, so that short tests pass between the tiers, and soon shares modules. */
export const MIXED = createTunedEngine({ hotThreshold: 3, moduleCost: 0, earlyWaits: 0, modulesBeforeSharing: 2 });
export const TIERS = Object.entries({ interpreted: INTERPRETED, optimized: OPTIMIZED, mixed: MIXED });

/** Bytes from hexadecimal text, in which `;` starts a comment. */
export function hex(text: string) {
  return Uint8Array.from(text.replace(/;.*/g, '').match(/[0-9a-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));
}

/** A 32-bit number as such text. */
export const dword = (value: number) => Buffer.from(Uint32Array.of(value).buffer).toString('hex');

export class BareMachine {
  readonly physical: PhysicalMemory;
  readonly engine: Engine;
  readonly core: Core;
  readonly space: AddressSpace;
  systemCall: (core: Core) => boolean = () => false;
  pager: (address: number) => number = () => REFUSED;
  private nextFrame = RAM_START;

  /** Has 16 pages each of code, data and stack, and one page behind FS. */
  constructor(factory: EngineFactory, coreCount = 1) {
    this.physical = new PhysicalMemory(32 << 20);
    this.space = this.newSpace();
    this.space.home = HOME;
    const supervisor = new AddressSpace(this.physical, this.space.directory, () => REFUSED, true);
    this.mapFrame(GDT, this.allocate(), PTE_PRESENT | PTE_WRITE);
    supervisor.setU64(GDT + 0x08, 0x00cf_9b00_0000_ffffn);
    supervisor.setU64(GDT + 0x18, 0x00cf_fb00_0000_ffffn);
    supervisor.setU64(GDT + 0x20, 0x00cf_f300_0000_ffffn);
    supervisor.setU64(GDT + 0x38, 0x7f40_f3fd_f000_0fffn);
    this.map(CODE, 16);
    this.map(DATA, 16);
    this.map(STACK_TOP - 16 * PAGE_SIZE, 16);
    this.map(FS_BASE, 1);
    const timestamp = () => BigInt(this.engine.instructions);
    this.engine = factory(
      { physical: this.physical, supervisor, systemCall: (core) => this.systemCall(core), timestamp },
      coreCount,
    );
    for (const core of this.engine.cores) {
      core.space = this.space;
      core.gdt = { base: GDT, limit: 0x3ff };
      core.loadSegment('cs', 0x1b);
      for (const segment of ['ds', 'es', 'ss'] as const) core.loadSegment(segment, 0x23);
      core.loadSegment('fs', 0x3b);
      core.loadSegment('gs', 0);
      core.eip = CODE;
      core.esp = STACK_TOP - 0x100;
    }
    this.core = this.engine.cores[0];
  }

  /** Returns a frame's physical address. Successive frames are never neighbours. */
  allocate() {
    this.nextFrame += 2 * PAGE_SIZE;
    return this.nextFrame;
  }

  newSpace() {
    return new AddressSpace(this.physical, this.allocate(), (address) => this.pager(address));
  }

  mapFrame(address: number, frame: number, bits = PTE_PRESENT | PTE_USER | PTE_WRITE, space = this.space) {
    if (!space.directoryEntry(address))
      space.setDirectoryEntry(address, this.allocate() | PTE_PRESENT | PTE_USER | PTE_WRITE);
    space.setEntry(address, frame | bits);
  }

  /** Three in four of the first space's low pages are at home, so that accesses take both ways, and cross between. */
  map(address: number, pages: number, space = this.space) {
    for (let page = address; page < address + pages * PAGE_SIZE; page += PAGE_SIZE) {
      const atHome = space === this.space && page < 8 << 20 && (page / PAGE_SIZE) % 4 !== 2 && !space.entry(page);
      this.mapFrame(page, atHome ? page + HOME : this.allocate(), undefined, space);
    }
  }

  frameOf(address: number) {
    return this.space.entry(address) & PTE_FRAME;
  }

  makeReadOnly(address: number) {
    this.mapFrame(address, this.frameOf(address), PTE_PRESENT | PTE_USER);
  }

  /** Writes the code, followed by `int3`, and points EIP at it. */
  load(code: string, address = CODE) {
    this.space.write(address, hex(`${code}\ncc`));
    this.core.eip = address;
    return this;
  }

  run(limit = 1e9, budget = limit + 1) {
    return this.engine.run(this.core, budget, limit, false);
  }

  /** Runs up to an `int3`, and throws if anything else ends the run. */
  finish() {
    const exit = this.run();
    const { fault } = this.engine;
    if (exit !== Exit.Fault || fault.vector !== Vector.Breakpoint)
      throw new Error(`exit ${exit} at ${this.core.eip.toString(16)}: ${JSON.stringify(fault)}`);
    return this.core;
  }

  registers() {
    return Object.fromEntries([...GENERAL_REGISTERS, 'eip', 'eflags'].map((name) => [name, this.core[name]]));
  }
}
