// BaseCreateStack: a thread's or a fiber's stack is reserved whole, and committed from the top down to a guard page.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { INITIAL_TEB } from '../../../kernel/layouts/index.js';
import {
  ALLOCATION_GRANULARITY,
  MEM_COMMIT,
  MEM_RELEASE,
  MEM_RESERVE,
  PAGE_GUARD,
  PAGE_READWRITE,
} from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_NO_MEMORY, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { nt } from '../../api/clients.js';
import { type Declaration, stdcall } from '../../api/declare.js';
import { allocatePages, freePages, protectPages, withRange } from './virtual.js';

const MEGABYTE = 0x100000;
const NT_HEADERS_POINTER = 0x3c;
/** From the start of IMAGE_NT_HEADERS, in both widths. */
const SIZE_OF_STACK_RESERVE = 0x60;

/** The fields of an INITIAL_TEB. */
export interface Stack {
  /** The end of the reservation. */
  StackBase: number;
  /** The lowest committed byte above the guard page. */
  StackLimit: number;
  StackAllocationBase: number;
}

export function* createStack(
  call: Call,
  reserveSize: number,
  commitSize: number,
  process = CURRENT_PROCESS,
  zeroBits = 0,
): Routine<Stack> {
  const commit = alignUp(Math.max(commitSize, 1), PAGE_SIZE);
  const reserve = alignUp(commit >= reserveSize ? alignUp(commit, MEGABYTE) : reserveSize, ALLOCATION_GRANULARITY);
  if (reserve >= 2 ** (8 * call.memory.pointerSize - 1)) throw new NtError(STATUS_NO_MEMORY);
  const { base } = yield* withRange(call, 0, reserve, (address, size) =>
    nt.NtAllocateVirtualMemory(call, process, address, zeroBits, size, MEM_RESERVE, PAGE_READWRITE),
  );
  const stack = { StackBase: base + reserve, StackLimit: base + reserve - commit, StackAllocationBase: base };
  const guard = commit < reserve ? PAGE_SIZE : 0;
  try {
    yield* allocatePages(call, stack.StackLimit - guard, commit + guard, MEM_COMMIT, PAGE_READWRITE, process);
    if (guard) yield* protectPages(call, stack.StackLimit - guard, guard, PAGE_READWRITE | PAGE_GUARD, process);
  } catch (error) {
    if (error instanceof NtError) yield* freeStack(call, stack, process);
    throw error;
  }
  return stack;
}

export function* freeStack(
  call: Call,
  { StackAllocationBase }: Pick<Stack, 'StackAllocationBase'>,
  process = CURRENT_PROCESS,
): Routine {
  yield* freePages(call, StackAllocationBase, 0, MEM_RELEASE, process);
}

/** What the program's headers ask for. */
export function imageStackSizes({ process, memory }: Call): { reserve: number; commit: number } {
  const base = process.peb.ImageBaseAddress;
  const sizes = base + memory.u32(base + NT_HEADERS_POINTER) + SIZE_OF_STACK_RESERVE;
  return { reserve: memory.pointer(sizes), commit: memory.pointer(sizes + memory.pointerSize) };
}

export const userStacks: Declaration[] = [
  stdcall(
    `NTSTATUS RtlCreateUserStack(SIZE_T CommittedStackSize, SIZE_T MaximumStackSize, ULONG_PTR ZeroBits, SIZE_T PageSize,
      ULONG_PTR ReserveAlignment, PINITIAL_TEB InitialTeb)`,
    function* (call, commit, reserve, zeroBits, commitUnit, reserveUnit, result) {
      if (!commitUnit || !reserveUnit) return STATUS_INVALID_PARAMETER;
      const image = imageStackSizes(call);
      const sizes = [
        alignUp(reserve || image.reserve, reserveUnit),
        alignUp(commit || image.commit, commitUnit),
      ] as const;
      INITIAL_TEB.initialize(call.memory, result, yield* createStack(call, ...sizes, CURRENT_PROCESS, zeroBits));
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlFreeUserStack(PVOID AllocationBase)', function* (call, StackAllocationBase) {
    yield* freeStack(call, { StackAllocationBase });
    return STATUS_SUCCESS;
  }),
];
