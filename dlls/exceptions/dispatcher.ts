// Where the kernel delivers an exception: the vectored handlers, then the SEH chain. And RtlUnwind, the second pass.

import { pushContext } from '../../kernel/ke/apc.js';
import { EXCEPTION_NONCONTINUABLE, writeExceptionRecord } from '../../kernel/ke/exception.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { CONTEXT, EXCEPTION_RECORD, EXCEPTION_REGISTRATION_RECORD } from '../../kernel/layouts/index.js';
import * as status from '../../kernel/rtl/status.js';
import { struct } from '../../kernel/rtl/struct.js';
import { type Call, cdecl, type Declaration, internal, stdcall, x86 } from '../api/index.js';
import {
  chainHead,
  Disposition,
  END_OF_CHAIN,
  EXCEPTION_EXIT_UNWIND,
  EXCEPTION_NESTED_CALL,
  EXCEPTION_STACK_INVALID,
  EXCEPTION_UNWIND,
  EXCEPTION_UNWINDING,
  isOnStack,
  REGISTRATION,
  setChainHead,
  withFrame,
} from './frames.js';
import { raiseStatus } from './raise.js';
import { isValidHandler } from './safe-seh.js';
import { callVectoredHandlers, VectoredHandlers } from './vectored.js';

/** Guards the call of a handler, so that an exception or an unwind within it is known for what it is. */
const HANDLER_FRAME = struct('_HANDLER_FRAME', {
  ...REGISTRATION,
  Establisher: 'Ptr Void',
  DispatcherContext: 'Ptr Void',
});

interface Verdict {
  disposition: number;
  /** For a nested exception or a collided unwind: the frame whose handler was interrupted. */
  interrupted: number;
}

/** ExecuteHandler. */
function executeHandler(call: Call, guard: string, record: number, frame: number, context: number): Routine<Verdict> {
  return withFrame(call, HANDLER_FRAME, guard, function* (own) {
    own.Establisher = frame;
    const { Handler } = EXCEPTION_REGISTRATION_RECORD.at(call.memory, frame);
    const values = [record, frame, context, own.address + HANDLER_FRAME.offsetOf('DispatcherContext')];
    const disposition = yield* call.guest(Handler, values, { eax: 0, ebx: 0, edi: 0 });
    return { disposition, interrupted: own.DispatcherContext };
  });
}

/** Whether a handler has asked to continue execution. */
function* searchChain(call: Call, recordAddress: number, context: number): Routine<boolean> {
  const record = EXCEPTION_RECORD.at(call.memory, recordAddress);
  let nested = 0;
  for (let address = chainHead(call); address !== END_OF_CHAIN; ) {
    const frame = EXCEPTION_REGISTRATION_RECORD.at(call.memory, address);
    if (!isOnStack(call, address) || !isValidHandler(call.thread, frame.Handler)) {
      record.ExceptionFlags |= EXCEPTION_STACK_INVALID;
      return false;
    }
    const verdict = yield* executeHandler(call, 'ntdll!RtlpExceptionProtector', recordAddress, address, context);
    if (address === nested) {
      record.ExceptionFlags &= ~EXCEPTION_NESTED_CALL;
      nested = 0;
    }
    if (verdict.disposition === Disposition.ContinueExecution) {
      if (record.ExceptionFlags & EXCEPTION_NONCONTINUABLE)
        yield* raiseStatus(call, status.STATUS_NONCONTINUABLE_EXCEPTION, recordAddress);
      return true;
    }
    if (verdict.disposition === Disposition.NestedException) {
      record.ExceptionFlags |= EXCEPTION_NESTED_CALL;
      nested = Math.max(nested, verdict.interrupted);
    } else if (verdict.disposition !== Disposition.ContinueSearch) {
      yield* raiseStatus(call, status.STATUS_INVALID_DISPOSITION, recordAddress);
    }
    address = frame.Next;
  }
  return false;
}

