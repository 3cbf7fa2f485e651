// The forms that later versions of Windows added, in which a list of parameters says where memory may go.

import type { Memory } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { ALLOCATION_GRANULARITY, allocationCeiling, probeAddress, VmPrefetchInformation } from '../../mm/constants.js';
import type { Bounds } from '../../mm/regions.js';
import * as status from '../../rtl/status.js';
import { struct } from '../../rtl/struct.js';
import { service } from '../declare.js';
import { check, memoryOf } from './arguments.js';
import { map } from './views.js';
import { allocate } from './virtual.js';

const MEM_EXTENDED_PARAMETER = struct('_MEM_EXTENDED_PARAMETER', { Type: 'Uint8B', Value: 'Uint8B' });
const MEM_ADDRESS_REQUIREMENTS = struct('_MEM_ADDRESS_REQUIREMENTS', {
  LowestStartingAddress: 'Ptr Void',
  HighestEndingAddress: 'Ptr Void',
  Alignment: 'UintPtr',
});
const MEMORY_RANGE_ENTRY = struct('_MEMORY_RANGE_ENTRY', { VirtualAddress: 'Ptr Void', NumberOfBytes: 'UintPtr' });
const ADDRESS_REQUIREMENTS = 1n;
const NUMA_NODE = 2n;

function readRequirements(memory: Memory, address: number, base: number): Bounds {
  const {
    LowestStartingAddress: lowest,
    HighestEndingAddress: highest,
    Alignment,
  } = MEM_ADDRESS_REQUIREMENTS.at(memory, address);
  const alignment = Alignment || ALLOCATION_GRANULARITY;
  const isAligned = (alignment & (alignment - 1)) === 0 && (alignment | lowest) % ALLOCATION_GRANULARITY === 0;
  const endsWell =
    highest === 0 || ((highest + 1) % PAGE_SIZE === 0 && highest > lowest && highest < probeAddress(memory));
  check(isAligned && endsWell && !(base && (lowest || highest || Alignment)), status.STATUS_INVALID_PARAMETER);
  return { lowest, alignment, ceiling: Math.min(highest ? highest + 1 : Infinity, allocationCeiling(memory)) };
}

/** Each kind of parameter may come once. The machine has one NUMA node. */
function readBounds(memory: Memory, first: number, count: number, base: number): Bounds {
  const given = new Map<bigint, number>();
  check(first || !count, status.STATUS_INVALID_PARAMETER);
  for (let index = 0; index < count; index++) {
    const { Type, address } = MEM_EXTENDED_PARAMETER.atIndex(memory, first, index);
    check([ADDRESS_REQUIREMENTS, NUMA_NODE].includes(Type) && !given.has(Type), status.STATUS_INVALID_PARAMETER);
    given.set(Type, memory.pointer(address + MEM_EXTENDED_PARAMETER.offsetOf('Value')));
  }
  check(!given.get(NUMA_NODE), status.STATUS_INVALID_PARAMETER);
  const requirements = given.get(ADDRESS_REQUIREMENTS);
  return requirements === undefined ? {} : readRequirements(memory, requirements, base);
}

export const extendedServices = [
  service(
    'NTSTATUS NtAllocateVirtualMemoryEx(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_ PSIZE_T RegionSize, ULONG AllocationType, ULONG Protect, PMEM_EXTENDED_PARAMETER ExtendedParameters, ULONG ExtendedParameterCount)',
    (call, process, base, size, type, protect, first, count) =>
      allocate(call, process, base, size, type, protect, readBounds(call.memory, first, count, base.value)),
  ),

  service(
    'NTSTATUS NtMapViewOfSectionEx(HANDLE SectionHandle, HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_opt_ PULARGE_INTEGER SectionOffset, _Inout_ PSIZE_T ViewSize, ULONG AllocationType, ULONG Win32Protect, PMEM_EXTENDED_PARAMETER ExtendedParameters, ULONG ExtendedParameterCount)',
    (call, section, process, base, offset, size, type, protect, first, count) =>
      map(
        call,
        section,
        process,
        { base, offset, size },
        type,
        protect,
        readBounds(call.memory, first, count, base.value),
      ),
  ),

  // Prefetching is a hint, and here a page costs no less for being read early.
  service(
    'NTSTATUS NtSetInformationVirtualMemory(HANDLE ProcessHandle, VIRTUAL_MEMORY_INFORMATION_CLASS VmInformationClass, ULONG_PTR NumberOfEntries, PMEMORY_RANGE_ENTRY VirtualAddresses, _In_opt_ PULONG VmInformation, ULONG VmInformationLength)',
    ({ handles, memory }, process, kind, count, first, flags, length) => {
      check(kind === VmPrefetchInformation, status.STATUS_INVALID_PARAMETER_2);
      check(!flags.isAbsent && flags.value === 0, status.STATUS_INVALID_PARAMETER_5);
      check(length === 4, status.STATUS_INVALID_PARAMETER_6);
      check(count, status.STATUS_INVALID_PARAMETER_3);
      memoryOf(handles, process);
      for (let index = 0; index < count; index++)
        check(MEMORY_RANGE_ENTRY.atIndex(memory, first, index).NumberOfBytes, status.STATUS_INVALID_PARAMETER_4);
    },
  ),
];
