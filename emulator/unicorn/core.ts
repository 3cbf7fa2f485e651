// A core of the Unicorn engine. Its general registers live here; the rest is in the shared processor.
import type { AddressSpace } from '../address-space.js';
import { descriptorToLoad, readDescriptor } from '../descriptors.js';
import { type Core, GENERAL_REGISTERS, type SegmentRegister, UnsupportedByEngine } from '../engine.js';
import type { Hardware } from './hardware.js';
import { REGISTER } from './instance.js';
import { PLAIN_REGISTERS, type PlainRegisters } from './processor.js';

export function refuseLongMode(): never {
  throw new UnsupportedByEngine('the unicorn engine cannot run a 64-bit program; use the default engine');
}

export interface UnicornCore extends PlainRegisters {}

// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the accessors are defined in a loop below
export class UnicornCore implements Core {
  declare space: AddressSpace;
  gdt = { base: 0, limit: 0 };
  idt = { base: 0, limit: 0 };
  gsBase = 0;
  readonly register64 = refuseLongMode;
  readonly setRegister64 = refuseLongMode;
  /** In the order of PLAIN_REGISTERS. */
  readonly values = new Uint32Array(PLAIN_REGISTERS.length);
  private readonly debugRegisters = new Uint32Array(8);

  constructor(
    readonly number: number,
    private readonly hardware: Hardware,
  ) {
    this.eflags = 0x202;
  }

  register(number: number): number {
    return this[GENERAL_REGISTERS[number]];
  }

  setRegister(number: number, value: number): void {
    this[GENERAL_REGISTERS[number]] = value;
  }

  get xmm(): DataView {
    return refuseLongMode();
  }

  selector(segment: SegmentRegister): number {
    return this.hardware.select(this).processor.unicorn.get(REGISTER[segment]);
  }

  loadSegment(segment: SegmentRegister, selector: number): boolean {
    const { paging, processor, platform } = this.hardware.select(this);
    if (typeof descriptorToLoad(platform.supervisor, this.gdt, segment, selector) === 'number') return false;
    paging.describe(this);
    return processor.unicorn.set(REGISTER[segment], selector);
  }

  segmentBase(segment: SegmentRegister): number {
    return readDescriptor(this.hardware.platform.supervisor, this.gdt, this.selector(segment))?.base ?? 0;
  }

  debugRegister(index: number): number {
    return this.debugRegisters[index];
  }

  setDebugRegister(index: number, value: number): void {
    this.debugRegisters[index] = value;
  }

  saveFloatingPoint(area: Uint8Array): void {
    this.hardware.select(this).floating.save(area);
  }

  restoreFloatingPoint(area: Uint8Array): void {
    this.hardware.select(this).floating.restore(area);
  }

  pushFloat(value: number): void {
    this.hardware.select(this).pushFloat(value);
  }

  popFloat(): number {
    return this.hardware.select(this).popFloat();
  }
}

for (const [index, name] of PLAIN_REGISTERS.entries()) {
  Object.defineProperty(UnicornCore.prototype, name, {
    get(this: UnicornCore): number {
      return this.values[index];
    },
    set(this: UnicornCore, value: number): void {
      this.values[index] = value;
    },
  });
}
