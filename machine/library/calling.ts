// A call of a guest's function from outside: its arguments, its result, and the thread as it was before.
import { FXSAVE_SIZE } from '../../emulator/engine.js';
import { REGISTER_NAMES, type Registers, readRegisters, writeRegister } from '../../kernel/ke/registers.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { alignDown, alignUp } from '../../kernel/rtl/struct.js';
import { MinintError } from '../error.js';
import { guestProcess } from './guest.js';
import type { CallArgument, CallOptions } from './machine-types.js';

const ALIGNMENT = 16;
const LEAST_ROOM = 0x10000;
const IN_REGISTERS = { stdcall: [], cdecl: [], thiscall: ['ecx'], fastcall: ['ecx', 'edx'] } as const;

/** Where strings and buffers go. It is kept for the next call, as a result may point into it. */
const spareRoom = new WeakMap<Process, { base: number; size: number }>();

/** Undefined for what is passed by value. */
function bytesOf(value: CallArgument): Uint8Array | undefined {
  if (typeof value === 'string') return ANSI.encode(`${value}\0`);
  if (value instanceof Uint8Array) return value;
  return typeof value === 'object' && value && 'wide' in value ? WIDE.encode(`${value.wide}\0`) : undefined;
}

function slotsOf(value: CallArgument, index: number): number[] {
  if (value === null || typeof value === 'boolean' || Number.isInteger(value)) return [Number(value)];
  if (typeof value === 'bigint') return [...new Uint32Array(BigInt64Array.of(value).buffer)];
  if (typeof value === 'object' && 'double' in value) return [...new Uint32Array(Float64Array.of(value.double).buffer)];
  throw new MinintError(`argument ${index + 1} must be an integer, a bigint, a string, bytes, { wide } or { double }`);
}

export class GuestCall {
  readonly saved: Registers;
  /** The lowest ESP after a return. */
  readonly first: number;
  private readonly handlers: number;
  private readonly floats = new Uint8Array(FXSAVE_SIZE);
  private readonly buffers = new Map<number, Uint8Array>();
  private readonly room: { base: number; size: number } | undefined;

  /** Leaves the thread at the function, which will return to where the thread stood. */
  constructor(
    private readonly thread: Thread,
    target: number,
    args: readonly CallArgument[],
    private readonly options: CallOptions,
  ) {
    const { process, core } = thread;
    const { convention = 'stdcall', returns = 'int32' } = options;
    if (!Object.hasOwn(IN_REGISTERS, convention)) throw new MinintError(`there is no convention "${convention}"`);
    if (!['int32', 'int64', 'double'].includes(returns))
      throw new MinintError(`there is no kind of result "${returns}"`);
    const data = args.map(bytesOf);
    const size = data.reduce((sum, bytes) => sum + (bytes ? alignUp(bytes.length + 1, ALIGNMENT) : 0), 0);
    this.room = size > 0 ? takeRoom(process, size) : undefined;
    let next = this.room?.base ?? 0;
    const values = args.map((value, index) => {
      const [bytes, address] = [data[index], next];
      if (!bytes) return slotsOf(value, index);
      process.memory.write(address, bytes);
      if (bytes === value) this.buffers.set(address, bytes);
      next += alignUp(bytes.length + 1, ALIGNMENT);
      return [address];
    });
    const registers = IN_REGISTERS[convention].map((name) => {
      const index = values.findIndex((slots) => slots.length === 1);
      return [name, index < 0 ? 0 : values.splice(index, 1)[0][0]];
    });
    const slots = values.flat();
    this.saved = readRegisters(thread);
    this.handlers = thread.teb.NtTib.ExceptionList;
    core.saveFloatingPoint(this.floats);
    this.first = alignDown(this.saved.esp - 4 * slots.length, ALIGNMENT);
    process.memory.write(this.first - 4, new Uint8Array(Uint32Array.of(this.saved.eip, ...slots).buffer));
    Object.assign(core, { ...Object.fromEntries(registers), esp: this.first - 4, eip: target });
  }

  /** Whether the function has a frame of its own to which an exception could go. */
  get hasHandler(): boolean {
    return this.thread.teb.NtTib.ExceptionList !== this.handlers;
  }

  /** Once it has returned. Buffers get what it left in them. */
  takeResult(): number | bigint {
    const { core, process } = this.thread;
    for (const [address, bytes] of this.buffers) bytes.set(guestProcess(process).read(address, bytes.length));
    if (this.options.returns === 'double') return core.popFloat();
    return this.options.returns === 'int64'
      ? BigInt.asIntN(64, (BigInt(core.edx) << 32n) | BigInt(core.eax))
      : core.eax;
  }

  /** The thread must be the running one. */
  restore(): void {
    const { thread } = this;
    for (const name of REGISTER_NAMES) writeRegister(thread, name, this.saved[name]);
    thread.core.restoreFloatingPoint(this.floats);
    thread.teb.NtTib.ExceptionList = this.handlers;
    if (this.room) spareRoom.set(thread.process, this.room);
  }
}

function takeRoom(process: Process, needed: number): { base: number; size: number } {
  const spare = spareRoom.get(process);
  spareRoom.delete(process);
  const size = Math.max(2 * needed, LEAST_ROOM);
  return spare && spare.size >= needed ? spare : { base: guestProcess(process).allocate(size), size };
}
