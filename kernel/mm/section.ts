// The section object: a handle's worth of a segment.
import type { Kernel } from '../kernel.js';
import { SECTION_OBJECT } from '../layouts/index.js';
import { defineType, KernelObject } from '../ob/object.js';
import { SEC_COMMIT, SECTION_MAP_EXECUTE, SECTION_MAP_READ, SECTION_MAP_WRITE, SECTION_QUERY } from './constants.js';
import type { Segment } from './segment.js';

export class Section extends KernelObject {
  static readonly type = defineType('Section', SECTION_OBJECT.size, {
    read: SECTION_QUERY | SECTION_MAP_READ,
    write: SECTION_MAP_WRITE,
    execute: SECTION_MAP_EXECUTE,
    all: 0x1f,
  });

  constructor(
    kernel: Kernel,
    readonly segment: Segment,
    public size: number,
    /** The most that a view may ask for. */
    readonly protect: number,
    readonly attributes = SEC_COMMIT,
  ) {
    const { controlArea } = segment;
    super(kernel, Section.type);
    SECTION_OBJECT.at(kernel.memory, this.address).Segment = controlArea.Segment;
    controlArea.NumberOfSectionReferences++;
    segment.reference();
  }

  protected override deleted(): void {
    this.segment.controlArea.NumberOfSectionReferences--;
    this.segment.dereference();
  }
}
