// One call of an API, as its body sees it.

import type { AddressSpace } from '../../emulator/address-space.js';
import { Register } from '../../emulator/decode/instruction.js';
import type { Core, GeneralRegister } from '../../emulator/engine.js';
import type { Whole } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { TEB, UNICODE_STRING } from '../../kernel/layouts/index.js';
import { kindOf } from '../../kernel/rtl/c-types.js';
import { Cell, sizeOfValue } from '../../kernel/rtl/cell.js';
import { NtError } from '../../kernel/rtl/errors.js';
import type { CellOf } from '../../kernel/rtl/prototype.js';
import { STATUS_NAME_TOO_LONG } from '../../kernel/rtl/status.js';
import { type Charset, initUnicodeString, LONGEST_UNICODE_STRING } from '../../kernel/rtl/strings.js';
import { alignDown, assign, type Fields, type Struct, type ViewOf } from '../../kernel/rtl/struct.js';
import type { UserProcess, UserThread } from '../../kernel/services/gate.js';
import { type Routine, userModeOf } from '../../kernel/services/gate.js';
import type { Api } from './api.js';
import { callWideGuest } from './wide-calls.js';

const LAST_ERROR = TEB.offsetOf('LastErrorValue');
const WIDE_LAST_ERROR = TEB.forPointers(8).offsetOf('LastErrorValue');

export const lastErrorOffset = (pointerSize: number): number => (pointerSize === 4 ? LAST_ERROR : WIDE_LAST_ERROR);

/** For a trace, which shows the error of a call also if it is the same as the one before. */
export class ErrorsSet {
  count = 0;
}

export class Call {
  // Only declared: one is made for every call, and V8 would run a separate function to define them.
  declare readonly thread: UserThread;
  declare readonly api: Api;
  /** The caller's memory. A bad pointer throws AccessFault, which the body need not catch. */
  declare readonly memory: AddressSpace;
  /** ESP on entry, where the return address is. */
  declare readonly esp: number;
  /** The lowest address of the stack that the body has taken. The register itself moves only to make a call. */
  declare top: number;
  /** In a 64-bit process, which has no SEH chain: the newest registration record of this call's own. */
  declare handlers: number;
  /** It was not entered by its stub, and enters none: see quiet.ts. */
  declare readonly isQuiet: boolean;

  constructor(thread: UserThread, api: Api, memory: AddressSpace, esp: number, isQuiet = false) {
    this.thread = thread;
    this.api = api;
    this.memory = memory;
    this.esp = esp;
    this.top = esp;
    this.handlers = 0;
    this.isQuiet = isQuiet;
  }

  get process(): UserProcess {
    return this.thread.process;
  }

  /** May be another after each wait. A body whose return type is void can set any register. */
  get core(): Core {
    return this.thread.core;
  }

  /** Whether this is the A or the W form. */
  get text(): Charset {
    return this.api.text;
  }

  get returnAddress(): number {
    return this.memory.pointer(this.esp);
  }

  /** The address of the first argument. */
  get arguments(): number {
    return this.esp + this.api.convention.pointerSize;
  }

  /** The va_list of the arguments after the declared ones. */
  get varargs(): number {
    return this.arguments + this.api.stackSize;
  }

  private get lastErrorAddress(): number {
    return this.thread.tebAddress + lastErrorOffset(this.memory.pointerSize);
  }

  get lastError(): number {
    return this.memory.u32(this.lastErrorAddress);
  }

  set lastError(code: number) {
    this.thread.state(ErrorsSet).count++;
    this.memory.setU32(this.lastErrorAddress, code);
  }

  /** The address of `dll!Name`, or of a name in this API's own DLL. */
  address(symbol: string): number {
    return userModeOf(this.process).address(symbol.includes('!') ? symbol : `${this.api.dll}!${symbol}`);
  }

  /** Room on the guest's stack until the API returns. Keep it to a few kilobytes: a guest's stack may be small. */
  alloca(size: number): number {
    const unit = this.memory.pointerSize === 4 ? 4 : 16;
    // One unit under the return address is kept for the frame's links.
    const from = Math.min(this.top, this.esp - unit);
    const top = alignDown(from - size, unit);
    for (let page = from - PAGE_SIZE; page > top; page -= PAGE_SIZE) this.memory.u8(page);
    if (size > PAGE_SIZE) this.memory.u8(top);
    this.top = top;
    return top;
  }

