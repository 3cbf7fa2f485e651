// A call of a guest's function from outside: how it begins and ends, and the thread as it was before.
import { Register } from '../../emulator/decode/instruction.js';
import { type Core, FXSAVE_SIZE, GENERAL_REGISTERS, WIDE_REGISTERS } from '../../emulator/engine.js';
import { MappedImage } from '../../images/image-view.js';
import { functionAt, UNW_FLAG_EHANDLER, unwindFrame } from '../../images/unwind.js';
import { DISPATCHER_FRAME } from '../../kernel/layouts/context.js';
import { EXCEPTION_RECORD } from '../../kernel/layouts/index.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { Kind } from '../../kernel/rtl/c-types.js';
import { ARGUMENT_REGISTERS, conventionFor, loadArguments } from '../../kernel/rtl/convention.js';
import { describeStatus } from '../../kernel/rtl/format.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { frameOf } from '../../kernel/rtl/wide-context.js';
import { MinintError } from '../error.js';
import { passiveMemoryOf, peek } from '../inspection/peek.js';
import { Symbols } from '../inspection/symbols.js';
import { CallArguments, type Passed } from './call-arguments.js';
import type { CallArgument, CallOptions } from './machine-types.js';

const STACK_ALIGNMENT = 16;
const IN_REGISTERS = { stdcall: [], cdecl: [], thiscall: ['ecx'], fastcall: ['ecx', 'edx'] } as const;
const RESULTS: Record<Required<CallOptions>['returns'], Kind> = {
  int32: 'unsigned',
  int64: 'signed64',
  pointer: 'pointer',
  double: 'double',
  float: 'float',
};

/** Returns the way to put them back. */
function saveRegisters(core: Core): (core: Core) => void {
  const { eip, eflags } = core;
  const isWide = core.space.pointerSize === 8;
  const values = isWide
    ? WIDE_REGISTERS.map((_, number) => core.register64(number))
    : GENERAL_REGISTERS.map((name) => core[name]);
  const floats = new Uint8Array(FXSAVE_SIZE);
  core.saveFloatingPoint(floats);
  return (later) => {
    for (const [number, value] of values.entries())
      if (typeof value === 'bigint') later.setRegister64(number, value);
      else later.setRegister(number, value);
    Object.assign(later, { eip, eflags }).restoreFloatingPoint(floats);
  };
}

/** Both return the address of the first argument on the stack. */
function passNarrow(core: Core, values: Passed[], registers: readonly ('ecx' | 'edx')[]): number {
  const words = ({ bits, size }: Passed): number[] => [...new Uint32Array(BigInt64Array.of(bits).buffer, 0, size / 4)];
  const inRegisters = values.filter(({ size, isFloating }) => size === 4 && !isFloating).slice(0, registers.length);
  const slots = Uint32Array.from(values.filter((each) => !inRegisters.includes(each)).flatMap(words));
  const first = alignDown(core.esp - slots.byteLength, STACK_ALIGNMENT);
  core.space.write(first, new Uint8Array(slots.buffer));
  for (const [index, value] of inRegisters.entries()) [core[registers[index]]] = words(value);
  return first;
}

function passWide(core: Core, values: Passed[]): number {
  const slots = new BigInt64Array(Math.max(values.length, ARGUMENT_REGISTERS.length));
  slots.set(values.map(({ bits }) => bits));
  const first = alignDown(core.register(Register.Esp) - slots.byteLength, STACK_ALIGNMENT);
  core.space.write(first, new Uint8Array(slots.buffer));
  loadArguments(core, first, values.length);
  return first;
}

export class GuestCall {
  /** Where the thread stood. */
  readonly returnAddress: number;
  /** The lowest ESP after a return. */
  private readonly first: number;
  private readonly handlers: number;
  private readonly restoreRegisters: (core: Core) => void;
  private readonly args: CallArguments;
  private readonly result: Kind;

  /** Leaves the thread at the function. */
  constructor(
    private readonly thread: Thread,
    target: number,
    args: readonly CallArgument[],
    { convention = 'stdcall', returns = 'int32' }: CallOptions,
  ) {
    const { process, core } = thread;
    if (!Object.hasOwn(IN_REGISTERS, convention)) throw new MinintError(`there is no convention "${convention}"`);
    if (!Object.hasOwn(RESULTS, returns)) throw new MinintError(`there is no kind of result "${returns}"`);
    this.result = RESULTS[returns];
    this.args = new CallArguments(process, args);
    this.returnAddress = core.eip;
    this.handlers = thread.teb.NtTib.ExceptionList;
    this.restoreRegisters = saveRegisters(core);
    const { values } = this.args;
    this.first = this.isWide ? passWide(core, values) : passNarrow(core, values, IN_REGISTERS[convention]);
    core.space.setPointer(this.first - process.pointerSize, this.returnAddress);
    core.setRegister(Register.Esp, this.first - process.pointerSize);
    core.eip = target;
  }

  get hasReturned(): boolean {
    const { core } = this.thread;
    return core.eip === this.returnAddress && core.register(Register.Esp) >= this.first;
  }

  /** At KiUserExceptionDispatcher: whether the function has a frame of its own to which the exception could go. */
  get hasHandler(): boolean {
    if (!this.isWide) return this.thread.teb.NtTib.ExceptionList !== this.handlers;
    const { process, core } = this.thread;
    const memory = passiveMemoryOf(process);
    const frame = frameOf(DISPATCHER_FRAME.at(memory, core.register(Register.Esp)).Context);
    for (let below = 0; frame.registers[Register.Esp] > below && frame.registers[Register.Esp] < this.first; ) {
      below = frame.registers[Register.Esp];
      const base = new Symbols(process).moduleAt(frame.rip)?.base ?? 0;
      const entry = (): number => base && functionAt(new MappedImage(memory, base), frame.rip);
      if ((peek(() => unwindFrame(memory, base, entry(), frame))?.handles ?? 0) & UNW_FLAG_EHANDLER) return true;
    }
    return false;
  }

  /** Likewise there. */
  describeFault(): string {
    const { process, core } = this.thread;
    const [memory, esp] = [passiveMemoryOf(process), core.register(Register.Esp)];
    const { ExceptionCode, ExceptionAddress } = this.isWide
      ? DISPATCHER_FRAME.at(memory, esp).Record
      : EXCEPTION_RECORD.at(memory, memory.pointer(esp));
    return `${describeStatus(ExceptionCode >>> 0)} at ${new Symbols(process).describe(ExceptionAddress)}`;
  }

  /** Once it has returned. */
  takeResult(): number | bigint {
    const { core, process } = this.thread;
    this.args.copyBack();
    const value = conventionFor(process.pointerSize).takeResult(core, this.result);
    return typeof value === 'bigint' ? BigInt.asIntN(64, value) : value;
  }

  /** The thread must be the running one. */
  restore(): void {
    this.restoreRegisters(this.thread.core);
    this.thread.teb.NtTib.ExceptionList = this.handlers;
    this.args.release();
  }

  private get isWide(): boolean {
    return this.thread.process.pointerSize === 8;
  }
}
