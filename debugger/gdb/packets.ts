// The framing of GDB's remote serial protocol: `$payload#checksum`. Text here is bytes, one to a character.
import { hex } from '../../kernel/rtl/format.js';

export const PACKET_SIZE = 0x4000;
const INTERRUPT = '\x03';

type Received = { kind: 'packet'; payload: string } | { kind: 'interrupt' | 'damaged' | 'resend' };

const checksum = (payload: string): string =>
  hex([...payload].reduce((sum, each) => sum + each.charCodeAt(0), 0) & 0xff, 2);

export function frame(payload: string): string {
  const escaped = payload.replace(/[#$}*]/g, (special) => `}${String.fromCharCode(special.charCodeAt(0) ^ 0x20)}`);
  return `$${escaped}#${checksum(escaped)}`;
}

export class PacketReader {
  /** From after the `$`; undefined between packets. */
  private partial: string | undefined;

  *read(text: string): Generator<Received> {
    for (const character of text) {
      if (character === '$') this.partial = '';
      else if (this.partial !== undefined) yield* this.extend(this.partial + character);
      else if (character === INTERRUPT) yield { kind: 'interrupt' };
      else if (character === '-') yield { kind: 'resend' };
    }
  }

  private *extend(partial: string): Generator<Received> {
    const isWhole = partial.at(-3) === '#';
    this.partial = isWhole || partial.length > PACKET_SIZE + 3 ? undefined : partial;
    if (this.partial !== undefined) return;
    const payload = partial.slice(0, -3);
    yield isWhole && checksum(payload) === partial.slice(-2).toLowerCase()
      ? { kind: 'packet', payload }
      : { kind: 'damaged' };
  }
}

export const fromHex = (digits: string): Uint8Array =>
  Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
