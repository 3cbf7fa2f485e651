// What the host keeps for guests outside emulated RAM: names, queued packets, window titles. All of it is charged
// here, against as many bytes as the machine has RAM, so that no guest makes the host grow without bound.
import { NtError } from './errors.js';
import { STATUS_INSUFFICIENT_RESOURCES } from './status.js';

/** About what the host spends on a small record and its place in a collection. */
export const RECORD_COST = 256;
/** Of a record that holds this text. */
export const costOfText = (text: string): number => RECORD_COST + 2 * text.length;

export class Quota {
  used = 0;

  constructor(readonly limit: number) {}

  /** Fails with `refusal` and charges nothing if the bytes do not fit. */
  charge(bytes: number, refusal = STATUS_INSUFFICIENT_RESOURCES): void {
    if (bytes > 0 && this.used + bytes > this.limit) throw new NtError(refusal);
    this.used += bytes;
  }

  refund(bytes: number): void {
    this.used -= bytes;
  }
}
