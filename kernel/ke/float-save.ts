// A CONTEXT holds the x87 state twice: as `fxsave` writes it, and as the older `fnsave` does. This converts.
import { viewOf } from '../../images/bytes.js';
import type { FLOATING_SAVE_AREA } from '../layouts/index.js';
import type { ViewOf } from '../rtl/struct.js';

type FloatSave = ViewOf<typeof FLOATING_SAVE_AREA>;

/** Offsets in an `fxsave` image. */
export const FXSAVE = {
  control: 0,
  status: 2,
  tags: 4,
  opcode: 6,
  ip: 8,
  cs: 12,
  operand: 16,
  ds: 20,
  mxcsr: 24,
  registers: 32,
};
export const INITIAL_CONTROL_WORD = 0x27f;
export const INITIAL_MXCSR = 0x1f80;
const MXCSR_DEFINED = 0xffff;
const REGISTER_SIZE = 10;
const REGISTER_STRIDE = 16;
const RESERVED_HIGH_WORD = 0xffff0000;
const TOP_SHIFT = 11;
const LARGEST_EXPONENT = 0x7fff;

const enum Tag {
  Valid,
  Zero,
  Special,
  Empty,
}

export function initializeFxsave(area: Uint8Array): void {
  viewOf(area).setUint16(FXSAVE.control, INITIAL_CONTROL_WORD, true);
  viewOf(area).setUint32(FXSAVE.mxcsr, INITIAL_MXCSR, true);
}

export function sanitizeFxsave(area: Uint8Array): Uint8Array {
  const view = viewOf(area);
  view.setUint32(FXSAVE.mxcsr, view.getUint32(FXSAVE.mxcsr, true) & MXCSR_DEFINED, true);
  return area;
}

export function toFloatSave(area: Uint8Array, save: FloatSave): void {
  const view = viewOf(area);
  const status = view.getUint16(FXSAVE.status, true);
  let tags = 0;
  for (let i = 0; i < 8; i++) {
    const value = area.subarray(FXSAVE.registers + i * REGISTER_STRIDE).subarray(0, REGISTER_SIZE);
    const physical = ((status >>> TOP_SHIFT) + i) % 8;
    tags |= (area[FXSAVE.tags] & (1 << physical) ? tagOf(value) : Tag.Empty) << (2 * physical);
    save.memory.write(save.RegisterArea.address + i * REGISTER_SIZE, value);
  }
  save.ControlWord = RESERVED_HIGH_WORD | view.getUint16(FXSAVE.control, true);
  save.StatusWord = RESERVED_HIGH_WORD | status;
  save.TagWord = RESERVED_HIGH_WORD | tags;
  save.ErrorOffset = view.getUint32(FXSAVE.ip, true);
  save.ErrorSelector = (view.getUint16(FXSAVE.opcode, true) << 16) | view.getUint16(FXSAVE.cs, true);
  save.DataOffset = view.getUint32(FXSAVE.operand, true);
  save.DataSelector = RESERVED_HIGH_WORD | view.getUint16(FXSAVE.ds, true);
}

export function fromFloatSave(save: FloatSave, area: Uint8Array): void {
  const view = viewOf(area);
  const tags = save.TagWord;
  area[FXSAVE.tags] = 0;
  for (let i = 0; i < 8; i++) {
    if (((tags >>> (2 * i)) & 3) !== Tag.Empty) area[FXSAVE.tags] |= 1 << i;
    area.set(
      save.memory.read(save.RegisterArea.address + i * REGISTER_SIZE, REGISTER_SIZE),
      FXSAVE.registers + i * REGISTER_STRIDE,
    );
  }
  view.setUint16(FXSAVE.control, save.ControlWord, true);
  view.setUint16(FXSAVE.status, save.StatusWord, true);
  view.setUint32(FXSAVE.ip, save.ErrorOffset, true);
  view.setUint16(FXSAVE.cs, save.ErrorSelector, true);
  view.setUint16(FXSAVE.opcode, save.ErrorSelector >>> 16, true);
  view.setUint32(FXSAVE.operand, save.DataOffset, true);
  view.setUint16(FXSAVE.ds, save.DataSelector, true);
}

function tagOf(value: Uint8Array): Tag {
  const exponent = ((value[9] << 8) | value[8]) & LARGEST_EXPONENT;
  if (exponent === 0) return value.subarray(0, 8).every((byte) => byte === 0) ? Tag.Zero : Tag.Special;
  return exponent === LARGEST_EXPONENT || value[7] < 0x80 ? Tag.Special : Tag.Valid;
}
