// What dumps are made of.
import { Memory } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';

/** Bytes, or a count of zeros. Bytes may be the machine's own, so they are good only until it runs again. */
export type Piece = Uint8Array | number;

export interface Dump {
  size: number;
  /** In the file's order. */
  pieces: Iterable<Piece>;
}

const LONGEST_ZEROS = 1 << 20;

export const lengthOf = (piece: Piece): number => (typeof piece === 'number' ? piece : piece.length);

/** For a reader that cannot skip. Each array is new. */
export function* asBytes(pieces: Iterable<Piece>): Generator<Uint8Array> {
  for (const piece of pieces) {
    if (typeof piece !== 'number') yield piece.slice();
    else for (let left = piece; left > 0; left -= LONGEST_ZEROS) yield new Uint8Array(Math.min(left, LONGEST_ZEROS));
  }
}

/** A file's header, in which structures are laid out as they are in a guest's memory. */
export class Header extends Memory {
  constructor(readonly contents: Uint8Array = new Uint8Array(PAGE_SIZE)) {
    super(contents, new DataView(contents.buffer));
  }

  protected locate(address: number): number {
    return address;
  }

  protected locateForWrite(address: number): number {
    return address;
  }
}
