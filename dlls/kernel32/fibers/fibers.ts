// Fibers. A switch happens inside SwitchToFiber, whose stub then returns on the other fiber's stack.

import { Access, asNumber } from '../../../emulator/memory.js';
import { CONTEXT_AMD64 } from '../../../kernel/layouts/context.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { assign, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { WideContext } from '../../../kernel/rtl/wide-context.js';
import { restoreCore } from '../../../kernel/rtl/wide-context.js';
import { ERROR_ALREADY_FIBER, ERROR_ALREADY_THREAD, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, type Routine, stdcall, type Whole } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../../ntdll/heap/index.js';
import { createStack, freeStack, imageStackSizes } from '../../ntdll/memory/stack.js';
import { startWide } from '../../ntdll/system/create-thread.js';
import { callerWideContext } from '../../ntdll/x64/walk.js';
import { RunningFiber, releaseFiberStorage, Values } from './local-storage.js';

/** The first five fields are where Windows has them; GetFiberData reads the first. */
const FIBER = struct('_FIBER', {
  FiberData: 'Whole',
  ExceptionList: 'Ptr _EXCEPTION_REGISTRATION_RECORD',
  StackBase: 'Ptr Void',
  StackLimit: 'Ptr Void',
  DeallocationStack: 'Ptr Void',
  eax: 'UintPtr',
  ebx: 'UintPtr',
  esi: 'UintPtr',
  edi: 'UintPtr',
  ebp: 'UintPtr',
  esp: 'UintPtr',
  Flags: 'Uint4B',
  ControlWord: 'Uint4B',
  MxCsr: 'Uint4B',
});
const REGISTERS = ['eax', 'ebx', 'esi', 'edi', 'ebp', 'esp'] as const;
const TIB_FIELDS = ['ExceptionList', 'StackBase', 'StackLimit'] as const;
const END_OF_CHAIN = 0xffffffff;
/** A return address and an argument for SwitchToFiber's `ret 4`, under the word that a new thread's stack has. */
const FIRST_FRAME_SIZE = 12;
const FIBER_FLAG_FLOAT_SWITCH = 1;
/** As `fxsave` lays it out. */
const FLOAT_AREA = { size: 512, controlWord: 0, mxCsr: 24 };
const INITIAL_FLOAT_MODES = { ControlWord: 0x27f, MxCsr: 0x1f80 };
type Fiber = ViewOf<typeof FIBER>;

class Fibers {
  /** The local storage of every fiber, by its address. */
  readonly all = new Map<number, Values>();
}

/** A 64-bit fiber's registers follow it, in place of those above. */
const contextOf = ({ memory, address }: Fiber): WideContext =>
  CONTEXT_AMD64.at(memory, address + FIBER.in(memory).size);

function checkFlags(flags: number): void {
  if (flags & ~FIBER_FLAG_FLOAT_SWITCH) throw new Win32Error(ERROR_INVALID_PARAMETER);
}

function register(call: Call, data: Whole, flags: number, values: Values): number {
  const address = allocateOrFail(
    call.process,
    FIBER.in(call.memory).size + (call.memory.pointerSize === 8 ? CONTEXT_AMD64.size : 0),
  );
  FIBER.initialize(call.memory, address, { FiberData: data, Flags: flags, ...INITIAL_FLOAT_MODES });
  call.process.state(Fibers).all.set(address, values);
  return address;
}

function unregister(call: Call, address: number): void {
  call.process.state(Fibers).all.delete(address);
  processHeap(call.process).free(address);
}

function convertThread(call: Call, data: Whole, flags = 0): number {
  const { teb } = call.thread;
  checkFlags(flags);
  if (teb.HasFiberData) throw new Win32Error(ERROR_ALREADY_FIBER);
  teb.NtTib.FiberData = register(call, data, flags, call.thread.state(RunningFiber).values);
  teb.HasFiberData = 1;
  return teb.NtTib.FiberData;
}

