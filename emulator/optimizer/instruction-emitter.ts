// Translates single instructions for a region. Operands are constants and state is in locals. There is no slow
// path: anything unusual leaves the region, with the state as it was before the instruction, for the interpreter.

import {
  type Form,
  type Instruction,
  Kind,
  memoryOperand,
  nextAddress,
  Register,
  SegmentNumber,
} from '../decode/instruction.js';
import { BaseEmitter, registerOffset } from '../emit/base-emitter.js';
import type { Place, Use } from '../emit/emitter.js';
import { REGION, Status } from '../emit/services.js';
import { straddles, tlbEntry } from '../emit/tlb-keys.js';
import { segmentState } from '../layout.js';
import type { Block } from '../runtime/block.js';
import { Type } from '../wasm/encoder.js';
import { type Local, unlikelyCode } from '../wasm/function-builder.js';
import { fromWords, iN, narrow, sized, typeFor } from '../wasm/integer.js';
import type { ModuleBuilder } from '../wasm/module-builder.js';
import { bounded, Displaced, type Int, i32, int, type Origin, Pointer, Value } from '../wasm/value.js';
import { Cells } from './cells.js';
import { type Escape, Exits } from './exits.js';
import { type Habit, LookUp } from './look-up.js';
import { Origins } from './origins.js';
import { Path } from './path.js';
import type { Node } from './region-graph.js';
import { Onto, WIDEST, Window } from './windows.js';

/** What a region takes for granted, until that has proved wrong. */
export interface Assumptions {
  /** The registers that point into the stack frame, whose windows last from block to block. */
  readonly frameRegisters: readonly Register[];
  /** The running core's state, if it may be guessed from. */
  readonly state: Int32Array | undefined;
  /** That of every address space in which the region will run. */
  readonly home: number | undefined;
  /** Of a block's instruction with this index. */
  habitOf(block: Block, index: number): Habit;
}

export abstract class InstructionEmitter extends BaseEmitter {
  readonly optimizing = true;
  guessed = false;
  protected readonly fuelLeft = this.local(Type.I32);
  protected readonly lookUp: LookUp;
  protected readonly cells = new Cells(this);
  protected readonly exits = new Exits(this, this.cells, this.fuelLeft);
  protected path = new Path();
  declare protected node: Node;
  declare protected instruction: Instruction;
  declare protected habit: Habit;
  /** Whether the code emitted so far cannot run on. */
  protected ended = false;
  /** By register, for `Path.writtenParts`. */
  private readonly partLocals: Local[] = [];
  /** By register, for `Path.frameBases`. */
  private readonly frameBases: Local[] = [];
  private readonly origins = new Origins();

  constructor(
    module: ModuleBuilder,
    readonly assumed: Assumptions,
  ) {
    super(module, { ...REGION });
    this.lookUp = new LookUp(this, assumed.home);
  }

  get form(): Form {
    return this.instruction.form;
  }

  get address(): Value {
    return this.pointer(this.instruction.address);
  }

  get next(): Value {
    return this.pointer(nextAddress(this.instruction));
  }

  get opcode(): Value {
    return int(this.instruction.opcode);
  }

  value(operand: number): Value {
    const form = this.form.operands[operand];
    const low = this.fixed(operand);
    if (form?.kind !== Kind.Immediate || form.size < 8) return int(low);
    return fromWords(low, this.fixed(operand + 1) ?? low >> 31);
  }

  fixed(operand: number): number {
    return this.instruction.values[operand];
  }

  cell(offset: number, type: Type): Place {
    const { local, bit } = this.cells.at(offset, type);
    return {
      get: () => this.temp(local),
      set: (value) => {
        this.set(local, value);
        const { since, cells } = this.path.dirty;
        if (!(cells & bit)) this.path.dirty = { since, cells: cells | bit };
      },
    };
  }

  bank(operand: number, first: number, stride: number, type: Type): Place {
    return this.cell(first + stride * this.fixed(operand), type);
  }

  guess(offset: number): number | undefined {
    this.guessed ||= this.assumed.state !== undefined;
    return this.assumed.state?.[offset / 4];
  }

  register(register: Register, size = this.form.pointerSize): Place {
    const offset = registerOffset(register);
    const whole = this.wholeRegister(offset >> 3);
    if (size === this.form.pointerSize) return whole;
    if (size === 4) return { get: () => narrow(whole.get()), set: (value) => whole.set(narrow(value)) };
    const shift = 8 * (offset & 3);
    const mask = (1 << (8 * size)) - 1;
    return {
      get: () => {
        const part = this.nesting === 0 ? this.path.writtenParts[offset >> 3] : undefined;
        if (part?.offset === offset && part.size === size) return this.temp(bounded(part.value, mask));
        return this.temp(i32.and(i32.shrU(narrow(whole.get()), shift), mask));
      },
      set: (wide) => {
        this.partLocals[offset >> 3] ??= this.local(Type.I32);
        const value = this.partLocals[offset >> 3];
        this.set(value, i32.and(narrow(wide), mask));
        whole.set(iN.or(iN.and(whole.get(), ~(mask << shift)), i32.shl(value, shift)));
        if (this.nesting === 0) this.path.writtenParts[offset >> 3] = { offset, size, value };
      },
    };
  }

  protected registerOperand(operand: number, size: number): Place {
    return this.register(this.fixed(operand), size);
  }

