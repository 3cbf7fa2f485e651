// Toolhelp: snapshots of the processes, threads and modules that there are.

import { MAX_PATH } from '../../../kernel/io/path.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { defineType, KernelObject } from '../../../kernel/ob/object.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_VM_READ, type Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
  ERROR_NO_MORE_FILES,
  ERROR_PARTIAL_COPY,
} from '../../../kernel/rtl/winerror.js';
import { checkAccess } from '../../../kernel/se/access-check.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, stdcall } from '../../api/index.js';
import { Heaps } from '../../ntdll/heap/heaps.js';
import { modulesOf } from '../../ntdll/loader/modules.js';
import { executableName, runningProcesses } from '../../ntdll/system/processes.js';
import { dwordBytes } from '../../results.js';

const TH32CS_SNAPHEAPLIST = 0x1;
const TH32CS_SNAPPROCESS = 0x2;
const TH32CS_SNAPTHREAD = 0x4;
const TH32CS_SNAPMODULE = 0x8;
const MODULE_NAME_SIZE = 256;
const HF32_DEFAULT = 1;

/** Every entry is its size, then DWORDs, then strings of fixed capacities. */
interface Entry {
  numbers: number[];
  strings?: [text: string, capacity: number][];
}

/** On Windows this is a section. Its kernel memory stands for the entries, and so limits how many a guest can hold. */
class Snapshot extends KernelObject {
  static readonly type = defineType('Snapshot', 0x1000, { read: 0, write: 0, execute: 0, all: 0 });
  readonly positions = new Map<number, number>();

  constructor(
    kernel: Kernel,
    readonly lists: Map<number, Entry[]>,
  ) {
    super(kernel, Snapshot.type);
  }
}

function readable({ kernel, thread, process: own }: Call, id: number): Process {
  const process = id === 0 ? own : kernel.ps.findProcess(id);
  if (!process) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (process !== own)
    checkAccess(thread.token, process.security, PROCESS_QUERY_INFORMATION | PROCESS_VM_READ, process.type.mapping);
  if (!process.hasAddressSpace || !process.eprocess.Peb || !process.peb.Ldr) throw new Win32Error(ERROR_PARTIAL_COPY);
  return process;
}

const LISTS: Record<number, (call: Call, id: number) => Entry[]> = {
  [TH32CS_SNAPPROCESS]: ({ kernel }) =>
    runningProcesses(kernel).map((process) => ({
      numbers: [
        0,
        process.id,
        0,
        0,
        process.threads.length,
        process.eprocess.InheritedFromUniqueProcessId,
        process.pcb.BasePriority,
        0,
      ],
      strings: [[process.id === 0 ? '[System Process]' : executableName(process), MAX_PATH]],
    })),
  [TH32CS_SNAPTHREAD]: ({ kernel }) =>
    runningProcesses(kernel).flatMap(({ threads, id }) =>
      threads.map((thread) => ({ numbers: [0, thread.id, id, thread.tcb.BasePriority, 0, 0] })),
    ),
  [TH32CS_SNAPMODULE]: (call, id) =>
    modulesOf(readable(call, id)).map(({ base, size, name, path, entry, process }) => ({
      numbers: [1, process.id, entry.LoadCount, entry.LoadCount, base, size, base],
      strings: [
        [name, MODULE_NAME_SIZE],
        [path, MAX_PATH],
      ],
    })),
  [TH32CS_SNAPHEAPLIST]: (call, id) => {
    const process = readable(call, id);
    const { all, main } = process.state(Heaps);
    return [...all.values()].map((heap) => ({ numbers: [process.id, heap.address, heap === main ? HF32_DEFAULT : 0] }));
  },
};

const walker =
  (kind: number, restarts: boolean) =>
  ({ memory, text, handles }: Call, handle: number, pointer: number): boolean => {
    const { lists, positions } = handles.get(handle, Snapshot);
    const index = restarts ? 0 : (positions.get(kind) ?? 0);
    const entry = lists.get(kind)?.[index];
    if (!entry) throw new Win32Error(ERROR_NO_MORE_FILES);
    const { numbers, strings = [] } = entry;
    let address = pointer + 4 * (numbers.length + 1);
    const end = strings.reduce((sum, [, capacity]) => sum + capacity * text.unit, address);
    if (pointer + memory.u32(pointer) < end) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
    memory.write(pointer + 4, dwordBytes(...numbers));
    for (const [string, capacity] of strings) {
      text.write(memory, address, string.slice(0, capacity - 1));
      address += capacity * text.unit;
    }
    positions.set(kind, index + 1);
    return true;
  };

export const toolhelp: Declaration[] = [
  stdcall(
    'HANDLE CreateToolhelp32Snapshot(DWORD dwFlags, DWORD th32ProcessID)',
    (call, flags, id) => {
      const kinds = Object.keys(LISTS)
        .map(Number)
        .filter((kind) => flags & kind);
      return call.handles.adopt(new Snapshot(call.kernel, new Map(kinds.map((kind) => [kind, LISTS[kind](call, id)]))));
    },
    { failure: INVALID_HANDLE_VALUE, probes: true },
  ),
  stdcall(
    'BOOL Process32First|Process32FirstW(HANDLE hSnapshot, LPPROCESSENTRY32 lppe)',
    walker(TH32CS_SNAPPROCESS, true),
  ),
  stdcall(
    'BOOL Process32Next|Process32NextW(HANDLE hSnapshot, LPPROCESSENTRY32 lppe)',
    walker(TH32CS_SNAPPROCESS, false),
  ),
  stdcall('BOOL Thread32First(HANDLE hSnapshot, LPTHREADENTRY32 lpte)', walker(TH32CS_SNAPTHREAD, true)),
  stdcall('BOOL Thread32Next(HANDLE hSnapshot, LPTHREADENTRY32 lpte)', walker(TH32CS_SNAPTHREAD, false)),
  stdcall('BOOL Module32First|Module32FirstW(HANDLE hSnapshot, LPMODULEENTRY32 lpme)', walker(TH32CS_SNAPMODULE, true)),
  stdcall('BOOL Module32Next|Module32NextW(HANDLE hSnapshot, LPMODULEENTRY32 lpme)', walker(TH32CS_SNAPMODULE, false)),
  stdcall('BOOL Heap32ListFirst(HANDLE hSnapshot, LPHEAPLIST32 lphl)', walker(TH32CS_SNAPHEAPLIST, true)),
  stdcall('BOOL Heap32ListNext(HANDLE hSnapshot, LPHEAPLIST32 lphl)', walker(TH32CS_SNAPHEAPLIST, false)),
];
