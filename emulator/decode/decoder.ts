// Turns bytes into Instructions. iced-x86 is slow to call, so it is asked only once for each shape.
import { describeShape } from './describe.js';
import { Flow, type Instruction, LONGEST_INSTRUCTION } from './instruction.js';
import { instantiate, type Shape } from './shape.js';

const NODE_SIZE = 256;
const MOST_NODES = 1 << 14;

/** The shapes of one mode, in a tree with a level for each byte. They are the same for every machine. */
class Shapes {
  /** An entry is the start of the next node, or minus the number of a shape, or 0. The root is at 0. */
  private readonly entries = new Int32Array(NODE_SIZE * MOST_NODES);
  private readonly shapes: (Shape | undefined)[] = [undefined];
  private free = NODE_SIZE;

  constructor(private readonly pointerSize: number) {}

  /** Undefined if the instruction goes beyond `end`. */
  at(bytes: Uint8Array, start: number, end: number): Shape | undefined {
    const { entries } = this;
    let entry = entries[bytes[start]];
    for (let at = start + 1; entry > 0 && at < end; at++) entry = entries[entry + bytes[at]];
    if (entry >= 0) return this.learn(bytes.subarray(start, Math.min(end, start + LONGEST_INSTRUCTION)));
    const shape = this.shapes[-entry] as Shape;
    return start + shape.length <= end ? shape : undefined;
  }

  private learn(bytes: Uint8Array): Shape | undefined {
    const { entries, shapes } = this;
    const shape = describeShape(bytes, this.pointerSize);
    if (!shape?.keyLength) return shape;
    if (this.free + NODE_SIZE * shape.keyLength > entries.length || shapes.length > 8 * MOST_NODES) this.forget();
    let place = bytes[0];
    for (let at = 1; at < shape.keyLength; at++) {
      if (entries[place] === 0) {
        entries[place] = this.free;
        this.free += NODE_SIZE;
      }
      place = entries[place] + bytes[at];
    }
    entries[place] = -shapes.length;
    shapes.push(shape);
    return shape;
  }

  private forget(): void {
    this.entries.fill(0);
    this.shapes.length = 1;
    this.free = NODE_SIZE;
  }
}

const byPointerSize: Shapes[] = [];

/**
 * Decodes from `start` until there are `most` instructions, one may jump, or one is cut off at `end`.
 * `address` is where the guest sees the first.
 */
export function decode(
  bytes: Uint8Array,
  address: number,
  pointerSize: number,
  most = 1,
  start = 0,
  end = bytes.length,
): Instruction[] {
  byPointerSize[pointerSize] ??= new Shapes(pointerSize);
  const shapes = byPointerSize[pointerSize];
  const instructions: Instruction[] = [];
  for (let at = start; at < end && instructions.length < most; ) {
    const shape = shapes.at(bytes, at, end);
    if (!shape) break;
    instructions.push(instantiate(shape, bytes, at, address + (at - start)));
    if (shape.form.flow !== Flow.Next) break;
    at += shape.length;
  }
  return instructions;
}
