// A run's console output, with the place at which each part was written, so that it can be wound back.
import type { Position } from '../replay/position.js';

export interface Written extends Pick<Position, 'instructions' | 'events'> {
  data: Uint8Array;
}

/** How much of the output a reader has. */
export interface OutputCursor {
  parts: number;
  /** Edits after which the output took another course. */
  revision: number;
}

export interface OutputUpdate {
  /** The reader must clear its screen first. */
  startsAfresh: boolean;
  data: Uint8Array;
  cursor: OutputCursor;
}

const MOST_BYTES = 1 << 21;

export class Output {
  private parts: Written[] = [];
  private bytes = 0;
  private dropped = 0;
  private revision = 0;

  add(part: Written): void {
    this.parts.push({ ...part, data: part.data.slice(-MOST_BYTES / 2) });
    this.bytes += Math.min(part.data.length, MOST_BYTES / 2);
    if (this.bytes > MOST_BYTES) this.dropOldest();
  }

  /** What takes a reader from its cursor to the output as it was at a position. */
  update(cursor: OutputCursor | undefined, position: Omit<Position, 'at'>): OutputUpdate {
    const end = this.countAt(position);
    const known = cursor?.revision === this.revision ? cursor.parts - this.dropped : -1;
    const startsAfresh = known < 0 || known > end;
    const parts = this.parts.slice(startsAfresh ? 0 : known, end);
    const data = new Uint8Array(sizeOf(parts));
    let offset = 0;
    for (const part of parts) {
      data.set(part.data, offset);
      offset += part.data.length;
    }
    return { startsAfresh, data, cursor: { parts: this.dropped + end, revision: this.revision } };
  }

  forgetAfter(position: Position): void {
    this.bytes -= sizeOf(this.parts.splice(this.countAt(position)));
    this.revision++;
  }

  private countAt({ instructions, events }: Omit<Position, 'at'>): number {
    return this.parts.findLastIndex((part) => part.instructions <= instructions && part.events <= events) + 1;
  }

  private dropOldest(): void {
    let count = 0;
    while (this.bytes > MOST_BYTES / 2) this.bytes -= this.parts[count++].data.length;
    this.parts = this.parts.slice(count);
    this.dropped += count;
  }
}

const sizeOf = (parts: Written[]): number => parts.reduce((sum, { data }) => sum + data.length, 0);
