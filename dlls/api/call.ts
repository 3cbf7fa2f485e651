// One call of an API, as its body sees it.
import type { AddressSpace } from '../../emulator/address-space.js';
import type { Core, GeneralRegister } from '../../emulator/engine.js';
import type { Routine } from '../../kernel/ke/routine.js';
import type { Kernel } from '../../kernel/kernel.js';
import { TEB } from '../../kernel/layouts/index.js';
import type { Handles } from '../../kernel/ob/handles.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { Charset } from '../../kernel/rtl/strings.js';
import { alignUp } from '../../kernel/rtl/struct.js';
import type { Api } from './api.js';

const LAST_ERROR = TEB.offsetOf('LastErrorValue');

export class Call {
  // Only declared: one is made for every call, and V8 would run a separate function to define them.
  declare readonly thread: Thread;
  declare readonly api: Api;
  /** The caller's memory. A bad pointer throws AccessFault, which the body need not catch. */
  declare readonly memory: AddressSpace;
  /** ESP on entry, where the return address is. */
  declare readonly esp: number;
  /** EIP on entry: the stub's `ret`. */
  declare readonly eip: number;
  declare hasSetError: boolean;

  constructor(thread: Thread, api: Api, core: Core, eip: number) {
    this.thread = thread;
    this.api = api;
    this.memory = core.space;
    this.esp = core.esp;
    this.eip = eip;
    this.hasSetError = false;
  }

  get process(): Process {
    return this.thread.process;
  }

  get kernel(): Kernel {
    return this.thread.kernel;
  }

  /** May be another after each wait. A body whose return type is void can set any register. */
  get core(): Core {
    return this.thread.core;
  }

  get handles(): Handles {
    return this.process.handles;
  }

  /** Whether this is the A or the W form. */
  get text(): Charset {
    return this.api.text;
  }

  get returnAddress(): number {
    return this.memory.u32(this.esp);
  }

  /** The va_list of the arguments after the declared ones. */
  get varargs(): number {
    return this.esp + 4 + this.api.stackSize;
  }

  get lastError(): number {
    return this.memory.u32(this.thread.tcb.Teb + LAST_ERROR);
  }

  set lastError(code: number) {
    this.hasSetError = true;
    this.memory.setU32(this.thread.tcb.Teb + LAST_ERROR, code);
  }

  /** Stores a DWORD result, unless the pointer is NULL. */
  output(pointer: number, value: number): void {
    if (pointer !== 0) this.memory.setU32(pointer, value);
  }

  /** The address of `dll!Name`, or of a name in this API's own DLL. */
  address(symbol: string): number {
    return this.kernel.userMode.address(symbol.includes('!') ? symbol : `${this.api.dll}!${symbol}`);
  }

  /** Room on the guest's stack for as long as `use` runs, for what a callback is to be shown. */
  *withStack<Result>(size: number, use: (address: number) => Routine<Result>): Routine<Result> {
    const { esp } = this.core;
    this.core.esp = esp - alignUp(size, 4);
    const result = yield* use(this.core.esp);
    this.core.esp = esp;
    return result;
  }

  /**
   * Calls a guest function, stdcall or cdecl, and returns its EAX. If the guest never comes back (it may longjmp or
   * unwind), only the `finally` blocks around this run, and they run late: at a later callback, or at thread exit.
   */
  guest(
    address: number,
    values: readonly number[] = [],
    registers?: Partial<Record<GeneralRegister, number>>,
  ): Routine<number> {
    return callGuest(this.thread, address, values, registers);
  }
}

function* callGuest(
  thread: Thread,
  address: number,
  values: readonly number[],
  registers?: Partial<Record<GeneralRegister, number>>,
): Routine<number> {
  const { core } = thread;
  const { memory } = thread.process;
  const { eip, esp, ebx, ebp, esi, edi } = core;
  const first = esp - 4 * values.length;
  for (let index = values.length - 1; index >= 0; index--) memory.setU32(first + 4 * index, values[index]);
  memory.setU32(first - 4, thread.kernel.userMode.address('ntdll!RtlpCallbackReturn'));
  core.esp = first - 4;
  core.eip = address;
  core.esi = esp;
  if (registers) Object.assign(core, registers);
  yield { callback: { arguments: first, frame: esp } };

  const after = thread.core;
  after.eip = eip;
  after.esp = esp;
  after.ebx = ebx;
  after.ebp = ebp;
  after.esi = esi;
  after.edi = edi;
  return after.eax;
}
