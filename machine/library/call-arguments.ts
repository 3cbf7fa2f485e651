// A script's values as the arguments of a guest's function.
import type { Process } from '../../kernel/ps/process.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { alignUp } from '../../kernel/rtl/struct.js';
import { MinintError } from '../error.js';
import { guestProcess } from './guest.js';
import type { CallArgument } from './machine-types.js';

const ALIGNMENT = 16;
const LEAST_ROOM = 0x10000;

export interface Passed {
  bits: bigint;
  /** The bytes that it takes on a 32-bit stack. */
  size: 4 | 8;
  isFloating?: boolean;
}

interface Room {
  base: number;
  size: number;
}

/** Where strings and buffers go. It is kept for the next call, as a result may point into it. */
const spareRoom = new WeakMap<Process, Room>();

function takeRoom(process: Process, needed: number): Room {
  const spare = spareRoom.get(process);
  spareRoom.delete(process);
  const size = Math.max(2 * needed, LEAST_ROOM);
  return spare && spare.size >= needed ? spare : { base: guestProcess(process).allocate(size), size };
}

/** Undefined for what is passed by value. */
function bytesOf(value: CallArgument): Uint8Array | undefined {
  if (typeof value === 'string') return ANSI.encode(`${value}\0`);
  if (value instanceof Uint8Array) return value;
  return typeof value === 'object' && value && 'wide' in value ? WIDE.encode(`${value.wide}\0`) : undefined;
}

function byValue(value: CallArgument, index: number): Passed {
  if (value === null || typeof value === 'boolean' || Number.isInteger(value))
    return { bits: BigInt(Number(value)), size: 4 };
  if (typeof value === 'bigint') return { bits: value, size: 8 };
  if (typeof value === 'object' && 'double' in value)
    return { bits: new BigUint64Array(Float64Array.of(value.double).buffer)[0], size: 8, isFloating: true };
  if (typeof value === 'object' && 'float' in value)
    return { bits: BigInt(new Uint32Array(Float32Array.of(value.float).buffer)[0]), size: 4, isFloating: true };
  throw new MinintError(
    `argument ${index + 1} must be an integer, a bigint, a string, bytes, { wide }, { double } or { float }`,
  );
}

export class CallArguments {
  readonly values: Passed[];
  private readonly buffers = new Map<number, Uint8Array>();
  private readonly room: Room | undefined;

  constructor(
    private readonly process: Process,
    args: readonly CallArgument[],
  ) {
    if (!Array.isArray(args)) throw new MinintError("a call's arguments are an array");
    const data = args.map(bytesOf);
    const size = data.reduce((sum, bytes) => sum + (bytes ? alignUp(bytes.length + 1, ALIGNMENT) : 0), 0);
    this.room = size > 0 ? takeRoom(process, size) : undefined;
    let next = this.room?.base ?? 0;
    this.values = args.map((value, index) => {
      const [bytes, address] = [data[index], next];
      if (!bytes) return byValue(value, index);
      process.memory.write(address, bytes);
      if (bytes === value) this.buffers.set(address, bytes);
      next += alignUp(bytes.length + 1, ALIGNMENT);
      return { bits: BigInt(address), size: 4 };
    });
  }

  /** Buffers get what the function has left in them. */
  copyBack(): void {
    for (const [address, bytes] of this.buffers) bytes.set(guestProcess(this.process).read(address, bytes.length));
  }

  release(): void {
    if (this.room) spareRoom.set(this.process, this.room);
  }
}
