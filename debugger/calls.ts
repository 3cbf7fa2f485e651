// A call of one of the program's functions, made by editing a thread, and undone by further edits when it returns.
import { Register } from '../emulator/decode/instruction.js';
import { viewOf } from '../images/bytes.js';
import type { Type } from '../images/debug/model.js';
import { readRegisters } from '../kernel/ke/registers.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { ARGUMENT_REGISTERS } from '../kernel/rtl/convention.js';
import { printable } from '../kernel/rtl/format.js';
import { alignDown } from '../kernel/rtl/struct.js';
import { NUMBERED, readWhole, type WholeRegister } from '../machine/inspection/registers.js';
import { codeTrap, type Trap } from './breakpoints.js';
import { Fxsave, readFloatingPoint } from './floating-point.js';
import { type Change, registerChange } from './replay/changes.js';
import { extendedFloat, scalarOf, summarize, type Value } from './source/values.js';

/** The bytes of a value, or of a string that is passed by its address. */
export type CallArgument = { bytes: Uint8Array; isReferenced?: boolean };

const STACK_ALIGNMENT = 16;
const HOME_SPACE = 32;

const pointerBytes = (value: number, size: number): Uint8Array =>
  new Uint8Array(BigUint64Array.of(BigInt(value)).buffer, 0, size);

export class PendingCall {
  private readonly tid: number;
  /** What sets the thread up for it. */
  readonly entry: Change[] = [];
  /** What puts the thread back. */
  readonly exit: Change[];
  /** Springs when the function has returned. */
  readonly trap: Trap;
  readonly hasReturned: (running: Thread) => boolean;

  /** The function will return to where the thread stands. */
  constructor(
    thread: Thread,
    target: number,
    values: readonly CallArgument[],
    private readonly result: Type,
  ) {
    const { id: pid, pointerSize } = thread.process;
    const { eip, esp } = readRegisters(thread);
    const fxsave = readFloatingPoint(thread);
    const saved: WholeRegister[] = [...NUMBERED.slice(0, 2 * pointerSize), 'eip', 'eflags'];
    this.tid = thread.id;
    this.exit = [
      ...saved.map((name) => registerChange(thread, name, readWhole(thread, name))),
      { tid: this.tid, fxsave },
    ];

    let top = esp - STACK_ALIGNMENT;
    const push = (bytes: Uint8Array): number => {
      top = alignDown(top - bytes.length, STACK_ALIGNMENT);
      this.entry.push({ pid, address: top, bytes });
      return top;
    };
    const slots = values.flatMap(({ bytes, isReferenced }) => {
      const slot = isReferenced ? pointerBytes(push(bytes), pointerSize) : bytes;
      return [...slot, ...new Uint8Array(Math.max(pointerSize - slot.length, 0))];
    });
    const block = Uint8Array.from({ length: Math.max(slots.length, HOME_SPACE) }, (_, index) => slots[index] ?? 0);
    const first = push(block);
    this.entry.push({ pid, address: first - pointerSize, bytes: pointerBytes(eip, pointerSize) });
    if (pointerSize === 8) this.passInRegisters(thread, block);
    this.entry.push(
      registerChange(thread, 'esp', BigInt(first - pointerSize)),
      registerChange(thread, 'eip', BigInt(target)),
    );
    this.hasReturned = ({ id, core }) =>
      id === this.tid && core.eip === eip && core.register(Register.Esp) >= first && core.register(Register.Esp) < esp;
    this.trap = codeTrap((process) => (process.id === pid ? eip : undefined), this.hasReturned);
  }

  /** Once it has returned. */
  resultOf(thread: Thread): { message: string[]; bits: bigint } {
    const [value, memory] = [this.valueOf(thread), new PassiveMemory(thread.process)];
    const scalar = scalarOf(memory, value);
    const shown = value.type.kind === 'opaque' ? 'void' : `${value.type.name} ${summarize(memory, value)}`;
    return {
      message: ['.call returns:', printable(shown)],
      bits: typeof scalar === 'bigint' ? BigInt.asUintN(8 * memory.pointerSize, scalar) : 0n,
    };
  }

  private valueOf(thread: Thread): Value {
    const { result: type } = this;
    const [floats, rax, isWide] = [
      viewOf(readFloatingPoint(thread)),
      readWhole(thread, 'eax'),
      thread.process.pointerSize === 8,
    ];
    if (type.kind !== 'float')
      return { type, place: { value: isWide ? rax : (readWhole(thread, 'edx') << 32n) | rax } };
    if (isWide) return { type, place: { value: floats.getBigUint64(Fxsave.Xmm, true) } };
    return {
      type,
      place: {
        computed: extendedFloat(floats.getBigUint64(Fxsave.Stack, true), floats.getUint16(Fxsave.Stack + 8, true)),
      },
    };
  }

  /** Each goes into both of its registers, as it must for a function with variable arguments. */
  private passInRegisters(thread: Thread, block: Uint8Array): void {
    const fxsave = readFloatingPoint(thread);
    for (const [index, number] of ARGUMENT_REGISTERS.entries()) {
      this.entry.push(registerChange(thread, NUMBERED[number], viewOf(block).getBigUint64(8 * index, true)));
      fxsave.set(block.subarray(8 * index, 8 * index + 8), Fxsave.Xmm + 16 * index);
    }
    this.entry.push({ tid: this.tid, fxsave });
  }
}
