// Tenet's format, for its IDA plugin. A line holds the address of the instruction that is about to run, and the effects
// of the one before. It knows no threads, so only the first to be traced is written. Lines are built as bytes, for speed.
import { highWord } from '../../emulator/address-space.js';
import { type Core, GENERAL_REGISTERS, type MemoryAccess, WIDE_REGISTERS } from '../../emulator/engine.js';
import { type Format, isSameWide, type Output, type Tracked, WIDE_INDEX } from './format.js';

const FLUSH_AT = 1 << 16;
/** The most that a line needs, other than for the bytes of its accesses; and that each access does. */
const ROOM_FOR_REGISTERS = 440;
const ROOM_FOR_ACCESS = 32;

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
const [COMMA, COLON, NEWLINE] = ascii(',:\n');
const word = (text: string): number => new DataView(ascii(text).buffer).getInt32(0, true);
const NAMES = GENERAL_REGISTERS.map((name) => word(`${name}=`));
/** The two short ones end in a zero, which is taken out. */
const WIDE_NAMES = WIDE_REGISTERS.map((name) => word(`${name}=\0`));
const [EIP, RIP, READ, WRITE] = ['eip=', 'rip=', ',mr=', ',mw='].map(word);
const HEX_PREFIX = word('0x  ');
/** From the character after '9' to 'a'. */
const TO_LETTER = 39;

/** Sixteen bits as four characters, first in the lowest byte, without a branch or a table. */
function digits(half: number): number {
  const bytes = (half >>> 8) | ((half & 0xff) << 16);
  const nibbles = ((bytes >>> 4) & 0x000f_000f) | ((bytes & 0x000f_000f) << 8);
  const letters = ((nibbles + 0x0606_0606) >>> 4) & 0x0101_0101;
  return nibbles + 0x3030_3030 + Math.imul(letters, TO_LETTER);
}

class Bytes {
  view = new DataView(new ArrayBuffer(2 * FLUSH_AT));
  length = 0;
  private capacity = 2 * FLUSH_AT;

  get bytes(): Uint8Array {
    return new Uint8Array(this.view.buffer, 0, this.length);
  }

  reserve(room: number): void {
    if (this.length + room <= this.capacity) return;
    this.capacity = 2 * (this.length + room);
    const larger = new Uint8Array(this.capacity);
    larger.set(this.bytes);
    this.view = new DataView(larger.buffer);
  }

  /** Four characters, a number in hexadecimal, and one more character. */
  item(prefix: number, value: number, end: number): void {
    const { view, length } = this;
    const zeros = Math.clz32(value | 1) >> 2;
    const significant = value << (4 * zeros);
    view.setInt32(length, prefix, true);
    view.setInt16(length + 4, HEX_PREFIX, true);
    view.setInt32(length + 6, digits(significant >>> 16), true);
    view.setInt32(length + 10, digits(significant & 0xffff), true);
    view.setUint8(length + 14 - zeros, end);
    this.length = length + 15 - zeros;
  }

  /** The same for a number of 64 bits, in halves. */
  wideItem(prefix: number, low: number, high: number, end: number): void {
    const start = this.length;
    this.item(prefix, high || low, end);
    const { view, length } = this;
    if (high !== 0) {
      view.setInt32(length - 1, digits(low >>> 16), true);
      view.setInt32(length + 3, digits(low & 0xffff), true);
      view.setUint8(length + 7, end);
      this.length += 8;
    }
    if (prefix >>> 24 === 0) this.bytes.copyWithin(start + 3, start + 4, this.length--);
  }

  access({ address, length, write, data }: MemoryAccess): void {
    this.reserve(ROOM_FOR_ACCESS + 2 * length);
    if (address < 2 ** 32) this.item(write ? WRITE : READ, address | 0, COLON);
    else this.wideItem(write ? WRITE : READ, address | 0, highWord(address), COLON);
    for (let index = 0; index < length; index += 2)
      this.view.setInt32(this.length + 2 * index, digits((data[index] << 8) | data[index + 1]), true);
    this.length += 2 * length;
  }
}

export class TenetFormat implements Format {
  private readonly out = new Bytes();
  /** The last instruction's accesses, which belong on the next line. */
  private readonly pending = new Bytes();
  private readonly shown = new Uint32Array(WIDE_INDEX + 2 * WIDE_NAMES.length);
  private who: Tracked | undefined;

  constructor(private readonly output: Output) {}

  instruction(who: Tracked, _core: Core, address: number, accesses: readonly MemoryAccess[]): boolean {
    const isFirst = this.who === undefined;
    if (isFirst) this.who = who;
    else if (who !== this.who) return false;
    const { out, pending } = this;
    out.reserve(ROOM_FOR_REGISTERS + pending.length);
    if (who.isWide) this.addWideRegisters(who.before, address, isFirst);
    else this.addRegisters(who.before, address, isFirst);
    if (pending.length > 0) this.addPending();
    for (let index = 0; index < accesses.length; index++) pending.access(accesses[index]);
    if (out.length >= FLUSH_AT) this.finish();
    return true;
  }

  finish(): void {
    this.output(this.out.bytes);
    this.out.length = 0;
  }

  private addRegisters(registers: Uint32Array, eip: number, isFirst: boolean): void {
    const { out, shown } = this;
    for (let index = 0; index < NAMES.length; index++) {
      if (shown[index] === registers[index] && !isFirst) continue;
      shown[index] = registers[index];
      out.item(NAMES[index], registers[index] | 0, COMMA);
    }
    out.item(EIP, eip | 0, NEWLINE);
  }

  private addWideRegisters(registers: Uint32Array, rip: number, isFirst: boolean): void {
    const { out, shown } = this;
    for (let number = 0, low = WIDE_INDEX; number < WIDE_NAMES.length; number++, low += 2)
      if (isFirst || !isSameWide(shown, registers, number))
        out.wideItem(WIDE_NAMES[number], registers[low] | 0, registers[low + 1] | 0, COMMA);
    shown.set(registers);
    out.wideItem(RIP, rip | 0, highWord(rip), NEWLINE);
  }

  /** Before the line's end. */
  private addPending(): void {
    const { out, pending } = this;
    const start = out.length - 1;
    for (let at = 0; at < pending.length; at += 4) out.view.setInt32(start + at, pending.view.getInt32(at, true), true);
    out.view.setUint8(start + pending.length, NEWLINE);
    out.length += pending.length;
    pending.length = 0;
  }
}
