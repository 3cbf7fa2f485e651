// The two passes of table-based exception handling: the search for a handler, and the unwind to it.

import { Register } from '../../../emulator/decode/instruction.js';
import { UNW_FLAG_EHANDLER, UNW_FLAG_UHANDLER } from '../../../images/unwind.js';
import { CONTEXT_AMD64, EXCEPTION_RECORD } from '../../../kernel/layouts/context.js';
import { EXCEPTION_NONCONTINUABLE, readExceptionRecord } from '../../../kernel/rtl/exception-record.js';
import {
  STATUS_BAD_STACK,
  STATUS_INVALID_DISPOSITION,
  STATUS_LONGJUMP,
  STATUS_NONCONTINUABLE_EXCEPTION,
  STATUS_UNWIND,
  STATUS_UNWIND_CONSOLIDATE,
} from '../../../kernel/rtl/status.js';
import { assign } from '../../../kernel/rtl/struct.js';
import type { WideContext } from '../../../kernel/rtl/wide-context.js';
import { registerAddress, restoreCore } from '../../../kernel/rtl/wide-context.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { cdecl, kernel32, nt, stdcall } from '../../api/index.js';
import {
  Disposition,
  EXCEPTION_EXIT_UNWIND,
  EXCEPTION_NESTED_CALL,
  EXCEPTION_STACK_INVALID,
  EXCEPTION_UNWINDING,
  withPointers,
} from '../exceptions/frames.js';
import { pushRecord, raiseStatus } from '../exceptions/raise.js';
import { loadJumpBuffer } from './jump-buffer.js';
import { callerWideContext, callMarked, Walk } from './walk.js';
export const EXCEPTION_TARGET_UNWIND = 0x20;
const EXCEPTION_COLLIDED_UNWIND = 0x40;
const MOST_FRAMES = 0xffff;

/**
 * What the thread's outermost frame would do. Whether Windows reaches that one from code that has no unwind data
 * depends on what happens to lie on the stack.
 */
function* filterAsUnhandled(call: Call, record: number, context: number): Routine<boolean> {
  const filter = (pointers: number): Routine<number> => kernel32.UnhandledExceptionFilter(call, pointers);
  const verdict = (yield* withPointers(call, record, context, filter)) | 0;
  if (verdict > 0) yield* kernel32.ExitProcess(call, EXCEPTION_RECORD.at(call.memory, record).ExceptionCode);
  return verdict < 0;
}

/** Whether a handler has asked to continue execution. */
export function* searchFrames(call: Call, address: number, context: number): Routine<boolean> {
  const record = EXCEPTION_RECORD.at(call.memory, address);
  const walk = new Walk(call, context, UNW_FLAG_EHANDLER);
  const { dispatcher } = walk;
  while (yield* walk.next()) {
    for (const { handler, frame } of walk.handlers) {
      record.ExceptionFlags &= ~EXCEPTION_NESTED_CALL;
      if (frame <= walk.nestedFrame) record.ExceptionFlags |= EXCEPTION_NESTED_CALL;
      dispatcher.ContextRecord = walk.caller.address;
      const values = [address, frame, context, dispatcher.address];
      const disposition = (yield* callMarked(call, { Dispatcher: dispatcher.address }, handler, values)) | 0;
      if (disposition === Disposition.ContinueSearch) continue;
      if (disposition !== Disposition.ContinueExecution) yield* raiseStatus(call, STATUS_INVALID_DISPOSITION, address);
      if (record.ExceptionFlags & EXCEPTION_NONCONTINUABLE)
        yield* raiseStatus(call, STATUS_NONCONTINUABLE_EXCEPTION, address);
      return true;
    }
  }
  if (walk.hasGuessed) return yield* filterAsUnhandled(call, address, context);
  if (walk.isLost) record.ExceptionFlags |= EXCEPTION_STACK_INVALID;
  return false;
}

