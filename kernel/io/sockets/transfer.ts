// The guest's side of a send or a receipt. Its buffers are touched only when the transfer can go ahead.
import type { Memory } from '../../../emulator/memory.js';
import { concatenate } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INSUFFICIENT_RESOURCES } from '../../rtl/status.js';
import { WSABUF } from './constants.js';

const MOST_BUFFERS = 1 << 16;
const BUFFER_COST = 32;

export interface Transfer {
  readonly length: number;
  /** What the host keeps while the request waits. */
  readonly cost: number;
}

export interface Source extends Transfer {
  take(): Uint8Array;
}

export interface Sink extends Transfer {
  /** Returns the request's result. */
  put(bytes: Uint8Array): number | Uint8Array;
}

export const sourceOf = (data: Uint8Array): Source => ({ length: data.length, cost: data.length, take: () => data });
export const sinkOf = (length: number): Sink => ({ length, cost: 0, put: (bytes) => bytes });

/** An array of WSABUF. */
export class Buffers implements Source, Sink {
  readonly length: number;
  readonly cost: number;
  private readonly pieces: { len: number; buf: number }[];

  constructor(
    private readonly memory: Memory,
    address: number,
    count: number,
  ) {
    if (count > MOST_BUFFERS) throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
    this.pieces = Array.from({ length: count }, (_, index) => {
      const { len, buf } = WSABUF.at(memory, address + index * WSABUF.in(memory).size);
      return { len, buf };
    });
    this.length = this.pieces.reduce((sum, { len }) => sum + len, 0);
    this.cost = BUFFER_COST * count;
  }

  take(): Uint8Array {
    return concatenate(this.pieces.map(({ len, buf }) => this.memory.read(buf, len)));
  }

  put(bytes: Uint8Array): number {
    let done = 0;
    for (const { len, buf } of this.pieces) {
      if (done < bytes.length) this.memory.write(buf, bytes.subarray(done, done + len));
      done += len;
    }
    return bytes.length;
  }
}