  /** A structure on the stack, zeroed but for `values`. */
  local<F extends Fields>(type: Struct<F>, values?: Partial<ViewOf<Struct<F>>>): ViewOf<Struct<F>> {
    const view = type.initialize(this.memory, this.alloca(type.in(this.memory).size));
    return values ? assign(view, values) : view;
  }

  /** A variable on the stack: `call.cell('HANDLE')`. */
  cell<Type extends string>(type: Type, value: number | bigint | boolean = 0): CellOf<Type> {
    const kind = kindOf(type);
    const cell = new Cell<number | bigint>(this.memory, this.alloca(sizeOfValue(this.memory, kind)), kind);
    cell.value = value;
    return cell as CellOf<Type>;
  }

  /** The address of a copy on the stack. */
  bytes(bytes: Uint8Array): number {
    const address = this.alloca(bytes.length);
    this.memory.write(address, bytes);
    return address;
  }

  string(text: string, charset = this.text): number {
    return this.bytes(charset.encode(`${text}\0`));
  }

  unicodeString(text: string): ViewOf<typeof UNICODE_STRING> {
    if (text.length > LONGEST_UNICODE_STRING) throw new NtError(STATUS_NAME_TOO_LONG);
    const string = this.local(UNICODE_STRING);
    initUnicodeString(string, this.alloca(2 * text.length + 2), text);
    return string;
  }

  /** Gives back the stack that `routine` takes, as a loop must. */
  *scoped<Result>(routine: () => Routine<Result>): Routine<Result> {
    const { top } = this;
    try {
      return yield* routine();
    } finally {
      this.top = top;
    }
  }

  /** Room on the guest's stack for as long as `use` runs, for what a callback is to be shown. */
  withStack<Result>(size: number, use: (address: number) => Routine<Result>): Routine<Result> {
    return this.scoped(() => use(this.alloca(size)));
  }

  /**
   * Calls a guest function, stdcall or cdecl, and returns its EAX. If the guest never comes back (it may longjmp or
   * unwind), only the `finally` blocks around this run, and they run late: at a later callback, or at thread exit.
   */
  guest(
    address: number,
    values: readonly Whole[] = [],
    registers?: Partial<Record<GeneralRegister, number>>,
  ): Routine<number> {
    if (this.memory.pointerSize === 4) return callGuest(this, address, values, registers);
    // On x64, a method's object is its first argument.
    return callWideGuest(this, address, registers?.ecx === undefined ? values : [registers.ecx, ...values]);
  }

  /** The same for a function whose result is as wide as a pointer. */
  *guestPointer(address: number, values: readonly Whole[] = []): Routine<number> {
    yield* this.guest(address, values);
    return this.core.register(Register.Eax);
  }

  /** Makes a call, of the guest or a nested one, whose result must keep all its bits. */
  *whole(making: Routine<number>): Routine<Whole> {
    const result = yield* making;
    return Number.isSafeInteger(result) ? result : BigInt.asIntN(64, this.core.register64(Register.Eax));
  }
}

function* callGuest(
  { thread, memory, top: frame }: Call,
  address: number,
  values: readonly Whole[],
  registers?: Partial<Record<GeneralRegister, number>>,
): Routine<number> {
  const { core } = thread;
  const { eip, esp, ebx, ebp, esi, edi } = core;
  const first = frame - 4 * values.length;
  for (let index = values.length - 1; index >= 0; index--) memory.setPointer(first + 4 * index, values[index]);
  memory.setU32(first - 4, userModeOf(thread.process).address('ntdll!RtlpCallbackReturn'));
  core.esp = first - 4;
  core.eip = address;
  core.esi = frame;
  if (registers) Object.assign(core, registers);
  yield { callback: { arguments: first, frame } };

  const after = thread.core;
  after.eip = eip;
  after.esp = esp;
  after.ebx = ebx;
  after.ebp = ebp;
  after.esi = esi;
  after.edi = edi;
  return after.eax;
}
