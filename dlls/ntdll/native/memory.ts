// Virtual memory, in the caller's process or another's. kernel32's functions are these with other conventions.
import { Access, AccessFault } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import {
  ANY_WRITE,
  MEM_COMMIT,
  MEM_DECOMMIT,
  MEM_RELEASE,
  MEM_RESERVE,
  MEM_RESET,
  MEM_TOP_DOWN,
  PAGE_EXECUTE,
  PAGE_EXECUTE_READ,
  PAGE_EXECUTE_READWRITE,
} from '../../../kernel/mm/constants.js';
import { queryVirtualMemory } from '../../../kernel/mm/query.js';
import type { Range, VirtualMemory } from '../../../kernel/mm/virtual-memory.js';
import {
  PROCESS_QUERY_INFORMATION,
  PROCESS_VM_OPERATION,
  PROCESS_VM_READ,
  PROCESS_VM_WRITE,
  Process,
} from '../../../kernel/ps/process.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { alignDown, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

const MEMORY_BASIC_INFORMATION = struct('_MEMORY_BASIC_INFORMATION', {
  BaseAddress: 'Ptr Void',
  AllocationBase: 'Ptr Void',
  AllocationProtect: 'Uint4B',
  RegionSize: 'Uint4B',
  State: 'Uint4B',
  Protect: 'Uint4B',
  Type: 'Uint4B',
});
const MEM_WRITE_WATCH = 0x200000;
const MEMORY_BASIC_INFORMATION_CLASS = 0;

export const memoryOf = (call: Call, handle: number, access = PROCESS_VM_OPERATION): VirtualMemory =>
  call.handles.get(handle, Process, access).vm;

export function allocate(vm: VirtualMemory, address: number, size: number, type: number, protect: number): Range {
  if (type & MEM_WRITE_WATCH) throw new NtError(status.STATUS_NOT_SUPPORTED);
  // After a reset the contents are undefined, so keeping them is right.
  if (type === MEM_RESET) {
    if (queryVirtualMemory(vm, address).State !== MEM_COMMIT) throw new NtError(status.STATUS_CONFLICTING_ADDRESSES);
    return { base: alignDown(address, PAGE_SIZE), size };
  }
  if (!(type & (MEM_COMMIT | MEM_RESERVE)) || type & ~(MEM_COMMIT | MEM_RESERVE | MEM_TOP_DOWN))
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  return vm.allocate(address, size, type, protect);
}

export function free(vm: VirtualMemory, address: number, size: number, type: number): Range {
  if (type === MEM_DECOMMIT) return vm.decommit(address, size);
  if (type !== MEM_RELEASE) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (size !== 0 && size !== vm.regions.containing(address)?.size)
    throw unimplemented('releasing a part of an allocation');
  return vm.release(address);
}

export function protect(
  call: Call,
  handle: number,
  address: number,
  size: number,
  protection: number,
  old: number,
): Range {
  call.memory.probe(old, 4, Access.Write);
  const range = memoryOf(call, handle).protect(address, size, protection);
  try {
    call.memory.setU32(old, range.old);
  } catch (error) {
    // The caller has just made its own variable read-only; the change stands all the same.
    if (!(error instanceof AccessFault)) throw error;
  }
  return range;
}

/** Returns the size of what it wrote. */
export function query(call: Call, handle: number, address: number, buffer: number, length: number): number {
  if (length < MEMORY_BASIC_INFORMATION.size) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  MEMORY_BASIC_INFORMATION.initialize(
    call.memory,
    buffer,
    queryVirtualMemory(memoryOf(call, handle, PROCESS_QUERY_INFORMATION), address),
  );
  return MEMORY_BASIC_INFORMATION.size;
}

/** Copies page by page. A fault on the other process's side ends it with what has been copied so far. */
function transfer(
  call: Call,
  size: number,
  count: number,
  copy: (offset: number, length: number) => void,
  remote: number,
): void {
  let done = 0;
  try {
    while (done < size) {
      const length = Math.min(size - done, PAGE_SIZE - ((remote + done) % PAGE_SIZE));
      copy(done, length);
      done += length;
    }
  } catch (error) {
    if (!(error instanceof AccessFault)) throw error;
  }
  call.output(count, done);
  if (done < size) throw new NtError(status.STATUS_PARTIAL_COPY);
}

