// What the meaning of an instruction is written against. The same function is run to make the interpreter's
// handler for a form, where operands are data, and to translate a hot instruction, where they are constants.
//
// One rule keeps faults exact: whatever may fault or retry comes before the first change to any state.
import type { Form, Register, SegmentNumber } from '../decode/instruction.js';
import type { Fault, Vector } from '../engine.js';
import type { Type } from '../wasm/encoder.js';
import type { FunctionBuilder } from '../wasm/function-builder.js';
import type { Int, Value } from '../wasm/value.js';
import type { Flags } from './flags.js';

export type Semantics = (e: Emitter) => void;

/** By the name of an iced-x86 `Code` (`Movsd_xmm_xmmm64`) or, failing that, by mnemonic (`movsd`). */
export type SemanticsTable = Record<string, Semantics>;

/** Somewhere a value lives. Neither method can fault. */
export interface Place {
  /** Pinned. An integer of 8 bytes is an i64, and any other an i32, zero-extended. */
  get(): Value;
  /** An integer may be of either type. Ignores the bits that do not fit. */
  set(value: Int): void;
}

export const enum Use {
  Read,
  Write,
  Modify,
}

/** What a group of instructions remembers from one to the next, usually in locals. */
export interface BlockState {
  /**
   * Emits what brings the core's state up to date as of the last completed instruction. Is called at every way out
   * of the block, also conditional ones, so it must change nothing in the object itself.
   */
  writeBack(): void;
  /**
   * The block is about to run again with this object. Is called after the first round and after the code for all the
   * later ones, and must bring the object and its locals to the same arrangement both times.
   */
  repeat(): void;
}

export interface Emitter extends FunctionBuilder {
  readonly form: Form;
  /** False while making an interpreter handler, which is a block of one instruction. */
  readonly optimizing: boolean;
  readonly flags: Flags;
  /** Of this instruction, and of the one after it. In long mode these, and the targets of jumps, are i64. */
  readonly address: Value;
  readonly next: Value;
  /** For an x87 instruction, the 11 bits that FOP records. */
  readonly opcode: Value;

  /** An immediate, extended to 32 or 64 bits as the instruction prescribes, or the number of a register. */
  value(operand: number): Value;
  /** The same, known now. The interpreter then needs a handler for each value. */
  fixed(operand: number): number;

  /** A general register or memory operand of up to 8 bytes. Checks the access, so may fault. */
  operand(operand: number, use: Use): Place;
  /** The value of such an operand, or of an immediate. */
  read(operand: number): Value;
  /** By default the whole of it. Setting 4 bytes of a register clears any above them. */
  register(register: Register, size?: number): Place;

  /**
   * A part of the core's state that optimized code keeps in a local, from block to block. It must always be reached
   * this way and with the same type, except in the slow half of `rarely` and after `interpretOnly`.
   */
  cell(offset: number, type: Type): Place;
  /** The cell at `first + stride * n`, for the register n that an operand names. */
  bank(operand: number, first: number, stride: number, type: Type): Place;
  /**
   * The i32 at this offset of the core's state while the code is being optimized, to be relied on only behind `rarely`.
   * Undefined in the interpreter, and where guesses have often been wrong.
   */
  guess(offset: number): number | undefined;
  /** Made at the first request in each block; `create` is also its key. */
  blockState<T extends BlockState>(create: (e: Emitter) => T): T;

  /** The offset of the memory operand in its segment: an i64 if the address size is 8. */
  effectiveAddress(): Value;
  /** The selector of that segment. Not pinned, and the same until the block is left. */
  selector(): Value;
  /**
   * Checks an access to the memory operand, of up to 512 bytes, and returns a physical address at which they can be
   * loaded and stored until the instruction ends. If it is not aligned as asked, that is a general protection fault.
   */
  memory(size: number, use: Use, alignment?: number): Value;
  /** Likewise for any offset, by default in the memory operand's segment. */
  locate(offset: Value, size: number, use: Use, segment?: SegmentNumber): Value;
  /** The physical address of an offset if the TLB has it and the segment is flat, or else 0. Never faults. */
  peek(offset: Value, use: Use, segment?: SegmentNumber): Value;

  /** Faults, with EIP at this instruction. */
  raise(vector: Vector, detail?: Fault['detail']): void;
  raiseIf(condition: Value, vector: Vector, detail?: Fault['detail']): void;
  /**
   * As `if`, but optimized code has only `usual`, and hands the instruction to the interpreter when the condition
   * holds (some 50 ns). So `slow` runs with all state in memory, and may change it before it raises a fault.
   */
  rarely(condition: Value, slow: () => void, usual?: () => void): void;
  /** The whole instruction is such a slow path. Comes first. */
  interpretOnly(body: () => void): void;

  // Each of the following ends the instruction.
  jump(target: Value): void;
  jumpIf(condition: Value, target: Value): void;
  /** A jump that is expected to come back to the next instruction. */
  enter(target: Value): void;
  /** The jump that comes back. */
  leave(target: Value): void;
  systemCall(): void;

  /** How many instructions may retire, this one included, before a preemption point must stop. May be negative. */
  fuel(): Value;
  /** Counts further instructions as retired. */
  retire(count: Value): void;
}
