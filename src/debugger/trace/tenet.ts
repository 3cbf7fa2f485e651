// Tenet's format, for its IDA plugin. A line holds the address of the instruction that is about to run, and the effects
// of the one before. It knows no threads, so only the first to be traced is written. Lines are built as bytes, for speed.
import { type Core, GENERAL_REGISTERS, type MemoryAccess } from '../../emulator/engine.js';
import type { Format, Output, Tracked } from './format.js';

const FLUSH_AT = 1 << 16;
/** The most that a line needs, other than for the bytes of its accesses; and that each access does. */
const ROOM_FOR_REGISTERS = 160;
const ROOM_FOR_ACCESS = 16;

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
const DIGITS = ascii('0123456789abcdef');
const [COMMA, COLON, NEWLINE, X] = ascii(',:\nx');
const word = (text: string): number => new DataView(ascii(text).buffer).getUint32(0);
const NAMES = GENERAL_REGISTERS.map((name) => word(`${name}=`));
const [EIP, READ, WRITE] = ['eip=', ',mr=', ',mw='].map(word);

class Bytes {
  bytes = new Uint8Array(2 * FLUSH_AT);
  length = 0;
  private view = new DataView(this.bytes.buffer);

  reserve(room: number): void {
    if (this.length + room <= this.bytes.length) return;
    const larger = new Uint8Array(2 * (this.length + room));
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  /** Four characters, a number in hexadecimal, and one more character. */
  item(prefix: number, value: number, end: number): void {
    const { bytes } = this;
    let at = this.length;
    this.view.setUint32(at, prefix);
    bytes[at + 4] = DIGITS[0];
    bytes[at + 5] = X;
    at += 6;
    for (let shift = (31 - Math.clz32(value | 1)) & ~3; shift >= 0; shift -= 4)
      bytes[at++] = DIGITS[(value >>> shift) & 15];
    bytes[at] = end;
    this.length = at + 1;
  }

  access({ address, length, write, data }: MemoryAccess): void {
    this.reserve(ROOM_FOR_ACCESS + 2 * length);
    this.item(write ? WRITE : READ, address, COLON);
    const { bytes } = this;
    let at = this.length;
    for (let index = 0; index < length; index++) {
      bytes[at++] = DIGITS[data[index] >>> 4];
      bytes[at++] = DIGITS[data[index] & 15];
    }
    this.length = at;
  }
}

export class TenetFormat implements Format {
  private readonly out = new Bytes();
  /** The last instruction's accesses, which belong on the next line. */
  private readonly pending = new Bytes();
  private readonly shown = new Float64Array(NAMES.length).fill(-1);
  private who: Tracked | undefined;

  constructor(private readonly output: Output) {}

  instruction(who: Tracked, _core: Core, address: number, accesses: readonly MemoryAccess[]): boolean {
    this.who ??= who;
    if (who !== this.who) return false;
    const { out, pending, shown } = this;
    const { before } = who;
    out.reserve(ROOM_FOR_REGISTERS + pending.length);
    for (let index = 0; index < shown.length; index++) {
      if (shown[index] === before[index]) continue;
      shown[index] = before[index];
      out.item(NAMES[index], before[index], COMMA);
    }
    out.item(EIP, address, NEWLINE);
    if (pending.length > 0) this.addPending();
    for (let index = 0; index < accesses.length; index++) pending.access(accesses[index]);
    if (out.length >= FLUSH_AT) this.finish();
    return true;
  }

  finish(): void {
    this.output(this.out.bytes.subarray(0, this.out.length));
    this.out.length = 0;
  }

  /** Before the line's end. */
  private addPending(): void {
    const { out, pending } = this;
    const [target, source] = [out.bytes, pending.bytes];
    let at = out.length - 1;
    for (let index = 0; index < pending.length; index++) target[at++] = source[index];
    target[at] = NEWLINE;
    out.length = at + 1;
    pending.length = 0;
  }
}