  private wholeRegister(register: Register): Place {
    const { pointerSize } = this.form;
    const type = typeFor(pointerSize);
    const cell = this.cell(registerOffset(register), type);
    return {
      get: () => new Value(type, cell.get().code, undefined, this.path.originOf(register)),
      set: (content) => {
        const value = sized(pointerSize, content);
        const { origin } = value;
        const old = this.path.origins[register];
        const stepped =
          this.nesting === 0 &&
          origin &&
          origin.base === old?.base &&
          Math.abs(origin.offset - old.offset) < WIDEST / 2;
        const inFrame = stepped && this.assumed.frameRegisters.includes(register);
        cell.set(inFrame ? iN.add(this.frameBase(register, value, origin), origin.offset) : value);
        this.path.writtenParts[register] = undefined;
        this.path.origins[register] = stepped ? origin : undefined;
      },
    };
  }

  /** A frame register is always worked out from its origin, so V8 drops all the steps that no exit needs. */
  protected frameBase(register: Register, value: Value, { base, offset }: Origin): Local {
    this.frameBases[register] ??= this.local(value.type);
    if (this.path.frameBases[register] !== base) this.set(this.frameBases[register], iN.sub(value, offset));
    this.path.frameBases[register] = base;
    return this.frameBases[register];
  }

  protected segmentState(segment = this.instruction.segment): Value {
    return int(segmentState(segment));
  }

  private isAlwaysFlat(segment: SegmentNumber): boolean {
    if (this.long) return segment !== SegmentNumber.Gs;
    return segment === SegmentNumber.Ds || segment === SegmentNumber.Ss || segment === SegmentNumber.Es;
  }

  protected pointer(address: number): Value {
    return sized(this.form.pointerSize, address);
  }

  protected override isFlat(use: Use, segment = this.instruction.segment): Value {
    return this.isAlwaysFlat(segment) ? int(1) : super.isFlat(use, segment);
  }

  effectiveAddress(): Value {
    const { base, index, scale, displacement: low, form } = this.instruction;
    const size = Math.max(form.addressSize, 4);
    const displacement = size === 8 ? fromWords(low, this.fixed(memoryOperand(form))) : int(low);
    let sum = base === Register.None ? undefined : this.register(base, size).get();
    if (index !== Register.None) {
      const steps = this.register(index, size).get();
      const scaled = iN.shl(steps, scale);
      const { type, code, bits } =
        base === index && scale === 0 ? iN.shl(steps, 1) : sum ? iN.add(sum, scaled) : scaled;
      sum = new Value(type, code, undefined, this.origins.ofElement(sum, steps, scale), bits);
    }
    if (!sum) return this.wrapAddress(displacement);
    return this.wrapAddress(size === 8 ? iN.add(sum, displacement) : new Displaced(this.temp(sum), low));
  }

  locate(offset: Value, size: number, use: Use, segment = this.instruction.segment): Value {
    const address = this.isAlwaysFlat(segment)
      ? this.temp(sized(this.form.pointerSize, offset))
      : this.linear(this.temp(offset), size, use, segment);
    const { cautious } = this.node.block;
    const shared = cautious ? undefined : this.throughWindow(address, size, use);
    if (shared) return shared;

    const physical = this.shortLived(Type.I32);
    const missed = this.escape(Status.Missed);
    if (cautious) {
      const key = this.keyOf(address);
      const entry = this.temp(tlbEntry(key, use));
      this.set(physical, i32.add(i32.add(key.folded, 1), entry));
      this.ifUnlikely(i32.or(i32.eqz(entry), straddles(key, size)), () => {
        this.set(physical, this.call(this.runtime.tryAccess, address, size, use)[0]);
        this.emit(missed(i32.eqz(physical)));
      });
    } else this.emit(this.lookUp.code({ address, size, use, habit: this.habit }, physical, missed));
    return new Pointer(physical, () => 0);
  }

  private throughWindow(address: Value, size: number, use: Use): Pointer | undefined {
    const { constant } = address;
    const origin = constant === undefined ? address.origin : this.origins.ofConstant(constant, size);
    if (!origin) return undefined;
    const { path } = this;
    const access = { offset: origin.offset, size, use, habit: this.habit, block: this.node };
    const known = path.windows.get(origin.base);
    const pointer = known?.include(access);
    if (pointer || this.nesting > 0 || known?.onto === Onto.Frame) return pointer;

    const inFrame = this.assumed.frameRegisters.some((register) => path.origins[register]?.base === origin.base);
    const onto = inFrame ? Onto.Frame : constant === undefined ? Onto.Data : Onto.Page;
    const window = new Window(origin.offset, this.local(Type.I32), onto);
    const first = window.include(access);
    if (!first) return undefined;
    path.windows.set(origin.base, window);
    this.emit(window.check(address, this.lookUp, this.escape(inFrame ? Status.FrameMissed : Status.Missed)));
    return first;
  }

  raise(): void {
    this.emit(this.escape(Status.Retry)());
    this.ended ||= this.nesting === 0;
  }

  rarely(condition: Value, _slow: () => void, usual?: () => void): void {
    if (condition.constant !== 0) this.emit(this.escape(Status.Retry)(condition));
    usual?.();
  }

  interpretOnly(): void {
    this.raise();
  }

  fuel(): Value {
    return this.temp(i32.sub(this.fuelLeft, this.path.uncounted));
  }

  retire(count: Int): void {
    this.set(this.fuelLeft, i32.sub(this.fuelLeft, count));
  }

  /** A way out, with the state as it is now. */
  protected escape(status: Status, address = this.instruction.address): Escape {
    const { path } = this;
    const { dirty: before, uncounted } = path;
    const writeBack = this.blockStates.size > 0 ? this.capture(() => this.writeBackBlockStates()) : [];
    const exit = this.exits.to({ address, uncounted, status, dirty: path.dirty });
    path.dirty = before;
    if (writeBack.length === 0) return exit;
    return (...conditions) =>
      conditions.length === 0 ? [writeBack, exit()] : unlikelyCode(conditions, [writeBack, exit()]);
  }
}
