// Bytes that wait to be read, in the pieces in which they came.
import { concatenate } from '../rtl/descriptor.js';

export class ByteQueue {
  length = 0;
  private readonly pieces: Uint8Array[] = [];

  get isEmpty(): boolean {
    return this.pieces.length === 0;
  }

  /** What is left of the oldest piece. */
  get firstLength(): number {
    return this.pieces[0]?.length ?? 0;
  }

  push(piece: Uint8Array): void {
    this.pieces.push(piece);
    this.length += piece.length;
  }

  peek(most: number): Uint8Array {
    const parts: Uint8Array[] = [];
    for (let left = most, index = 0; left > 0 && index < this.pieces.length; index++) {
      parts.push(this.pieces[index].subarray(0, left));
      left -= parts[index].length;
    }
    return parts.length === 1 ? parts[0] : concatenate(parts);
  }

  take(most: number): Uint8Array {
    const bytes = this.peek(most);
    let left = bytes.length;
    this.length -= left;
    if (this.firstLength === 0) this.pieces.shift();
    while (left > 0 && left >= this.firstLength) left -= this.pieces.shift()?.length ?? 0;
    if (left > 0) this.pieces[0] = this.pieces[0].subarray(left);
    return bytes;
  }

  clear(): void {
    this.pieces.length = 0;
    this.length = 0;
  }
}
