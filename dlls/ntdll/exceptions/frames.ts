// The SEH chain, as host routines use it: to register a handler of their own, and to leave for another frame.

import { EXCEPTION_POINTERS, EXCEPTION_RECORD, EXCEPTION_REGISTRATION_RECORD } from '../../../kernel/layouts/index.js';
import type { Fields, Struct } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, ntdll } from '../../api/index.js';

export const END_OF_CHAIN = 0xffffffff;

export const EXCEPTION_UNWINDING = 0x2;
export const EXCEPTION_EXIT_UNWIND = 0x4;
export const EXCEPTION_STACK_INVALID = 0x8;
export const EXCEPTION_NESTED_CALL = 0x10;
const EXCEPTION_UNWIND = EXCEPTION_UNWINDING | EXCEPTION_EXIT_UNWIND;

/** What a frame's handler returns. */
export const enum Disposition {
  ContinueExecution = 0,
  ContinueSearch = 1,
  NestedException = 2,
  CollidedUnwind = 3,
}

/** What a filter returns. */
export const EXCEPTION_CONTINUE_EXECUTION = -1;
export const EXCEPTION_CONTINUE_SEARCH = 0;
export const EXCEPTION_EXECUTE_HANDLER = 1;

/** The fields with which every registration record begins. */
export const REGISTRATION = { Next: 'Ptr Void', Handler: 'Ptr Void' } as const;

/** In a 64-bit process each API has a chain of its own, which a walk of the stack finds in its frame. */
export const chainHead = ({ thread, memory, handlers }: Call): number =>
  memory.pointerSize === 8 ? handlers : thread.teb.NtTib.ExceptionList;

export function setChainHead(call: Call, frame: number): void {
  if (call.memory.pointerSize === 8) call.handlers = frame;
  else call.thread.teb.NtTib.ExceptionList = frame;
}

export function isOnStack({ thread }: Call, frame: number): boolean {
  const { StackLimit, StackBase } = thread.teb.NtTib;
  return frame % 4 === 0 && frame >= StackLimit && frame + EXCEPTION_REGISTRATION_RECORD.size <= StackBase;
}

export const isUnwinding = (call: Call, record: number): boolean =>
  (EXCEPTION_RECORD.at(call.memory, record).ExceptionFlags & EXCEPTION_UNWIND) !== 0;

/** Calls and removes the handlers of all frames below `target`. On x64 it then does what `returnToFrame` does. */
export function* unwind(call: Call, target: number, record = 0): Routine {
  if (chainHead(call) !== target) yield* ntdll.RtlUnwind(call, target, null, record, 0);
}

/** Runs `use` with a record of this layout, otherwise zeroed, at the head of the chain. */
export function withFrame<F extends Fields, Result>(
  call: Call,
  layout: Struct<F>,
  handler: string,
  use: (frame: ReturnType<Struct<F>['at']>) => Routine<Result>,
): Routine<Result> {
  return call.withStack(layout.in(call.memory).size, function* (address) {
    const frame = layout.initialize(call.memory, address);
    const registration = EXCEPTION_REGISTRATION_RECORD.at(call.memory, address);
    Object.assign(registration, { Next: chainHead(call), Handler: call.address(handler) });
    setChainHead(call, address);
    const result = yield* use(frame);
    // Read afresh: Delphi raises again by unwinding, linking this record past what is gone, and returning.
    setChainHead(call, registration.Next);
    return result;
  });
}

/** Runs `use` with the address of an EXCEPTION_POINTERS. */
export function withPointers<Result>(
  call: Call,
  record: number,
  context: number,
  use: (pointers: number) => Routine<Result>,
): Routine<Result> {
  return call.withStack(EXCEPTION_POINTERS.in(call.memory).size, (address) => {
    EXCEPTION_POINTERS.initialize(call.memory, address, { ExceptionRecord: record, ContextRecord: context });
    return use(address);
  });
}

/**
 * From the handler of a `withFrame` record, once all below it is unwound: makes the guest function that its routine
 * had called seem to return. The handler's own body must then return undefined.
 */
export function returnToFrame(call: Call, frame: number): undefined {
  Object.assign(call.core, { esp: frame, eip: call.address('ntdll!RtlpCallbackReturn') });
}
