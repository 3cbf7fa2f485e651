// Asking about an address space: what a page is, which file it shows, and which pages have been written.
import { Access, type Memory } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { devicePath } from '../../io/devices.js';
import { MEMORY_BASIC_INFORMATION, MEMORY_REGION_INFORMATION, UNICODE_STRING } from '../../layouts/index.js';
import * as mm from '../../mm/constants.js';
import { writtenPages } from '../../mm/page-marks.js';
import { queryVirtualMemory, workingSetList } from '../../mm/query.js';
import type { VirtualMemory } from '../../mm/virtual-memory.js';
import { PROCESS_QUERY_INFORMATION } from '../../ps/constants.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { initUnicodeString } from '../../rtl/strings.js';
import { service } from '../declare.js';
import { check, checkRange, memoryOf } from './arguments.js';

interface Answer {
  memory: Memory;
  buffer: number;
  length: number;
  returned: Cell;
}

function writePointers(memory: Memory, first: number, values: readonly number[]): void {
  for (const [index, value] of values.entries()) memory.setPointer(first + index * memory.pointerSize, value);
}

const CLASSES: Partial<Record<number, (vm: VirtualMemory, address: number, answer: Answer) => void>> = {
  [mm.MemoryBasicInformation](vm, address, { memory, buffer, length, returned }) {
    const { size } = MEMORY_BASIC_INFORMATION.in(memory);
    check(length >= size, status.STATUS_INFO_LENGTH_MISMATCH);
    MEMORY_BASIC_INFORMATION.initialize(memory, buffer, queryVirtualMemory(vm, address, vm.vads));
    returned.value = size;
  },

  [mm.MemoryRegionInformation](vm, address, { memory, buffer, length, returned }) {
    const { size } = MEMORY_REGION_INFORMATION.in(memory);
    const region = vm.vads.containing(address);
    check(length >= size, status.STATUS_INFO_LENGTH_MISMATCH);
    if (!region) throw new NtError(status.STATUS_INVALID_ADDRESS);
    MEMORY_REGION_INFORMATION.initialize(memory, buffer, {
      AllocationBase: region.base,
      AllocationProtect: vm.vads.protectionOf(region),
      RegionType: region.segment?.type ?? mm.MEM_PRIVATE,
      RegionSize: region.size,
    });
    returned.value = size;
  },

  [mm.MemoryWorkingSetList](vm, _, { memory, buffer, length, returned }) {
    check(length >= memory.pointerSize, status.STATUS_INFO_LENGTH_MISMATCH);
    const pages = workingSetList(vm);
    const size = (pages.length + 1) * memory.pointerSize;
    memory.setPointer(buffer, pages.length);
    check(length >= size, status.STATUS_INFO_LENGTH_MISMATCH);
    writePointers(memory, buffer + memory.pointerSize, pages);
    returned.value = size;
  },

  [mm.MemorySectionName](vm, address, { memory, buffer, length, returned }) {
    const segment = vm.vads.containing(address)?.segment;
    if (!segment?.path) throw new NtError(segment ? status.STATUS_FILE_INVALID : status.STATUS_INVALID_ADDRESS);
    const name = devicePath(segment.path);
    const { size } = UNICODE_STRING.in(memory);
    returned.value = size + 2 * name.length + 2;
    check(length >= size, status.STATUS_INFO_LENGTH_MISMATCH);
    check(length >= size + 2 * name.length + 2, status.STATUS_BUFFER_OVERFLOW);
    initUnicodeString(UNICODE_STRING.at(memory, buffer), buffer + size, name);
  },
};

export const queryServices = [
  service(
    'NTSTATUS NtQueryVirtualMemory(HANDLE ProcessHandle, PVOID BaseAddress, MEMORY_INFORMATION_CLASS MemoryInformationClass, PVOID MemoryInformation, SIZE_T MemoryInformationLength, _Out_opt_ PSIZE_T ReturnLength)',
    ({ handles, memory }, process, address, kind, buffer, length, returned) => {
      const query = CLASSES[kind];
      if (!query) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      check(address >= 0 && address < mm.probeAddress(memory), status.STATUS_INVALID_PARAMETER);
      query(memoryOf(handles, process, PROCESS_QUERY_INFORMATION), address, { memory, buffer, length, returned });
    },
  ),

  service(
    'NTSTATUS NtGetWriteWatch(HANDLE ProcessHandle, ULONG Flags, PVOID BaseAddress, SIZE_T RegionSize, PVOID* UserAddressArray, _Inout_ PULONG_PTR EntriesInUserAddressArray, _Out_ PULONG Granularity)',
    ({ handles, memory }, process, flags, address, size, array, count, granularity) => {
      check(!(flags & ~mm.WRITE_WATCH_FLAG_RESET), status.STATUS_INVALID_PARAMETER_2);
      checkRange(memory, address, size, status.STATUS_INVALID_PARAMETER_3, status.STATUS_INVALID_PARAMETER_4);
      check(count.value, status.STATUS_INVALID_PARAMETER_5);
      check(size, status.STATUS_INVALID_PARAMETER_4);
      memory.probe(array, Math.min(count.value, Math.ceil(size / PAGE_SIZE)) * memory.pointerSize, Access.Write);
      const pages = writtenPages(memoryOf(handles, process), address, size, count.value, flags !== 0);
      writePointers(memory, array, pages);
      count.value = pages.length;
      granularity.value = PAGE_SIZE;
    },
  ),

  service(
    'NTSTATUS NtResetWriteWatch(HANDLE ProcessHandle, PVOID BaseAddress, SIZE_T RegionSize)',
    ({ handles, memory }, process, address, size) => {
      checkRange(memory, address, size, status.STATUS_INVALID_PARAMETER_2, status.STATUS_INVALID_PARAMETER_3);
      check(size, status.STATUS_INVALID_PARAMETER_3);
      writtenPages(memoryOf(handles, process), address, size, Infinity, true);
    },
  ),

  service(
    'NTSTATUS NtAreMappedFilesTheSame(PVOID File1MappedAsAnImage, PVOID File2MappedAsFile)',
    ({ process: { vm } }, image, other) => {
      const [first, second] = [vm.vads.containing(image), vm.vads.containing(other)];
      check(first !== undefined && second !== undefined, status.STATUS_INVALID_ADDRESS);
      check(first?.segment !== undefined && second?.segment !== undefined, status.STATUS_CONFLICTING_ADDRESSES);
      const isSame = first?.segment?.type === mm.MEM_IMAGE && first.segment.path === second?.segment?.path;
      return isSame ? status.STATUS_SUCCESS : status.STATUS_NOT_SAME_DEVICE;
    },
  ),
];
