// Finding the unwind data of an address: in its image, or in a table that the program has added for code that it made.

import type { Frame } from '../../../images/unwind.js';
import { FIRST_XMM, functionAt, searchFunctions, unwindFrame } from '../../../images/unwind.js';
import { CONTEXT_AMD64 } from '../../../kernel/layouts/context.js';
import { STATUS_NO_MEMORY, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { applyFrame, frameOf } from '../../../kernel/rtl/wide-context.js';
import type { Call, Declaration, Routine, Whole } from '../../api/index.js';
import { stdcall } from '../../api/index.js';
import { moduleContaining } from '../loader/modules.js';

const LOW_BITS_OF_IDENTIFIER = 3;
/** What the host keeps for a guest is bounded. */
const MOST_TABLES = 0x10000;

interface Table {
  /** What the program knows it by: the address of its entries, or the identifier of its callback. */
  key: number;
  base: number;
  /** Of its entries. One with a callback has none, and knows `length` bytes of code. */
  count: number;
  capacity?: number;
  callback?: { routine: number; context: Whole; length: number };
}

class DynamicTables {
  /** Two may have one key. */
  readonly all: Table[] = [];
}

/** `entry` is the address of a RUNTIME_FUNCTION, or 0. */
export function* lookUpFunction(call: Call, pc: number): Routine<{ base: number; entry: number }> {
  const module = moduleContaining(call.process, pc);
  if (module) return { base: module.base, entry: functionAt(module.image, pc) };
  for (const { key, base, count, callback } of call.process.state(DynamicTables).all) {
    if (callback && pc >= base && pc < base + callback.length)
      return { base, entry: yield* call.guestPointer(callback.routine, [pc, callback.context]) };
    const entry = searchFunctions(call.memory, key, count, pc - base);
    if (entry) return { base, entry };
  }
  return { base: 0, entry: 0 };
}

function add({ process }: Call, table: Table): boolean {
  const { all } = process.state(DynamicTables);
  return all.length < MOST_TABLES && all.push(table) > 0;
}

function remove({ process }: Call, key: number): boolean {
  const { all } = process.state(DynamicTables);
  const index = all.findIndex((table) => table.key === key);
  return index >= 0 && all.splice(index, 1).length > 0;
}

/** KNONVOLATILE_CONTEXT_POINTERS has those of the XMM registers first. */
function notePointers({ memory }: Call, pointers: number, { savedAt }: Frame): void {
  for (const [number, address] of savedAt.entries())
    if (address !== undefined) memory.setPointer(pointers + 8 * (number ^ FIRST_XMM), address);
}

export const functionTables: Declaration[] = [
  stdcall(
    'PVOID RtlLookupFunctionEntry(PVOID ControlPc, _Out_ PVOID* ImageBase, _Ignored_ PVOID HistoryTable)',
    function* (call, pc, imageBase) {
      const { base, entry } = yield* lookUpFunction(call, pc);
      if (base) imageBase.value = base;
      return entry;
    },
  ),
  stdcall(
    `PVOID RtlVirtualUnwind(ULONG HandlerType, PVOID ImageBase, PVOID ControlPc, PVOID FunctionEntry, PCONTEXT Context,
      _Out_opt_ PVOID* HandlerData, _Out_opt_ PVOID* EstablisherFrame, PVOID ContextPointers)`,
    (call, type, base, rip, entry, address, handlerData, establisherFrame, pointers) => {
      const context = CONTEXT_AMD64.at(call.memory, address);
      const frame = { ...frameOf(context), rip };
      const { establisher, handles, handler, data } = unwindFrame(call.memory, base, entry, frame);
      applyFrame(context, frame);
      if (pointers) notePointers(call, pointers, frame);
      establisherFrame.value = establisher;
      if (!(handles & type)) return 0;
      handlerData.value = data;
      return handler;
    },
  ),
  stdcall(
    'BOOLEAN RtlAddFunctionTable(PVOID FunctionTable, ULONG EntryCount, PVOID BaseAddress)',
    (call, key, count, base) => add(call, { key, base, count }),
  ),
  stdcall(
    `BOOLEAN RtlInstallFunctionTableCallback(ULONG_PTR TableIdentifier, PVOID BaseAddress, ULONG Length, PVOID Callback,
      _Whole_ PVOID Context, _Ignored_ PCWSTR OutOfProcessCallbackDll)`,
    (call, identifier, base, length, routine, context) =>
      (identifier & LOW_BITS_OF_IDENTIFIER) === LOW_BITS_OF_IDENTIFIER &&
      add(call, { key: identifier, base, count: 0, callback: { routine, context, length } }),
  ),
  stdcall('BOOLEAN RtlDeleteFunctionTable(PVOID FunctionTable)', remove),
  stdcall(
    `NTSTATUS RtlAddGrowableFunctionTable(_Out_ PVOID* DynamicTable, PVOID FunctionTable, ULONG EntryCount,
      ULONG MaximumEntryCount, ULONG_PTR RangeBase, _Ignored_ ULONG_PTR RangeEnd)`,
    (call, result, key, count, capacity, base) => {
      result.value = key;
      return add(call, { key, base, count, capacity }) ? STATUS_SUCCESS : STATUS_NO_MEMORY;
    },
  ),
  stdcall('void RtlGrowFunctionTable(PVOID DynamicTable, ULONG NewEntryCount)', ({ process }, key, count) => {
    const table = process.state(DynamicTables).all.find((each) => each.key === key);
    if (table && count > table.count && count <= (table.capacity ?? 0)) table.count = count;
  }),
  stdcall('void RtlDeleteGrowableFunctionTable(PVOID DynamicTable)', remove),
];
