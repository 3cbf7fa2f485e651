// Segment descriptors, and which of them ring 3 may load. There is a GDT and no LDT.
import { type SegmentRegister, Vector } from './engine.js';
import type { Memory } from './memory.js';

const TABLE_INDICATOR = 4;
const RING_3 = 3;

export interface Descriptor {
  base: number;
  /** In bytes: the offset of the last one. */
  limit: number;
  /** The descriptor's upper word, as `lar` reads it. */
  attributes: number;
  present: boolean;
  system: boolean;
  code: boolean;
  readable: boolean;
  writable: boolean;
  /** Whether its privilege level lets ring 3 see it. */
  visible: boolean;
}

const NULL_DESCRIPTOR: Descriptor = {
  base: 0,
  limit: 0,
  attributes: 0,
  present: false,
  system: false,
  code: false,
  readable: false,
  writable: false,
  visible: false,
};

const isNull = (selector: number): boolean => (selector & 0xfffc) === 0;

/** Undefined for the null selector, and for one beyond the table. */
export function readDescriptor(
  supervisor: Memory,
  gdt: { base: number; limit: number },
  selector: number,
): Descriptor | undefined {
  const offset = selector & 0xfff8;
  if (isNull(selector) || selector & TABLE_INDICATOR || offset + 7 > gdt.limit) return undefined;
  const low = supervisor.i32(gdt.base + offset);
  const high = supervisor.i32(gdt.base + offset + 4);
  const bit = (number: number): boolean => ((high >>> number) & 1) !== 0;
  const limit = (low & 0xffff) | (high & 0xf_0000);
  const system = !bit(12);
  const code = !system && bit(11);
  const conforming = code && bit(10);
  return {
    base: ((low >>> 16) | ((high & 0xff) << 16) | (high & 0xff00_0000)) >>> 0,
    limit: bit(23) ? ((limit << 12) | 0xfff) >>> 0 : limit,
    attributes: high & 0x00ff_ff00,
    present: bit(15),
    system,
    code,
    readable: !system && (!code || bit(9)),
    writable: !system && !code && bit(9),
    visible: conforming || ((high >>> 13) & 3) === RING_3,
  };
}

/** The descriptor that loading a segment register in ring 3 gives, or the fault that it raises. */
export function descriptorToLoad(
  supervisor: Memory,
  gdt: { base: number; limit: number },
  segment: SegmentRegister,
  selector: number,
): Descriptor | Vector {
  if (isNull(selector) && segment !== 'cs' && segment !== 'ss') return NULL_DESCRIPTOR;
  const descriptor = readDescriptor(supervisor, gdt, selector);
  if (!descriptor?.visible) return Vector.GeneralProtection;
  if (segment === 'ss') {
    if (!descriptor.writable || (selector & 3) !== RING_3) return Vector.GeneralProtection;
    return descriptor.present ? descriptor : Vector.StackSegment;
  }
  if (segment === 'cs' ? !descriptor.code : !descriptor.readable) return Vector.GeneralProtection;
  return descriptor.present ? descriptor : Vector.SegmentNotPresent;
}
