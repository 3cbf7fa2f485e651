// A thread's look at its own registers and stack. Both follow EBP, as on Windows.
import { CONTEXT_FULL, getContext } from '../../kernel/ke/context.js';
import { CONTEXT } from '../../kernel/layouts/index.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { isOnStack } from './frames.js';

/** The context is the one to which the caller itself will return. */
function captureContext(call: Call, address: number): void {
  const { memory, core } = call;
  const context = CONTEXT.at(memory, address);
  context.ContextFlags = CONTEXT_FULL;
  getContext(call.thread, context);
  const { ebp } = core;
  if (isOnStack(call, ebp)) Object.assign(context, { Ebp: memory.u32(ebp), Eip: memory.u32(ebp + 4), Esp: ebp + 8 });
}

function* returnAddresses(call: Call): Generator<number> {
  yield call.returnAddress;
  for (let below = call.esp, frame = call.core.ebp; frame > below && isOnStack(call, frame); ) {
    const address = call.memory.u32(frame + 4);
    if (address === 0) return;
    yield address;
    [below, frame] = [frame, call.memory.u32(frame)];
  }
}

function captureBackTrace(call: Call, skip: number, most: number, buffer: number, hash: number): number {
  const addresses = [...returnAddresses(call)].slice(skip, skip + most);
  for (const [index, address] of addresses.entries()) call.memory.setU32(buffer + 4 * index, address);
  call.output(
    hash,
    addresses.reduce((sum, address) => (sum + address) >>> 0, 0),
  );
  return addresses.length;
}

export const capturing: Declaration[] = [
  stdcall('void RtlCaptureContext(PCONTEXT ContextRecord)', captureContext),
  stdcall(
    'USHORT RtlCaptureStackBackTrace(ULONG FramesToSkip, ULONG FramesToCapture, PVOID* BackTrace, PULONG BackTraceHash)',
    captureBackTrace,
  ),
];
