// Our own output to stdout, in order with the guest's.
import { standardOutlet } from '../machine/node/outlet.js';

/** JSON leaves some control characters raw, and guest text must not reach a terminal with them. */
export function toJson(value: unknown, indent?: number): string {
  const escaped = (control: string): string => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\p{Bidi_Control}\u2028\u2029]/gu, escaped);
}

export const writeStandard = (stream: 1 | 2, data: string | Uint8Array): void =>
  void standardOutlet(stream).write(data);

export const print = (text: string): void => writeStandard(1, `${text}\n`);