function* unwindChain(call: Call, target: number, record: number, context: number): Routine {
  EXCEPTION_RECORD.at(call.memory, record).ExceptionFlags |= target
    ? EXCEPTION_UNWINDING
    : EXCEPTION_UNWINDING | EXCEPTION_EXIT_UNWIND;
  for (let frame = chainHead(call); frame !== END_OF_CHAIN && frame !== target; frame = chainHead(call)) {
    if (target !== 0 && target < frame) yield* raiseStatus(call, status.STATUS_INVALID_UNWIND_TARGET, record);
    if (!isOnStack(call, frame)) yield* raiseStatus(call, status.STATUS_BAD_STACK, record);
    const { disposition, interrupted } = yield* executeHandler(
      call,
      'ntdll!RtlpUnwindProtector',
      record,
      frame,
      context,
    );
    if (disposition === Disposition.CollidedUnwind) frame = interrupted;
    else if (disposition !== Disposition.ContinueSearch)
      yield* raiseStatus(call, status.STATUS_INVALID_DISPOSITION, record);
    setChainHead(call, EXCEPTION_REGISTRATION_RECORD.at(call.memory, frame).Next);
  }
}

/** Calls and removes the handlers of all frames below `target`. `record` is an address, or the code for a new one. */
export function* unwind(call: Call, target: number, record: { address: number } | { code: number }): Routine {
  if (chainHead(call) === target) return;
  const context = pushContext(call.thread).address;
  yield* call.withStack(CONTEXT.size + EXCEPTION_RECORD.size + 4, (own) => {
    if ('code' in record)
      writeExceptionRecord(call.memory, own, { ...record, flags: 0, address: call.returnAddress, parameters: [] });
    return unwindChain(call, target, 'code' in record ? own : record.address, context);
  });
}

function protector(call: Call, frame: number, dispatcherContext: number, disposition: Disposition): Disposition {
  call.memory.setU32(dispatcherContext, HANDLER_FRAME.at(call.memory, frame).Establisher);
  return disposition;
}

export const isUnwinding = (call: Call, record: number): boolean =>
  (EXCEPTION_RECORD.at(call.memory, record).ExceptionFlags & EXCEPTION_UNWIND) !== 0;

export const dispatching: Declaration[] = [
  x86(
    'KiUserExceptionDispatcher',
    `8b 4c 24 04              ; mov ecx, [esp+4]       the context
     8b 1c 24                 ; mov ebx, [esp]         the record
     51 53                    ; push ecx; push ebx
     e8 >RtlDispatchException ; call RtlDispatchException
     5b 59                    ; pop ebx; pop ecx
     6a 00 51                 ; push 0; push ecx
     84 c0 74 ~unhandled      ; test al, al; jz unhandled
     e8 >NtContinue           ; call NtContinue
     eb ~failed               ; jmp failed
     unhandled:
     53 e8 >NtRaiseException  ; push ebx; call NtRaiseException
     failed:
     50 e8 >RtlRaiseStatus    ; push eax; call RtlRaiseStatus`,
  ),
  internal(
    stdcall(
      'BOOLEAN RtlDispatchException(PEXCEPTION_RECORD ExceptionRecord, PCONTEXT Context)',
      function* (call, record, context) {
        const { exception, continuation } = call.process.state(VectoredHandlers);
        const resumes =
          (yield* callVectoredHandlers(call, exception, record, context)) ||
          (yield* searchChain(call, record, context));
        if (resumes) yield* callVectoredHandlers(call, continuation, record, context);
        return resumes;
      },
    ),
  ),
  // On x86 it returns to its caller, whatever TargetIp says.
  stdcall(
    'PVOID RtlUnwind(PVOID TargetFrame, PVOID TargetIp, PEXCEPTION_RECORD ExceptionRecord, PVOID ReturnValue)',
    function* (call, target, _targetIp, address, result) {
      if (address !== 0) EXCEPTION_RECORD.at(call.memory, address).ExceptionFlags |= EXCEPTION_UNWINDING;
      yield* unwind(call, target, address ? { address } : { code: status.STATUS_UNWIND });
      return result;
    },
  ),
  internal(
    cdecl(
      'int RtlpExceptionProtector(PEXCEPTION_RECORD Record, PVOID Frame, PCONTEXT Context, PVOID Dispatcher)',
      (call, record, frame, _context, dispatcher) =>
        isUnwinding(call, record)
          ? Disposition.ContinueSearch
          : protector(call, frame, dispatcher, Disposition.NestedException),
    ),
  ),
  internal(
    cdecl(
      'int RtlpUnwindProtector(PEXCEPTION_RECORD Record, PVOID Frame, PCONTEXT Context, PVOID Dispatcher)',
      (call, record, frame, _context, dispatcher) =>
        isUnwinding(call, record)
          ? protector(call, frame, dispatcher, Disposition.CollidedUnwind)
          : Disposition.ContinueSearch,
    ),
  ),
];