/** Calls the handlers up to the frame `target`, and returns the registers with which that frame would go on. */
export function* unwindFrames(call: Call, target: number, targetIp: number, address: number): Routine<WideContext> {
  const record = EXCEPTION_RECORD.at(call.memory, address);
  const flags =
    (record.ExceptionFlags & EXCEPTION_NONCONTINUABLE) | EXCEPTION_UNWINDING | (target ? 0 : EXCEPTION_EXIT_UNWIND);
  const start = callerWideContext(call).address;
  const walk = new Walk(call, start, UNW_FLAG_UHANDLER);
  const { dispatcher, context } = walk;
  const mark = { Resume: context.address, Dispatcher: dispatcher.address };
  while (yield* walk.next()) {
    const { EstablisherFrame } = dispatcher;
    const isTarget = EstablisherFrame === target || walk.handlers.some(({ frame }) => frame === target);
    if (target && !isTarget && EstablisherFrame > target) break;
    for (const { handler, frame } of walk.handlers) {
      record.ExceptionFlags =
        flags | (frame === target ? EXCEPTION_TARGET_UNWIND : 0) | (walk.hasCollided ? EXCEPTION_COLLIDED_UNWIND : 0);
      assign(dispatcher, { TargetIp: targetIp, ContextRecord: context.address });
      const disposition = yield* callMarked(call, mark, handler, [address, frame, context.address, dispatcher.address]);
      if ((disposition | 0) !== Disposition.ContinueSearch)
        yield* raiseStatus(call, STATUS_INVALID_DISPOSITION, address);
    }
    record.ExceptionFlags = flags;
    if (isTarget) return context;
  }
  // A longjmp has all its registers in its buffer, and may be to another stack.
  if (record.ExceptionCode >>> 0 === STATUS_LONGJUMP) return context;
  if (target) yield* raiseStatus(call, STATUS_BAD_STACK, address);
  yield* nt.NtRaiseException(call, address, start, false);
  return context;
}

/** Runs a catch block, or a routine that calls one, below the frames that have been unwound to reach `context`. */
export const callInFrame = (call: Call, context: WideContext, routine: number, values: number[]): Routine<number> =>
  callMarked(call, { Resume: context.address }, routine, values);

function* restoreContext(call: Call, context: WideContext, address: number): Routine {
  const record = address ? readExceptionRecord(call.memory, address) : undefined;
  const [first] = record?.parameters ?? [];
  if (first && record?.code === STATUS_LONGJUMP) loadJumpBuffer(context, first);
  if (first && record?.code === STATUS_UNWIND_CONSOLIDATE)
    context.Rip = yield* callInFrame(call, context, first, [address]);
  restoreCore(call.core, context);
}

/** With no `targetIp`, the call that the target frame was making seems to return. The API must then return undefined. */
export function* unwindTo(call: Call, target: number, targetIp: number, given: number, result: bigint): Routine {
  const record =
    given || pushRecord(call, { code: STATUS_UNWIND, flags: 0, address: call.returnAddress, parameters: [] });
  const context = yield* unwindFrames(call, target, targetIp, record);
  call.memory.setU64(registerAddress(context, Register.Eax), result);
  const consolidates = EXCEPTION_RECORD.at(call.memory, record).ExceptionCode >>> 0 === STATUS_UNWIND_CONSOLIDATE;
  if (targetIp && !consolidates) context.Rip = targetIp;
  yield* restoreContext(call, context, record);
}

export function* wideReturnAddresses(call: Call): Routine<number[]> {
  const walk = new Walk(call, callerWideContext(call).address, 0);
  const addresses: number[] = [];
  while (addresses.length < MOST_FRAMES && (yield* walk.next()) && walk.context.Rip !== 0)
    addresses.push(walk.context.Rip);
  return addresses;
}

export const unwinding: Declaration[] = [
  stdcall(
    `void RtlUnwindEx(PVOID TargetFrame, PVOID TargetIp, PEXCEPTION_RECORD ExceptionRecord, ULONG64 ReturnValue,
      _Ignored_ PCONTEXT ContextRecord, _Ignored_ PVOID HistoryTable)`,
    unwindTo,
  ),
  stdcall(
    'void RtlUnwind(PVOID TargetFrame, PVOID TargetIp, PEXCEPTION_RECORD ExceptionRecord, ULONG64 ReturnValue)',
    unwindTo,
  ),
  cdecl('void RtlRestoreContext(PCONTEXT ContextRecord, PEXCEPTION_RECORD ExceptionRecord)', (call, context, record) =>
    restoreContext(call, CONTEXT_AMD64.at(call.memory, context), record),
  ),
  stdcall('void RtlCaptureContext(PCONTEXT ContextRecord)', (call, context) => {
    callerWideContext(call, CONTEXT_AMD64.at(call.memory, context));
  }),
];
