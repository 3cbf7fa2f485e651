// Carries out for one call what its rule asks. Nothing here may fault: a bad pointer is the API's own business.
import type { Logged } from '../../../emulator/engine.js';
import { Thread } from '../../../kernel/ps/thread.js';
import { objectOf, type SeenCall } from '../../inspection/intercept.js';
import { peek } from '../../inspection/peek.js';
import type { Strand } from './clocks.js';
import type { Detector } from './detector.js';
import { DONE, QUEUED, type Step } from './edges.js';

/** Of a longer buffer, only so much is noted. */
const LONGEST_TOUCH = 1 << 20;

export class CallStep implements Step {
  private readonly strand: Strand;

  constructor(
    private readonly detector: Detector,
    private readonly call: SeenCall,
  ) {
    this.strand = detector.strandOf(call.thread);
  }

  argument(index: number): number {
    return index < this.call.api.parameters.length ? this.pointerAt(this.call.arguments, index) : 0;
  }

  pointerAt(address: number, index = 0): number {
    const { memory } = this.call;
    return peek(() => memory.pointer(address + index * memory.pointerSize)) ?? 0;
  }

  wordAt(address: number): number {
    return peek(() => this.call.memory.u32(address)) ?? 0;
  }

  lengthOf(string: number): number {
    let length = 0;
    peek(() => {
      while (this.detector.history && length < LONGEST_TOUCH && this.call.memory.u8(string + length)) length++;
    });
    return length;
  }

  objectOf(handle: number): unknown {
    return objectOf(this.call, handle);
  }

  acquire(key: unknown): void {
    const { history } = this.detector;
    if (!history || key === undefined) return;
    this.strand.acquire(history.clockOf(key));
    if (this.strand.isServing) this.strand.release(history.clockOf(QUEUED));
  }

  release(key: unknown): void {
    const { history } = this.detector;
    if (!history || key === undefined) return;
    if (this.strand.isServing) this.strand.acquire(history.clockOf(DONE));
    this.strand.release(history.clockOf(key));
  }

  serve(isServing: boolean): void {
    this.strand.isServing = isServing;
  }

  handOver(handle: number, direction: 'to' | 'from'): void {
    const other = this.objectOf(handle);
    const theirs = other instanceof Thread && this.detector.find(other);
    if (theirs && direction === 'to') this.strand.release(theirs.clock);
    else if (theirs) theirs.release(this.strand.clock);
  }

  touch(kind: Logged, address: number, length: number): void {
    this.detector.touch(this.call.thread, address, Math.min(length, LONGEST_TOUCH), kind, this.call.api.address);
  }
}
