// What processors and memory the machine has.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { IMAGE_FILE_MACHINE_I386 } from '../../../images/constants.js';
import { ALLOCATION_GRANULARITY, LOWEST_USER_ADDRESS, USER_PROBE_ADDRESS } from '../../../kernel/mm/constants.js';
import { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { layout, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { activeProcessors, PROCESSOR_LEVEL, PROCESSOR_REVISION, systemTimes } from '../../ntdll/system/machine.js';
import { alwaysFails, requireRoom } from '../../results.js';

const SYSTEM_INFO = struct('_SYSTEM_INFO', {
  dwOemId: 'Uint4B',
  dwPageSize: 'Uint4B',
  lpMinimumApplicationAddress: 'Ptr Void',
  lpMaximumApplicationAddress: 'Ptr Void',
  dwActiveProcessorMask: 'Uint4B',
  dwNumberOfProcessors: 'Uint4B',
  dwProcessorType: 'Uint4B',
  dwAllocationGranularity: 'Uint4B',
  wProcessorLevel: 'Uint2B',
  wProcessorRevision: 'Uint2B',
});
const LOGICAL_PROCESSOR_INFORMATION = layout('_SYSTEM_LOGICAL_PROCESSOR_INFORMATION', 0x18, {
  ProcessorMask: [0x0, 'Uint4B'],
  Relationship: [0x4, 'Uint4B'],
});
/** For a core, a node or a package. */
const LOGICAL_PROCESSOR_INFORMATION_EX = layout('_SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX', 0x2c, {
  Relationship: [0x0, 'Uint4B'],
  Size: [0x4, 'Uint4B'],
  GroupCount: [0x1e, 'Uint2B'],
  Mask: [0x20, 'Uint4B'],
});
const GROUP_INFORMATION_EX = layout('_SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX', 0x4c, {
  Relationship: [0x0, 'Uint4B'],
  Size: [0x4, 'Uint4B'],
  MaximumGroupCount: [0x8, 'Uint2B'],
  ActiveGroupCount: [0xa, 'Uint2B'],
  MaximumProcessorCount: [0x20, 'UChar'],
  ActiveProcessorCount: [0x21, 'UChar'],
  ActiveProcessorMask: [0x48, 'Uint4B'],
});

const enum Relation {
  ProcessorCore,
  NumaNode,
  ProcessorPackage = 3,
  Group,
  All = 0xffff,
}
const PROCESSOR_INTEL_PENTIUM = 586;
const PROCESSOR_FEATURE_MAX = 64;
const MEMORYSTATUS_SIZE = 32;
const MEMORYSTATUSEX_SIZE = 64;
/** SYSTEM_POWER_STATUS: on mains, no battery, and unknown for the battery's three figures. */
const POWER_STATUS = [1, 128, 255, 0, 255, 255, 255, 255, 255, 255, 255, 255];

/** One package in one node, with one thread to a core. */
function topology({ kernel }: Call): { Relationship: Relation; mask: number }[] {
  const cores = Array.from({ length: kernel.options.cpus }, (_, cpu) => ({
    Relationship: Relation.ProcessorCore,
    mask: 2 ** cpu,
  }));
  const mask = activeProcessors(kernel);
  return [...cores, { Relationship: Relation.ProcessorPackage, mask }, { Relationship: Relation.NumaNode, mask }];
}

/** The load in percent; then the total and available bytes of RAM, of commit, and of the address space. */
function memoryStatus({ kernel: { frames }, process }: Call): number[] {
  const addressSpace = USER_PROBE_ADDRESS - LOWEST_USER_ADDRESS;
  const pages = [frames.total, frames.total - frames.used, frames.commitLimit, frames.commitLimit - frames.committed];
  const load = Math.floor((100 * frames.used) / frames.total);
  return [load, ...pages.map((count) => count * PAGE_SIZE), addressSpace, addressSpace - process.eprocess.VirtualSize];
}

export const hardware: Declaration[] = [
  stdcall('void GetSystemInfo|GetNativeSystemInfo(LPSYSTEM_INFO lpSystemInfo)', ({ memory, kernel }, address) => {
    SYSTEM_INFO.initialize(memory, address, {
      dwPageSize: PAGE_SIZE,
      lpMinimumApplicationAddress: LOWEST_USER_ADDRESS,
      lpMaximumApplicationAddress: USER_PROBE_ADDRESS - 1,
      dwActiveProcessorMask: activeProcessors(kernel),
      dwNumberOfProcessors: kernel.options.cpus,
      dwProcessorType: PROCESSOR_INTEL_PENTIUM,
      dwAllocationGranularity: ALLOCATION_GRANULARITY,
      wProcessorLevel: PROCESSOR_LEVEL,
      wProcessorRevision: PROCESSOR_REVISION,
    });
  }),
  stdcall(
    'BOOL IsProcessorFeaturePresent(DWORD ProcessorFeature)',
    ({ kernel }, feature) =>
      feature < PROCESSOR_FEATURE_MAX && kernel.sharedData.view.ProcessorFeatures.get(feature) !== 0,
  ),
  stdcall(
    'BOOL IsWow64Process2(HANDLE hProcess, USHORT* pProcessMachine, USHORT* pNativeMachine)',
    (call, handle, own, native) => {
      call.handles.get(handle, Process);
      call.memory.setU16(own, 0);
      if (native) call.memory.setU16(native, IMAGE_FILE_MACHINE_I386);
      return true;
    },
  ),
  stdcall(
    'BOOL Wow64DisableWow64FsRedirection|Wow64RevertWow64FsRedirection(PVOID OldValue)',
    alwaysFails(ERROR_INVALID_FUNCTION),
  ),
  stdcall('DWORD GetActiveProcessorCount|GetMaximumProcessorCount(WORD GroupNumber)', (call, group) => {
    if (group !== 0 && group !== Relation.All) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return call.kernel.options.cpus;
  }),
  stdcall('WORD GetActiveProcessorGroupCount|GetMaximumProcessorGroupCount()', () => 1),
  stdcall('BOOL GetNumaHighestNodeNumber(PULONG HighestNodeNumber)', (call, result) => {
    call.memory.setU32(result, 0);
    return true;
  }),
  stdcall('SIZE_T GetLargePageMinimum()', () => 0),
  stdcall(
    'BOOL GetLogicalProcessorInformation(PSYSTEM_LOGICAL_PROCESSOR_INFORMATION Buffer, PDWORD ReturnedLength)',
    (call, buffer, length) => {
      const parts = topology(call);
      const { size } = LOGICAL_PROCESSOR_INFORMATION;
      requireRoom(call, parts.length * size, call.memory.u32(length), length);
      for (const [index, { Relationship, mask }] of parts.entries())
        LOGICAL_PROCESSOR_INFORMATION.initialize(call.memory, buffer + index * size, {
          Relationship,
          ProcessorMask: mask,
        });
      return true;
    },
    { probes: true },
  ),
  stdcall(
    `BOOL GetLogicalProcessorInformationEx(LOGICAL_PROCESSOR_RELATIONSHIP RelationshipType,
      PSYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX Buffer, PDWORD ReturnedLength)`,
    (call, wanted, buffer, length) => {
      const isWanted = (relation: Relation): boolean => wanted === Relation.All || wanted === relation;
      const parts = topology(call).filter(({ Relationship }) => isWanted(Relationship));
      const { size: Size } = LOGICAL_PROCESSOR_INFORMATION_EX;
      requireRoom(
        call,
        parts.length * Size + (isWanted(Relation.Group) ? GROUP_INFORMATION_EX.size : 0),
        call.memory.u32(length),
        length,
      );
      for (const [index, { Relationship, mask }] of parts.entries())
        LOGICAL_PROCESSOR_INFORMATION_EX.initialize(call.memory, buffer + index * Size, {
          Relationship,
          Size,
          GroupCount: 1,
          Mask: mask,
        });
      if (!isWanted(Relation.Group)) return true;
      GROUP_INFORMATION_EX.initialize(call.memory, buffer + parts.length * Size, {
        Relationship: Relation.Group,
        Size: GROUP_INFORMATION_EX.size,
        MaximumGroupCount: 1,
        ActiveGroupCount: 1,
        MaximumProcessorCount: call.kernel.options.cpus,
        ActiveProcessorCount: call.kernel.options.cpus,
        ActiveProcessorMask: activeProcessors(call.kernel),
      });
      return true;
    },
    { probes: true },
  ),
  stdcall('void GlobalMemoryStatus(LPMEMORYSTATUS lpBuffer)', (call, buffer) => {
    for (const [index, value] of [MEMORYSTATUS_SIZE, ...memoryStatus(call)].entries())
      call.memory.setU32(buffer + 4 * index, Math.min(value, 2 ** 31 - 1));
  }),
  stdcall('BOOL GlobalMemoryStatusEx(LPMEMORYSTATUSEX lpBuffer)', (call, buffer) => {
    if (call.memory.u32(buffer) !== MEMORYSTATUSEX_SIZE) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const [load, ...sizes] = memoryStatus(call);
    call.memory.setU32(buffer + 4, load);
    for (const [index, size] of [...sizes, 0].entries()) call.memory.setU64(buffer + 8 * (index + 1), BigInt(size));
    return true;
  }),
  stdcall('BOOL GetPhysicallyInstalledSystemMemory(PULONGLONG TotalMemoryInKilobytes)', (call, result) => {
    call.memory.setU64(result, BigInt(Math.floor(call.kernel.options.memory / 1024)));
    return true;
  }),
  stdcall(
    'BOOL GetSystemTimes(PFILETIME lpIdleTime, PFILETIME lpKernelTime, PFILETIME lpUserTime)',
    (call, ...pointers) => {
      const times = systemTimes(call.kernel);
      for (const [part, pointer] of pointers.entries())
        if (pointer)
          call.memory.setU64(
            pointer,
            times.reduce((sum, each) => sum + each[part], 0n),
          );
      return true;
    },
  ),
  stdcall('BOOL GetSystemPowerStatus(LPSYSTEM_POWER_STATUS lpSystemPowerStatus)', (call, status) => {
    call.memory.write(status, Uint8Array.from(POWER_STATUS));
    return true;
  }),
];
