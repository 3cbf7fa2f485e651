// Reading and writing another process's memory.
import { Access, AccessFault, type Memory } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { PROCESS_VM_READ, PROCESS_VM_WRITE } from '../../ps/constants.js';
import type { Cell } from '../../rtl/cell.js';
import { STATUS_ACCESS_VIOLATION, STATUS_PARTIAL_COPY, STATUS_SUCCESS } from '../../rtl/status.js';
import { service } from '../declare.js';
import { checkRange, memoryOf } from './arguments.js';

/** MmCopyVirtualMemory. A fault ends it with what has been copied so far. */
function copy(target: Memory, to: number, source: Memory, from: number, size: number, count: Cell): number {
  for (const [memory, address] of [
    [target, to],
    [source, from],
  ] as const)
    checkRange(memory, size && address, size, STATUS_ACCESS_VIOLATION, STATUS_ACCESS_VIOLATION);
  let done = 0;
  try {
    while (done < size) {
      const length = Math.min(size - done, PAGE_SIZE - Math.max((from + done) % PAGE_SIZE, (to + done) % PAGE_SIZE));
      target.write(to + done, source.read(from + done, length));
      done += length;
    }
  } catch (error) {
    if (!(error instanceof AccessFault)) throw error;
  }
  count.value = done;
  return done < size ? STATUS_PARTIAL_COPY : STATUS_SUCCESS;
}

export const transferServices = [
  service(
    'NTSTATUS NtReadVirtualMemory(HANDLE ProcessHandle, PVOID BaseAddress, PVOID Buffer, SIZE_T BufferSize, _Out_opt_ PSIZE_T NumberOfBytesRead)',
    ({ handles, memory }, process, address, buffer, size, count) => {
      count.value = 0;
      const { space } = memoryOf(handles, process, PROCESS_VM_READ);
      memory.probe(buffer, size, Access.Write);
      return copy(memory, buffer, space, address, size, count);
    },
  ),

  service(
    'NTSTATUS NtWriteVirtualMemory(HANDLE ProcessHandle, PVOID BaseAddress, PVOID Buffer, SIZE_T BufferSize, _Out_opt_ PSIZE_T NumberOfBytesWritten)',
    ({ handles, memory }, process, address, buffer, size, count) => {
      count.value = 0;
      const { space } = memoryOf(handles, process, PROCESS_VM_WRITE);
      memory.probe(buffer, size, Access.Read);
      return copy(space, address, memory, buffer, size, count);
    },
  ),

  // An x86 sees changed code by itself, so on Windows too this only checks the handle.
  service(
    'NTSTATUS NtFlushInstructionCache(HANDLE ProcessHandle, _Ignored_ PVOID BaseAddress, _Ignored_ SIZE_T Length)',
    ({ handles }, process) => void memoryOf(handles, process, 0),
  ),

  // Nor does it have stores to wait for.
  service('NTSTATUS NtFlushWriteBuffer()', () => STATUS_SUCCESS),
];