export function readMemory(
  call: Call,
  handle: number,
  address: number,
  buffer: number,
  size: number,
  count: number,
): void {
  const { space } = memoryOf(call, handle, PROCESS_VM_READ);
  call.memory.probe(buffer, size, Access.Write);
  transfer(
    call,
    size,
    count,
    (offset, length) => call.memory.write(buffer + offset, space.read(address + offset, length)),
    address,
  );
}

function writeMemory(call: Call, handle: number, address: number, buffer: number, size: number, count: number): void {
  const { space } = memoryOf(call, handle, PROCESS_VM_WRITE);
  transfer(
    call,
    size,
    count,
    (offset, length) => space.write(address + offset, call.memory.read(buffer + offset, length)),
    address,
  );
}

/** WriteProcessMemory makes code writable for the moment, which is how debuggers set breakpoints; read-only data it refuses. */
export function writeEvenCode(
  call: Call,
  handle: number,
  address: number,
  buffer: number,
  size: number,
  count: number,
): void {
  const vm = memoryOf(call, handle, PROCESS_VM_OPERATION | PROCESS_VM_WRITE);
  const { Protect, State } = queryVirtualMemory(vm, address);
  if (size === 0 || Protect & ANY_WRITE) return writeMemory(call, handle, address, buffer, size, count);
  if (State !== MEM_COMMIT || !(Protect & (PAGE_EXECUTE | PAGE_EXECUTE_READ)))
    throw new NtError(status.STATUS_ACCESS_VIOLATION);
  vm.protect(address, size, PAGE_EXECUTE_READWRITE);
  try {
    writeMemory(call, handle, address, buffer, size, count);
  } finally {
    vm.protect(address, size, Protect);
  }
}

/** The native calls take the address and the size by reference, and round them. */
function updating(
  { memory }: Call,
  address: number,
  size: number,
  action: (address: number, size: number) => Range,
): number {
  const range = action(memory.u32(address), memory.u32(size));
  memory.setU32(address, range.base);
  memory.setU32(size, range.size);
  return status.STATUS_SUCCESS;
}

export const nativeMemory: Declaration[] = [
  stdcall(
    `NTSTATUS NtAllocateVirtualMemory(HANDLE ProcessHandle, PVOID* BaseAddress, ULONG_PTR ZeroBits, PSIZE_T RegionSize,
      ULONG AllocationType, ULONG Protect)`,
    (call, handle, address, _, size, type, protection) =>
      updating(call, address, size, (...range) => allocate(memoryOf(call, handle), ...range, type, protection)),
  ),
  stdcall(
    'NTSTATUS NtFreeVirtualMemory(HANDLE ProcessHandle, PVOID* BaseAddress, PSIZE_T RegionSize, ULONG FreeType)',
    (call, handle, address, size, type) =>
      updating(call, address, size, (...range) => free(memoryOf(call, handle), ...range, type)),
  ),
  stdcall(
    'NTSTATUS NtProtectVirtualMemory(HANDLE ProcessHandle, PVOID* BaseAddress, PSIZE_T RegionSize, ULONG NewProtect, PULONG OldProtect)',
    (call, handle, address, size, protection, old) =>
      updating(call, address, size, (...range) => protect(call, handle, ...range, protection, old)),
  ),
  stdcall(
    `NTSTATUS NtQueryVirtualMemory(HANDLE ProcessHandle, PVOID BaseAddress, ULONG MemoryInformationClass,
      PVOID MemoryInformation, SIZE_T MemoryInformationLength, PSIZE_T ReturnLength)`,
    (call, handle, address, kind, buffer, length, returned) => {
      if (kind !== MEMORY_BASIC_INFORMATION_CLASS) throw unimplemented(`memory information class ${kind}`);
      call.output(returned, query(call, handle, address, buffer, length));
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS NtReadVirtualMemory(HANDLE ProcessHandle, PVOID BaseAddress, PVOID Buffer, SIZE_T Size, PSIZE_T BytesRead)',
    (call, ...values) => {
      readMemory(call, ...values);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS NtWriteVirtualMemory(HANDLE ProcessHandle, PVOID BaseAddress, PVOID Buffer, SIZE_T Size, PSIZE_T BytesWritten)',
    (call, ...values) => {
      writeMemory(call, ...values);
      return status.STATUS_SUCCESS;
    },
  ),
  // An x86 sees changed code by itself, so on Windows too this only checks the handle.
  stdcall(
    'NTSTATUS NtFlushInstructionCache(HANDLE ProcessHandle, PVOID BaseAddress, SIZE_T Length)',
    (call, handle) => {
      call.handles.get(handle, Process);
      return status.STATUS_SUCCESS;
    },
  ),
];
