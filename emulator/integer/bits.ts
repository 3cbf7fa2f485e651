// Testing, finding and counting bits, and CRC-32C.
import { Kind } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Place, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { CRC_TABLE } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import { i32, select, type Value } from '../wasm/value.js';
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
  const distance = i32.and(i32.shrS(signExtend(size, number), 3), -size);
  return integerAt(e, e.locate(wrapOffset(e, i32.add(e.effectiveAddress(), distance)), size, use), size);
}

const testing =
  (change?: (value: Value, mask: Value) => Value): Semantics =>
  (e) => {
    const number = e.read(1);
    const holder = holderOf(e, number, change ? Use.Modify : Use.Read);
    const value = holder.get();
    const position = e.temp(i32.and(number, 8 * sizeOf(e) - 1));
    e.flags.update({ [Flag.Carry]: bit(value, position) });
    if (change) holder.set(change(value, i32.shl(1, position)));
  };

/** With no bit set, the target keeps its value. */
const scanning =
  (find: (value: Value) => Value): Semantics =>
  (e) => {
    const source = e.read(1);
    const target = e.operand(0, Use.Modify);
    target.set(select(source, find(source), target.get()));
    e.flags.setResult(sizeOf(e), source);
  };

export const bitSemantics = (): SemanticsTable => ({
  bt: testing(),
  bts: testing(i32.or),
  btc: testing(i32.xor),
  btr: testing((value, mask) => i32.and(value, i32.xor(mask, -1))),
  bsf: scanning(i32.ctz),
  bsr: scanning((value) => i32.xor(i32.clz(value), 31)),
  popcnt(e) {
    const source = e.read(1);
    e.operand(0, Use.Write).set(i32.popcnt(source));
    e.flags.setAll(select(source, 0, Flag.Zero));
  },
  crc32(e) {
    const source = e.read(1);
    const target = e.operand(0, Use.Modify);
    let crc = e.temp(i32.xor(target.get(), source));
    for (let i = 0; i < e.form.operands[1].size; i++)
      crc = e.temp(i32.xor(i32.shrU(crc, 8), i32.load(i32.shl(i32.and(crc, 0xff), 2), CRC_TABLE)));
    target.set(crc);
  },
});
