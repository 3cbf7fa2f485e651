// Toolhelp: snapshots of the processes, threads, modules and heaps that there are. As on Windows, a snapshot is a
// section, which holds the entries in their wide form and the place reached in each list.
import type { Memory } from '../../../emulator/memory.js';
import { PAGE_READWRITE, SEC_COMMIT, SECTION_ALL_ACCESS } from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS, OBJ_INHERIT } from '../../../kernel/ob/constants.js';
import { PROCESS_VM_READ } from '../../../kernel/ps/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { alignUp, assign, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_NO_MORE_FILES } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  localAttributes,
  nt,
  type Routine,
  stdcall,
} from '../../api/index.js';
import { mapSection } from '../../ntdll/memory/virtual.js';
import { withProcess } from '../process/processes.js';
import { type Entry, HEAPS, LISTS, type List, MODULES, PROCESSES, THREADS } from './lists.js';

const TH32CS_INHERIT = 0x80000000;
/** The section begins with one for each list. */
const CURSOR = struct('_SNAPSHOT_CURSOR', { First: 'Uint4B', Count: 'Uint4B', Next: 'Uint4B' });

/** The offset of each string, and then of the end. */
function offsetsOf({ type, capacities }: List, memory: Memory, text: Charset): number[] {
  const offsets = [type.forPointers(memory.pointerSize).fields.TEXT[0]];
  for (const [index, capacity] of capacities.entries()) offsets.push(offsets[index] + capacity * text.unit);
  return offsets;
}

const strideOf = (list: List, memory: Memory): number => alignUp(Math.max(...offsetsOf(list, memory, WIDE)), 8);

function* withView(call: Call, section: number, use: (base: number) => void): Routine<true> {
  const { base } = yield* mapSection(call, section, PAGE_READWRITE);
  try {
    use(base);
  } finally {
    yield* nt.NtUnmapViewOfSection(call, CURRENT_PROCESS, base);
  }
  return true;
}

function* createSnapshot(call: Call, flags: number, id: number): Routine<number> {
  const { memory } = call;
  const contents: Entry[][] = [];
  for (const [bit, list] of LISTS.entries())
    contents.push(flags & (1 << bit) ? yield* list.collect(call, id || call.process.id) : []);
  const starts = [LISTS.length * CURSOR.size];
  for (const [bit, list] of LISTS.entries()) starts.push(starts[bit] + contents[bit].length * strideOf(list, memory));

  const section = call.cell('HANDLE');
  const attributes = localAttributes(call, null, { flags: flags & TH32CS_INHERIT ? OBJ_INHERIT : 0 });
  const size = call.cell('LARGE_INTEGER', starts[LISTS.length]);
  yield* nt.NtCreateSection(call, section, SECTION_ALL_ACCESS, attributes, size, PAGE_READWRITE, SEC_COMMIT, 0);
  yield* withView(call, section.value, (base) => {
    for (const [bit, list] of LISTS.entries()) {
      assign(CURSOR.atIndex(memory, base, bit), { First: starts[bit], Count: contents[bit].length });
      const offsets = offsetsOf(list, memory, WIDE);
      for (const [index, { write, strings }] of contents[bit].entries()) {
        const address = base + starts[bit] + index * strideOf(list, memory);
        write(memory, address);
        for (const [at, text] of strings.entries())
          WIDE.write(memory, address + offsets[at], text.slice(0, list.capacities[at] - 1));
      }
    }
  });
  return section.value;
}

const walks =
  (list: List, restarts: boolean) =>
  (call: Call, snapshot: number, result: number): Routine<true> => {
    const { memory, text } = call;
    const [stored, given] = [WIDE, text].map((form) => offsetsOf(list, memory, form));
    const room = memory.u32(result);
    if (room < Math.max(...given)) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
    return withView(call, snapshot, (base) => {
      const cursor = CURSOR.atIndex(memory, base, LISTS.indexOf(list));
      if (restarts) cursor.Next = 0;
      if (cursor.Next >= cursor.Count) throw new Win32Error(ERROR_NO_MORE_FILES);
      const address = base + cursor.First + cursor.Next++ * strideOf(list, memory);
      memory.write(result, memory.read(address, stored[0]));
      memory.setU32(result, room);
      for (const [at, capacity] of list.capacities.entries())
        text.write(memory, result + given[at], WIDE.read(memory, address + stored[at], capacity - 1));
    });
  };

export const toolhelp: Declaration[] = [
  stdcall('HANDLE CreateToolhelp32Snapshot(DWORD dwFlags, DWORD th32ProcessID)', createSnapshot, {
    failure: INVALID_HANDLE_VALUE,
    probes: true,
  }),
  stdcall('BOOL Process32First|Process32FirstW(HANDLE hSnapshot, LPPROCESSENTRY32 lppe)', walks(PROCESSES, true)),
  stdcall('BOOL Process32Next|Process32NextW(HANDLE hSnapshot, LPPROCESSENTRY32 lppe)', walks(PROCESSES, false)),
  stdcall('BOOL Thread32First(HANDLE hSnapshot, LPTHREADENTRY32 lpte)', walks(THREADS, true)),
  stdcall('BOOL Thread32Next(HANDLE hSnapshot, LPTHREADENTRY32 lpte)', walks(THREADS, false)),
  stdcall('BOOL Module32First|Module32FirstW(HANDLE hSnapshot, LPMODULEENTRY32 lpme)', walks(MODULES, true)),
  stdcall('BOOL Module32Next|Module32NextW(HANDLE hSnapshot, LPMODULEENTRY32 lpme)', walks(MODULES, false)),
  stdcall('BOOL Heap32ListFirst(HANDLE hSnapshot, LPHEAPLIST32 lphl)', walks(HEAPS, true)),
  stdcall('BOOL Heap32ListNext(HANDLE hSnapshot, LPHEAPLIST32 lphl)', walks(HEAPS, false)),
  stdcall(
    `BOOL Toolhelp32ReadProcessMemory(DWORD th32ProcessID, LPCVOID lpBaseAddress, LPVOID lpBuffer, SIZE_T cbRead,
      SIZE_T* lpNumberOfBytesRead)`,
    (call, id, ...transfer) =>
      withProcess(call, id || call.process.id, PROCESS_VM_READ, (handle) =>
        kernel32.ReadProcessMemory(call, handle, ...transfer),
      ),
  ),
];
