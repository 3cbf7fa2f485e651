// Converts between Unicorn's x87 and SSE registers and the image that `fxsave` writes.
import { FXSAVE_SIZE } from '../engine.js';
import { REGISTER } from './instance.js';
import { LAYOUT, type Processor } from './processor.js';

/** Offsets in the image. */
const IMAGE = { fpcw: 0, fpsw: 2, tags: 4, fop: 6, fip: 8, fcs: 12, fdp: 16, fds: 20, mxcsr: 24, mask: 28 };
const STACK = 32;
const XMM = 160;
const USED = 288;
const SLOT = 16;
/** Beyond the image, what Unicorn keeps in another shape: two tag bits a register, and the stack unrotated. */
const FULL_TAGS = FXSAVE_SIZE;
const UNROTATED = FXSAVE_SIZE + SLOT;

const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];
const TAG_EMPTY = 3;
const TOP_SHIFT = 11;
const MXCSR_MASK = 0xffff;

export class FloatingState {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  readonly registers: { read(): void; write(): void };

  constructor(processor: Processor) {
    this.bytes = processor.page(LAYOUT.floatingPoint);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset);
    const direct = ['fpcw', 'fpsw', 'fop', 'fip', 'fcs', 'fdp', 'fds', 'mxcsr'] as const;
    this.registers = processor.unicorn.batch(this.bytes, [
      ...direct.map((name): [number, number] => [REGISTER[name], IMAGE[name]]),
      ...EIGHT.map((i): [number, number] => [REGISTER.fp0 + i, UNROTATED + SLOT * i]),
      ...EIGHT.map((i): [number, number] => [REGISTER.xmm0 + i, XMM + SLOT * i]),
      [REGISTER.fptag, FULL_TAGS],
    ]);
  }

  save(area: Uint8Array): void {
    const { bytes, view } = this;
    bytes.fill(0, 0, UNROTATED + 8 * SLOT);
    this.registers.read();
    const tags = view.getUint16(FULL_TAGS, true);
    for (const i of EIGHT) {
      if (((tags >> (2 * i)) & TAG_EMPTY) !== TAG_EMPTY) bytes[IMAGE.tags] |= 1 << i;
      const slot = this.unrotatedSlot(i);
      bytes.copyWithin(STACK + SLOT * i, slot, slot + 10);
    }
    view.setUint32(IMAGE.mask, MXCSR_MASK, true);
    area.set(bytes.subarray(0, USED));
  }

  restore(area: Uint8Array): void {
    const { bytes } = this;
    bytes.set(area.subarray(0, USED));
    let tags = 0;
    for (const i of EIGHT) {
      if (!(bytes[IMAGE.tags] & (1 << i))) tags |= TAG_EMPTY << (2 * i);
      bytes.copyWithin(this.unrotatedSlot(i), STACK + SLOT * i, STACK + SLOT * (i + 1));
    }
    this.view.setUint16(FULL_TAGS, tags, true);
    this.registers.write();
  }

  private unrotatedSlot(depth: number): number {
    const top = this.view.getUint16(IMAGE.fpsw, true) >> TOP_SHIFT;
    return UNROTATED + SLOT * ((top + depth) & 7);
  }
}
