// The section object: a handle's worth of a segment.
import type { Kernel } from '../kernel.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { Segment } from './segment.js';

export const SECTION_QUERY = 0x1;
export const SECTION_MAP_WRITE = 0x2;
export const SECTION_MAP_READ = 0x4;
export const SECTION_MAP_EXECUTE = 0x8;

export class Section extends KernelObject {
  static readonly type = defineType('Section', 0x28, {
    read: SECTION_QUERY | SECTION_MAP_READ,
    write: SECTION_MAP_WRITE,
    execute: SECTION_MAP_EXECUTE,
    all: 0x1f,
  });

  constructor(
    kernel: Kernel,
    readonly segment: Segment,
    readonly size: number,
    /** The most that a view may ask for. */
    readonly protect: number,
  ) {
    super(kernel, Section.type);
    segment.reference();
  }

  protected override deleted(): void {
    this.segment.dereference();
  }
}
