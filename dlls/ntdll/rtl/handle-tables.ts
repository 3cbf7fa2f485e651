// RTL_HANDLE_TABLE: equal entries in a reservation of their own. An entry's first word is odd while it is in use, and
// links it to the next while it is free.
import type { Memory } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_NO_MEMORY, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { andThen, type Outcome, visibly } from '../heap/outcome.js';
import { allocatePages, freePages } from '../memory/virtual.js';

export const RTL_HANDLE_ALLOCATED = 1;
export const RTL_HANDLE_TABLE = struct('_RTL_HANDLE_TABLE', {
  MaximumNumberOfHandles: 'Uint4B',
  SizeOfHandleTableEntry: 'Uint4B',
  Reserved0: 'Uint4B',
  Reserved1: 'Uint4B',
  FreeHandles: 'Ptr Void',
  CommittedHandles: 'Ptr Void',
  UnCommittedHandles: 'Ptr Void',
  MaxReservedHandles: 'Ptr Void',
});
export type HandleTable = ViewOf<typeof RTL_HANDLE_TABLE>;

/** Frees about a page of new entries. */
function* extend(call: Call, table: HandleTable): Routine<number> {
  const { SizeOfHandleTableEntry: size, MaximumNumberOfHandles: most } = table;
  if (size < call.memory.pointerSize || size * most >= 2 ** 31) throw new NtError(STATUS_NO_MEMORY);
  if (!table.CommittedHandles) {
    const { base } = yield* allocatePages(call, 0, size * most, MEM_RESERVE, PAGE_READWRITE);
    if (table.CommittedHandles) yield* freePages(call, base);
    else
      Object.assign(table, {
        CommittedHandles: base,
        UnCommittedHandles: base,
        MaxReservedHandles: base + size * most,
      });
  }
  const start = table.UnCommittedHandles;
  const end = Math.min(start + Math.ceil(PAGE_SIZE / size) * size, table.MaxReservedHandles);
  if (start >= end) throw new NtError(STATUS_NO_MEMORY);
  yield* allocatePages(call, start, end - start, MEM_COMMIT, PAGE_READWRITE);
  // Another thread may have done the same meanwhile.
  if (table.UnCommittedHandles !== start) return 0;
  table.UnCommittedHandles = end;
  for (let entry = end - size; entry >= start; entry -= size) freeHandle(table, entry);
  return 0;
}

/** The address of a zeroed entry. Throws NtError if the table is full. */
export function allocateHandle(table: HandleTable): Outcome {
  const { memory, FreeHandles: entry } = table;
  if (!entry)
    return andThen(
      (call) => extend(call, table),
      () => allocateHandle(table),
    );
  table.FreeHandles = memory.pointer(entry);
  memory.setPointer(entry, 0);
  return entry;
}

export function freeHandle(table: HandleTable, entry: number): void {
  table.memory.fill(entry, table.SizeOfHandleTableEntry);
  table.memory.setPointer(entry, table.FreeHandles);
  table.FreeHandles = entry;
}

export function isValidHandle(table: HandleTable, entry: number): boolean {
  const offset = entry - table.CommittedHandles;
  const isEntry = offset >= 0 && entry < table.UnCommittedHandles && offset % table.SizeOfHandleTableEntry === 0;
  return isEntry && (table.memory.u8(entry) & RTL_HANDLE_ALLOCATED) !== 0;
}

const tableAt = (memory: Memory, address: number): HandleTable => RTL_HANDLE_TABLE.at(memory, address);

export const handleTables: Declaration[] = [
  stdcall(
    'void RtlInitializeHandleTable(ULONG MaximumNumberOfHandles, ULONG SizeOfHandleTableEntry, PRTL_HANDLE_TABLE HandleTable)',
    ({ memory }, MaximumNumberOfHandles, SizeOfHandleTableEntry, address) =>
      void RTL_HANDLE_TABLE.initialize(memory, address, { MaximumNumberOfHandles, SizeOfHandleTableEntry }),
  ),
  stdcall('NTSTATUS RtlDestroyHandleTable(PRTL_HANDLE_TABLE HandleTable)', function* (call, address) {
    const base = tableAt(call.memory, address).CommittedHandles;
    if (base) yield* freePages(call, base);
    return STATUS_SUCCESS;
  }),
  stdcall(
    'PVOID RtlAllocateHandle(PRTL_HANDLE_TABLE HandleTable, _Out_opt_ PULONG HandleIndex)',
    (call, address, index) => {
      const table = tableAt(call.memory, address);
      return visibly(
        call,
        andThen(allocateHandle(table), (entry) => {
          index.value = (entry - table.CommittedHandles) / table.SizeOfHandleTableEntry;
          return entry;
        }),
      );
    },
  ),
  stdcall('BOOLEAN RtlFreeHandle(PRTL_HANDLE_TABLE HandleTable, PVOID Handle)', ({ memory }, address, entry) => {
    freeHandle(tableAt(memory, address), entry);
    return true;
  }),
  stdcall('BOOLEAN RtlIsValidHandle(PRTL_HANDLE_TABLE HandleTable, PVOID Handle)', ({ memory }, address, entry) =>
    isValidHandle(tableAt(memory, address), entry),
  ),
  stdcall(
    'BOOLEAN RtlIsValidIndexHandle(PRTL_HANDLE_TABLE HandleTable, ULONG HandleIndex, _Out_ PVOID* Handle)',
    ({ memory }, address, index, result) => {
      const table = tableAt(memory, address);
      const entry = table.CommittedHandles + index * table.SizeOfHandleTableEntry;
      if (isValidHandle(table, entry)) result.value = entry;
      return isValidHandle(table, entry);
    },
  ),
];
