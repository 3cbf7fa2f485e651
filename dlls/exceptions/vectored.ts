// Vectored handlers: a process-wide list that sees every exception first, and another for those that are continued.
import type { Routine } from '../../kernel/ke/routine.js';
import { type Call, type Declaration, forward, stdcall } from '../api/index.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { EXCEPTION_CONTINUE_EXECUTION, withPointers } from './frames.js';

interface Entry {
  /** A block of the process heap, which makes it unique and charges the process for it. */
  handle: number;
  handler: number;
}

const ENTRY_SIZE = 12;

export class VectoredHandlers {
  readonly exception: Entry[] = [];
  readonly continuation: Entry[] = [];
}

/** Whether one of them has asked to continue execution. */
export function* callVectoredHandlers(call: Call, list: Entry[], record: number, context: number): Routine<boolean> {
  if (list.length === 0) return false;
  return yield* withPointers(call, record, context, function* (pointers) {
    for (const entry of [...list])
      if (list.includes(entry) && ((yield* call.guest(entry.handler, [pointers])) | 0) === EXCEPTION_CONTINUE_EXECUTION)
        return true;
    return false;
  });
}

function add({ process }: Call, kind: keyof VectoredHandlers, first: number, handler: number): number {
  const list = process.state(VectoredHandlers)[kind];
  const handle = allocateOrFail(process, ENTRY_SIZE);
  list.splice(first ? 0 : list.length, 0, { handle, handler });
  return handle;
}

function remove({ process }: Call, kind: keyof VectoredHandlers, handle: number): boolean {
  const list = process.state(VectoredHandlers)[kind];
  const index = list.findIndex((entry) => entry.handle === handle);
  if (index < 0) return false;
  list.splice(index, 1);
  processHeap(process).free(handle);
  return true;
}

export const ntdllVectored: Declaration[] = [
  stdcall('PVOID RtlAddVectoredExceptionHandler(ULONG First, PVOID Handler)', (call, first, handler) =>
    add(call, 'exception', first, handler),
  ),
  stdcall('ULONG RtlRemoveVectoredExceptionHandler(PVOID Handle)', (call, handle) => remove(call, 'exception', handle)),
  stdcall('PVOID RtlAddVectoredContinueHandler(ULONG First, PVOID Handler)', (call, first, handler) =>
    add(call, 'continuation', first, handler),
  ),
  stdcall('ULONG RtlRemoveVectoredContinueHandler(PVOID Handle)', (call, handle) =>
    remove(call, 'continuation', handle),
  ),
];

export const kernel32Vectored: Declaration[] = [
  'AddVectoredExceptionHandler',
  'RemoveVectoredExceptionHandler',
  'AddVectoredContinueHandler',
  'RemoveVectoredContinueHandler',
].map((name) => forward(name, `ntdll.Rtl${name}`));
