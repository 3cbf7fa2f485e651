// Vector clocks. A thread's time is the number of its epoch: a stretch between two releases, numbered across all threads.
import { CallStack } from './call-tree.js';

/** Two entries for each thread: its last epoch that is likely to come before, and the last that surely does. */
export type Clock = number[];

/** A thread, as the detector knows it. It is kept after its end for as long as its accesses are. */
export class Strand {
  readonly stack = new CallStack();
  clock: Clock = [];
  /** 0 from a release until the next access. */
  epoch = 0;
  /** It is a thread pool's, and runs none of the program's code just now. */
  isServing = false;

  constructor(
    readonly id: number,
    /** Of its entries in every clock. */
    public index: number,
  ) {}

  follows(other: Strand, epoch: number, surely = false): boolean {
    return other === this || epoch <= (this.clock[other.index + Number(surely)] ?? 0);
  }

  begin(epoch: number): void {
    pad(this.clock, this.index + 2);
    this.epoch = this.clock[this.index] = this.clock[this.index + 1] = epoch;
  }

  acquire(clock: Clock, surely = true): void {
    join(this.clock, clock, surely ? 1 : 2);
  }

  release(clock: Clock): void {
    join(clock, this.clock, 1);
    this.epoch = 0;
  }
}

function pad(clock: Clock, length: number): void {
  while (clock.length < length) clock.push(0);
}

function join(target: Clock, source: Clock, step: number): void {
  pad(target, source.length);
  for (let i = 0; i < source.length; i += step) if (source[i] > target[i]) target[i] = source[i];
}
