// Where the kernel delivers an exception: the vectored handlers, then the SEH chain. And RtlUnwind, the second pass.

import { EXCEPTION_RECORD, EXCEPTION_REGISTRATION_RECORD } from '../../../kernel/layouts/index.js';
import { EXCEPTION_NONCONTINUABLE } from '../../../kernel/rtl/exception-record.js';
import * as status from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, cdecl, type Declaration, internal, stdcall, x86 } from '../../api/index.js';
import { searchFrames } from '../x64/unwinding.js';
import { callerContext } from './capture.js';
import {
  chainHead,
  Disposition,
  END_OF_CHAIN,
  EXCEPTION_EXIT_UNWIND,
  EXCEPTION_NESTED_CALL,
  EXCEPTION_STACK_INVALID,
  EXCEPTION_UNWINDING,
  isOnStack,
  isUnwinding,
  REGISTRATION,
  setChainHead,
  withFrame,
} from './frames.js';
import { pushRecord, raiseStatus } from './raise.js';
import { isValidHandler } from './safe-seh.js';
import { callVectoredHandlers } from './vectored.js';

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
    if (!isOnStack(call, address) || !isValidHandler(call, frame.Handler)) {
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

function protector(call: Call, frame: number, dispatcherContext: number, disposition: Disposition): Disposition {
  call.memory.setPointer(dispatcherContext, HANDLER_FRAME.at(call.memory, frame).Establisher);
  return disposition;
}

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
        const resumes =
          (yield* callVectoredHandlers(call, 'Exception', record, context)) ||
          (yield* (call.memory.pointerSize === 8 ? searchFrames : searchChain)(call, record, context));
        if (resumes) yield* callVectoredHandlers(call, 'Continue', record, context);
        return resumes;
      },
    ),
  ),
  // On x86 it returns to its caller, whatever TargetIp says.
  stdcall(
    'PVOID RtlUnwind(PVOID TargetFrame, _Ignored_ PVOID TargetIp, PEXCEPTION_RECORD ExceptionRecord, PVOID ReturnValue)',
    function* (call, target, address, result) {
      const own = { code: status.STATUS_UNWIND, flags: 0, address: call.returnAddress, parameters: [] };
      const context = callerContext(call);
      context.Eax = result;
      yield* unwindChain(call, target, address || pushRecord(call, own), context.address);
      return context.Eax;
    },
  ),
  internal(
    cdecl(
      'int RtlpExceptionProtector(PEXCEPTION_RECORD Record, PVOID Frame, _Ignored_ PCONTEXT Context, PVOID Dispatcher)',
      (call, record, frame, dispatcher) =>
        isUnwinding(call, record)
          ? Disposition.ContinueSearch
          : protector(call, frame, dispatcher, Disposition.NestedException),
    ),
  ),
  internal(
    cdecl(
      'int RtlpUnwindProtector(PEXCEPTION_RECORD Record, PVOID Frame, _Ignored_ PCONTEXT Context, PVOID Dispatcher)',
      (call, record, frame, dispatcher) =>
        isUnwinding(call, record)
          ? protector(call, frame, dispatcher, Disposition.CollidedUnwind)
          : Disposition.ContinueSearch,
    ),
  ),
];
