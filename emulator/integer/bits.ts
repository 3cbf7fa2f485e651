// Testing, finding and counting bits, and CRC-32C.

import { Kind } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Place, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { CRC_TABLE } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import { iN, narrow, nonzero, sized } from '../wasm/integer.js';
import { i32, type Value } from '../wasm/value.js';
import { bit, signExtend, sizeOf, wrapOffset } from './widths.js';

const CASTAGNOLI = 0x82f6_3b78;

export function fillCrcTable({ words }: PhysicalMemory): void {
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let i = 0; i < 8; i++) crc = (crc >>> 1) ^ (crc & 1 ? CASTAGNOLI : 0);
    words[CRC_TABLE / 4 + byte] = crc;
  }
}

/** A bit number in a register is signed, and reaches memory beyond the operand. */
function holderOf(e: Emitter, number: Value, use: Use): Place {
  const [{ kind, size }, source] = e.form.operands;
  if (kind !== Kind.Memory || source.kind === Kind.Immediate) return e.operand(0, use);
  const distance = iN.and(iN.shrS(signExtend(size, number, e.form.addressSize), 3), -size);
  return integerAt(e, e.locate(wrapOffset(e, iN.add(e.effectiveAddress(), distance)), size, use), size);
}

const testing =
  (change?: (value: Value, mask: Value) => Value): Semantics =>
  (e) => {
    const number = e.read(1);
    const holder = holderOf(e, number, change ? Use.Modify : Use.Read);
    const value = holder.get();
    const position = e.temp(i32.and(narrow(number), 8 * sizeOf(e) - 1));
    e.flags.update({ [Flag.Carry]: bit(value, position) });
    if (change) holder.set(change(value, iN.shl(sized(sizeOf(e), 1), position)));
  };

/** With no bit set, the target keeps its value, and its upper half. */
const scanning =
  (find: (value: Value, size: number) => Value): Semantics =>
  (e) => {
    const source = e.read(1);
    const target = e.operand(0, Use.Modify);
    e.if(nonzero(source), () => target.set(find(source, sizeOf(e))));
    e.flags.setResult(sizeOf(e), source);
  };

export const bitSemantics = (): SemanticsTable => ({
  bt: testing(),
  bts: testing(iN.or),
  btc: testing(iN.xor),
  btr: testing((value, mask) => iN.and(value, iN.xor(mask, -1))),
  bsf: scanning(iN.ctz),
  bsr: scanning((value, size) => iN.xor(iN.clz(value), size === 8 ? 63 : 31)),
  popcnt(e) {
    const source = e.read(1);
    e.operand(0, Use.Write).set(iN.popcnt(source));
    e.flags.setAll(iN.select(source, 0, Flag.Zero));
  },
  crc32(e) {
    const source = e.read(1);
    const target = e.operand(0, Use.Modify);
    let crc = e.temp(iN.xor(narrow(target.get()), source));
    for (let i = 0; i < e.form.operands[1].size; i++)
      crc = e.temp(iN.xor(iN.shrU(crc, 8), i32.load(i32.shl(i32.and(narrow(crc), 0xff), 2), CRC_TABLE)));
    target.set(crc);
  },
});
