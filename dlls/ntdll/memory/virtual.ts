// The memory services for callers that have numbers rather than variables. Each throws NtError.
import { MEMORY_BASIC_INFORMATION } from '../../../kernel/layouts/index.js';
import { MEM_RELEASE, MemoryBasicInformation, ViewShare } from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { nt } from '../../api/clients.js';

export interface Pages {
  base: number;
  size: number;
}

export type MemoryInformation = Omit<ViewOf<typeof MEMORY_BASIC_INFORMATION>, 'memory' | 'address'>;

/** Runs a service that takes an address and a size by reference, and rounds them. */
export function withRange(
  call: Call,
  address: number,
  length: number,
  service: (base: number, size: number) => Routine<number>,
): Routine<Pages & { status: number }> {
  return call.scoped(function* () {
    const [base, size] = [call.cell('PVOID', address), call.cell('SIZE_T', length)];
    const status = yield* service(base.address, size.address);
    return { base: base.value, size: size.value, status };
  });
}

/** `address` is 0 for anywhere. */
export const allocatePages = (
  call: Call,
  address: number,
  length: number,
  type: number,
  protect: number,
  process = CURRENT_PROCESS,
  zeroBits = 0,
): Routine<Pages> =>
  withRange(call, address, length, (base, size) =>
    nt.NtAllocateVirtualMemory(call, process, base, zeroBits, size, type, protect),
  );

/** By default, the whole allocation. */
export const freePages = (
  call: Call,
  address: number,
  length = 0,
  type = MEM_RELEASE,
  process = CURRENT_PROCESS,
): Routine<Pages> =>
  withRange(call, address, length, (base, size) => nt.NtFreeVirtualMemory(call, process, base, size, type));

/** Returns the first page's old protection. */
export function protectPages(
  call: Call,
  address: number,
  length: number,
  protect: number,
  process = CURRENT_PROCESS,
): Routine<number> {
  return call.scoped(function* () {
    const old = call.cell('ULONG');
    yield* withRange(call, address, length, (base, size) =>
      nt.NtProtectVirtualMemory(call, process, base, size, protect, old),
    );
    return old.value;
  });
}

export function queryPages(call: Call, address: number, process = CURRENT_PROCESS): Routine<MemoryInformation> {
  return call.scoped(function* () {
    const answer = call.local(MEMORY_BASIC_INFORMATION);
    const { size } = MEMORY_BASIC_INFORMATION.in(call.memory);
    yield* nt.NtQueryVirtualMemory(call, process, address, MemoryBasicInformation, answer, size, null);
    const { BaseAddress, AllocationBase, AllocationProtect, RegionSize, State, Protect, Type } = answer;
    return { BaseAddress, AllocationBase, AllocationProtect, RegionSize, State, Protect, Type };
  });
}

/** By default, all of it and anywhere. The status says whether an image is at its base. */
export function mapSection(
  call: Call,
  section: number,
  protect: number,
  { base = 0, size = 0, offset = 0n, process = CURRENT_PROCESS } = {},
): Routine<Pages & { status: number }> {
  return withRange(call, base, size, (address, length) =>
    nt.NtMapViewOfSection(
      call,
      section,
      process,
      address,
      0,
      0,
      call.cell('ULONGLONG', offset),
      length,
      ViewShare,
      0,
      protect,
    ),
  );
}