/** A fiber starts as a thread does, so it has the same last exception handler, and returning ends the thread. */
function* create(
  call: Call,
  commit: number,
  reserve: number,
  flags: number,
  start: number,
  data: Whole,
): Routine<number> {
  const { memory } = call;
  checkFlags(flags);
  const image = imageStackSizes(call);
  const { StackBase, StackLimit, StackAllocationBase } = yield* createStack(
    call,
    reserve || image.reserve,
    commit || image.commit,
  );
  const fiber = assign(FIBER.at(memory, register(call, data, flags, new Values())), {
    ExceptionList: memory.pointerSize === 4 ? END_OF_CHAIN : 0,
    StackBase,
    StackLimit,
    DeallocationStack: StackAllocationBase,
    eax: start,
    ebx: asNumber(data),
    esp: StackBase - FIRST_FRAME_SIZE,
  });
  const Rip = call.address('BaseThreadStartThunk');
  if (memory.pointerSize === 4) memory.setPointer(fiber.esp, Rip);
  else startWide(callerWideContext(call, contextOf(fiber)), Rip, start, data, StackBase);
  return fiber.address;
}

/** At a call the floating-point registers are empty, so only their modes are a fiber's own. */
function switchFloatModes(core: Call['core'], from: Fiber, to: Fiber): void {
  const area = new Uint8Array(FLOAT_AREA.size);
  const view = new DataView(area.buffer);
  core.saveFloatingPoint(area);
  from.ControlWord = view.getUint16(FLOAT_AREA.controlWord, true);
  from.MxCsr = view.getUint16(FLOAT_AREA.mxCsr, true);
  view.setUint16(FLOAT_AREA.controlWord, to.ControlWord, true);
  view.setUint16(FLOAT_AREA.mxCsr, to.MxCsr, true);
  core.restoreFloatingPoint(area);
}

function switchTo(call: Call, address: number): void {
  const { thread, process, memory, core } = call;
  const { teb } = thread;
  const { NtTib: tib } = teb;
  const [from, to] = [FIBER.at(memory, tib.FiberData), FIBER.at(memory, address)];
  // A bad fiber must fault before anything has changed.
  memory.probe(address, FIBER.in(memory).size, Access.Read);
  from.DeallocationStack = teb.DeallocationStack;
  if (memory.pointerSize === 8) callerWideContext(call, contextOf(from));
  else for (const name of REGISTERS) from[name] = core[name];
  for (const name of TIB_FIELDS) from[name] = tib[name];

  teb.DeallocationStack = to.DeallocationStack;
  if (memory.pointerSize === 8) restoreCore(core, contextOf(to));
  else for (const name of REGISTERS) core[name] = to[name];
  for (const name of TIB_FIELDS) tib[name] = to[name];
  if (to.Flags & FIBER_FLAG_FLOAT_SWITCH && memory.pointerSize === 4) switchFloatModes(core, from, to);
  tib.FiberData = address;
  thread.state(RunningFiber).values = process.state(Fibers).all.get(address) ?? new Values();
}

export const fibers: Declaration[] = [
  stdcall('LPVOID ConvertThreadToFiber(_Whole_ LPVOID lpParameter)', convertThread),
  stdcall('LPVOID ConvertThreadToFiberEx(_Whole_ LPVOID lpParameter, DWORD dwFlags)', convertThread),
  stdcall('BOOL ConvertFiberToThread()', (call) => {
    const { teb } = call.thread;
    if (!teb.HasFiberData) throw new Win32Error(ERROR_ALREADY_THREAD);
    unregister(call, teb.NtTib.FiberData);
    teb.NtTib.FiberData = 0;
    teb.HasFiberData = 0;
    return true;
  }),
  stdcall('BOOL IsThreadAFiber()', (call) => call.thread.teb.HasFiberData !== 0),
  stdcall(
    'LPVOID CreateFiber(SIZE_T dwStackSize, LPFIBER_START_ROUTINE lpStartAddress, _Whole_ LPVOID lpParameter)',
    (call, commit, start, data) => create(call, commit, 0, 0, start, data),
  ),
  stdcall(
    `LPVOID CreateFiberEx(SIZE_T dwStackCommitSize, SIZE_T dwStackReserveSize, DWORD dwFlags,
      LPFIBER_START_ROUTINE lpStartAddress, _Whole_ LPVOID lpParameter)`,
    create,
  ),
  stdcall('void SwitchToFiber(LPVOID lpFiber)', switchTo),
  stdcall('void DeleteFiber(LPVOID lpFiber)', function* (call, address) {
    const values = call.process.state(Fibers).all.get(address);
    if (!values) return;
    if (address === call.thread.teb.NtTib.FiberData) yield* kernel32.ExitThread(call, 1);
    yield* releaseFiberStorage(call, values);
    const stack = FIBER.at(call.memory, address).DeallocationStack;
    unregister(call, address);
    if (stack) yield* freeStack(call, { StackAllocationBase: stack });
  }),
];
