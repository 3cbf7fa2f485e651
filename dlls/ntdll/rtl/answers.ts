// What a call down needs for a while: a buffer of a size that only the callee knows, or a handle.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { isSuccess, NtError } from '../../../kernel/rtl/errors.js';
import {
  STATUS_BUFFER_OVERFLOW,
  STATUS_BUFFER_TOO_SMALL,
  STATUS_INFO_LENGTH_MISMATCH,
} from '../../../kernel/rtl/status.js';
import { type Call, type Routine, statusOf, thenAlways, usingHandle } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';

const TOO_SHORT = [STATUS_BUFFER_TOO_SMALL, STATUS_BUFFER_OVERFLOW, STATUS_INFO_LENGTH_MISMATCH];
const LARGEST_ON_STACK = 0x200;

/** On the stack if it is small, and otherwise on the heap. */
export function* withBuffer<Result>(
  call: Call,
  size: number,
  use: (address: number) => Routine<Result>,
): Routine<Result> {
  if (size <= LARGEST_ON_STACK) return yield* call.withStack(size, use);
  const block = allocateOrFail(call.process, size);
  return yield* thenAlways(
    call.scoped(() => use(block)),
    () => void processHeap(call.process).free(block),
  );
}

export const withBytes = <Result>(
  call: Call,
  bytes: Uint8Array,
  use: (address: number) => Routine<Result>,
): Routine<Result> =>
  withBuffer(call, bytes.length, (address) => {
    call.memory.write(address, bytes);
    return use(address);
  });

/** Asks a service again with more room until its answer fits, and reads that. */
export function* answerOf<Result>(
  call: Call,
  ask: (buffer: number, size: number, needed: Cell) => Routine<number>,
  read: (buffer: number, size: number) => Result,
  size = LARGEST_ON_STACK,
): Routine<Result> {
  return yield* withBuffer(call, size, function* (buffer) {
    const needed = call.cell('SIZE_T');
    const status = yield* statusOf(ask(buffer, size, needed));
    if (isSuccess(status)) return read(buffer, needed.value);
    if (!TOO_SHORT.includes(status) || needed.value <= size) throw new NtError(status);
    return yield* answerOf(call, ask, read, needed.value);
  });
}

/** The handle that a service makes. */
export const handleFrom = (call: Call, make: (result: Cell) => Routine<number>): Routine<number> =>
  call.scoped(function* () {
    const result = call.cell('HANDLE');
    yield* make(result);
    return result.value;
  });

export function* withHandle<Result>(
  call: Call,
  open: Routine<number>,
  use: (handle: number) => Routine<Result>,
): Routine<Result> {
  const handle = yield* open;
  return yield* usingHandle(call, handle, use(handle));
}

/** Throws the status of one of ntdll's functions, if it is a failure. */
export function* orThrow(routine: Routine<number>): Routine<number> {
  const status = yield* routine;
  if (!isSuccess(status)) throw new NtError(status);
  return status;
}
