// A thread's look at its own registers and stack. On x86 both follow EBP, as on Windows.

import { KGDT_R3_CODE, KGDT_R3_DATA, KGDT_R3_TEB } from '../../../kernel/ke/constants.js';
import { CONTEXT } from '../../../kernel/layouts/index.js';
import { assign, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../api/index.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { wideReturnAddresses } from '../x64/unwinding.js';
import { callerWideContext } from '../x64/walk.js';
import { isOnStack } from './frames.js';

type Context = ViewOf<typeof CONTEXT>;

const CONTEXT_FULL = 0x10007;
const SEGMENTS = {
  SegCs: KGDT_R3_CODE,
  SegSs: KGDT_R3_DATA,
  SegDs: KGDT_R3_DATA,
  SegEs: KGDT_R3_DATA,
  SegFs: KGDT_R3_TEB,
  SegGs: 0,
};

function capture(call: Call, context: Context): Context {
  const { eax: Eax, ebx: Ebx, ecx: Ecx, edx: Edx, esi: Esi, edi: Edi, ebp: Ebp, eflags: EFlags } = call.core;
  assign(context, {
    ContextFlags: CONTEXT_FULL,
    Eax,
    Ebx,
    Ecx,
    Edx,
    Esi,
    Edi,
    Ebp,
    EFlags,
    Eip: call.returnAddress,
    Esp: call.varargs,
  });
  for (const [field, selector] of Object.entries(SEGMENTS))
    call.memory.setU16(context.address + CONTEXT.offsetOf(field as keyof typeof SEGMENTS), selector);
  return context;
}

/** On the stack: the registers with which this API would return. */
export const callerContext = (call: Call): Context =>
  call.memory.pointerSize === 8
    ? CONTEXT.at(call.memory, callerWideContext(call).address)
    : capture(call, call.local(CONTEXT));

/** The context is the one to which the caller itself will return. */
function captureContext(call: Call, address: number): void {
  const { memory } = call;
  const context = capture(call, CONTEXT.at(memory, address));
  const { Ebp } = context;
  if (isOnStack(call, Ebp)) assign(context, { Ebp: memory.u32(Ebp), Eip: memory.u32(Ebp + 4), Esp: Ebp + 8 });
}

function* returnAddresses(call: Call): Generator<number> {
  const { memory } = call;
  yield call.returnAddress;
  for (let below = call.esp, frame = call.core.ebp; frame > below && isOnStack(call, frame); ) {
    const address = memory.pointer(frame + memory.pointerSize);
    if (address === 0) return;
    yield address;
    [below, frame] = [frame, memory.pointer(frame)];
  }
}

function* backTrace(call: Call): Routine<number[]> {
  return call.memory.pointerSize === 8 ? yield* wideReturnAddresses(call) : [...returnAddresses(call)];
}

function* storeBackTrace(call: Call, skip: number, most: number, buffer: number): Routine<number[]> {
  const { memory } = call;
  const addresses = (yield* backTrace(call)).slice(skip, skip + most);
  for (const [index, address] of addresses.entries()) memory.setPointer(buffer + index * memory.pointerSize, address);
  return addresses;
}

export const capturing: Declaration[] = [
  stdcall('void RtlCaptureContext(PCONTEXT ContextRecord)', captureContext),
  stdcall(
    'USHORT RtlCaptureStackBackTrace(ULONG FramesToSkip, ULONG FramesToCapture, PVOID* BackTrace, _Out_opt_ PULONG BackTraceHash)',
    function* (call, skip, most, buffer, hash) {
      const addresses = yield* storeBackTrace(call, skip, most, buffer);
      hash.value = addresses.reduce((sum, address) => (sum + address) >>> 0, 0);
      return addresses.length;
    },
  ),
  stdcall('ULONG RtlWalkFrameChain(PVOID* Callers, ULONG Count, ULONG Flags)', function* (call, buffer, most, flags) {
    return (yield* storeBackTrace(call, flags >>> 8, most, buffer)).length;
  }),
  stdcall(
    'void RtlGetCallersAddress(_Out_ PVOID* CallersAddress, _Out_ PVOID* CallersCaller)',
    function* (call, caller, next) {
      [, caller.value = 0, next.value = 0] = yield* backTrace(call);
    },
  ),
];
