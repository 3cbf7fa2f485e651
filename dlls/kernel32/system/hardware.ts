import { IMAGE_FILE_MACHINE_AMD64 } from '../../../images/constants.js';
import * as layouts from '../../../kernel/layouts/system-information.js';
import { ProcessClass, SystemClass } from '../../../kernel/ps/constants.js';
import { isSuccess, NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_INFO_LENGTH_MISMATCH } from '../../../kernel/rtl/status.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_FUNCTION,
  ERROR_INVALID_PARAMETER,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, statusOf, stdcall } from '../../api/index.js';
import { ofProcess, ofSystem, sharedData } from '../../ntdll/system/queries.js';
import { alwaysFails } from '../../results.js';

const SYSTEM_INFO = struct('_SYSTEM_INFO', {
  dwOemId: 'Uint4B',
  dwPageSize: 'Uint4B',
  lpMinimumApplicationAddress: 'Ptr Void',
  lpMaximumApplicationAddress: 'Ptr Void',
  dwActiveProcessorMask: 'UintPtr',
  dwNumberOfProcessors: 'Uint4B',
  dwProcessorType: 'Uint4B',
  dwAllocationGranularity: 'Uint4B',
  wProcessorLevel: 'Uint2B',
  wProcessorRevision: 'Uint2B',
});

const ALL_PROCESSOR_GROUPS = 0xffff;
const PROCESSOR_AMD_X8664 = 8664;
const PROCESSOR_INTEL_PENTIUM = 586;
const PROCESSOR_FEATURE_MAX = 64;
const NO_NODE = 0xff;
/** SYSTEM_POWER_STATUS: on mains, no battery, and unknown for the battery's three figures. */
const POWER_STATUS = [1, 128, 255, 0, 255, 255, 255, 255, 255, 255, 255, 255];

export const basics = (call: Call): Routine<ViewOf<typeof layouts.SYSTEM_BASIC_INFORMATION>> =>
  ofSystem(call, SystemClass.Basic).record(layouts.SYSTEM_BASIC_INFORMATION);

/** These functions have their own word for a short buffer. */
function* fitting(query: Routine<number>): Routine<boolean> {
  const status = yield* statusOf(query);
  if (status === STATUS_INFO_LENGTH_MISMATCH) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  if (!isSuccess(status)) throw new NtError(status);
  return true;
}

export function requireFirstNode(node: number): void {
  if (node !== 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
}

export const hardware: Declaration[] = [
  stdcall('void GetSystemInfo|GetNativeSystemInfo(LPSYSTEM_INFO lpSystemInfo)', function* (call, address) {
    const system = yield* basics(call);
    const processor = yield* ofSystem(call, SystemClass.Processor).record(layouts.SYSTEM_PROCESSOR_INFORMATION);
    SYSTEM_INFO.initialize(call.memory, address, {
      dwOemId: processor.ProcessorArchitecture,
      dwPageSize: system.PageSize,
      lpMinimumApplicationAddress: system.MinimumUserModeAddress,
      lpMaximumApplicationAddress: system.MaximumUserModeAddress,
      dwActiveProcessorMask: system.ActiveProcessorsAffinityMask,
      dwNumberOfProcessors: system.NumberOfProcessors,
      dwProcessorType: call.memory.pointerSize === 8 ? PROCESSOR_AMD_X8664 : PROCESSOR_INTEL_PENTIUM,
      dwAllocationGranularity: system.AllocationGranularity,
      wProcessorLevel: processor.ProcessorLevel,
      wProcessorRevision: processor.ProcessorRevision,
    });
  }),
  stdcall(
    'BOOL IsProcessorFeaturePresent(DWORD ProcessorFeature)',
    (call, feature) => feature < PROCESSOR_FEATURE_MAX && sharedData(call).ProcessorFeatures.get(feature) !== 0,
  ),
  stdcall(
    'BOOL IsWow64Process2(HANDLE hProcess, _Out_ USHORT* pProcessMachine, _Out_opt_ USHORT* pNativeMachine)',
    function* (call, handle, own, native) {
      const isEmulated = yield* ofProcess(call, handle, ProcessClass.Wow64).value('ULONG_PTR');
      own.value = isEmulated && sharedData(call).ImageNumberLow;
      native.value = call.memory.pointerSize === 8 ? IMAGE_FILE_MACHINE_AMD64 : sharedData(call).ImageNumberHigh;
      return true;
    },
  ),
  stdcall(
    'BOOL Wow64DisableWow64FsRedirection|Wow64RevertWow64FsRedirection(_Ignored_ PVOID OldValue)',
    alwaysFails(ERROR_INVALID_FUNCTION),
  ),

  stdcall('DWORD GetActiveProcessorCount|GetMaximumProcessorCount(WORD GroupNumber)', ({ process }, group) => {
    if (group !== 0 && group !== ALL_PROCESSOR_GROUPS) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return process.peb.NumberOfProcessors;
  }),
  stdcall('WORD GetActiveProcessorGroupCount|GetMaximumProcessorGroupCount()', () => 1),
  stdcall('BOOL GetNumaHighestNodeNumber(_Out_ PULONG HighestNodeNumber)', (_call, result) => {
    result.value = 0;
    return true;
  }),
  stdcall('BOOL GetNumaProcessorNode(UCHAR Processor, _Out_ PUCHAR NodeNumber)', ({ process }, processor, node) => {
    node.value = processor < process.peb.NumberOfProcessors ? 0 : NO_NODE;
    requireFirstNode(node.value);
    return true;
  }),
  stdcall('BOOL GetNumaNodeProcessorMask(UCHAR Node, _Out_ PULONGLONG ProcessorMask)', function* (call, node, mask) {
    requireFirstNode(node);
    mask.value = (yield* basics(call)).ActiveProcessorsAffinityMask;
    return true;
  }),
  stdcall('SIZE_T GetLargePageMinimum()', () => 0),

  stdcall(
    'BOOL GetLogicalProcessorInformation(PSYSTEM_LOGICAL_PROCESSOR_INFORMATION Buffer, _Inout_ PDWORD ReturnedLength)',
    (call, buffer, length) =>
      fitting(nt.NtQuerySystemInformation(call, SystemClass.LogicalProcessor, buffer, length.value, length)),
    { probes: true },
  ),
  stdcall(
    `BOOL GetLogicalProcessorInformationEx(LOGICAL_PROCESSOR_RELATIONSHIP RelationshipType,
      PSYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX Buffer, _Inout_opt_ PDWORD ReturnedLength)`,
    (call, relation, buffer, length) => {
      if (length.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const input = call.cell('ULONG', relation);
      return fitting(
        nt.NtQuerySystemInformationEx(call, SystemClass.LogicalProcessorEx, input, 4, buffer, length.value, length),
      );
    },
    { probes: true },
  ),

  stdcall(
    'BOOL GetSystemTimes(_Out_opt_ PLONGLONG lpIdleTime, _Out_opt_ PLONGLONG lpKernelTime, _Out_opt_ PLONGLONG lpUserTime)',
    function* (call, idle, inKernel, inUser) {
      const type = layouts.SYSTEM_PROCESSOR_PERFORMANCE_INFORMATION;
      yield* ofSystem(call, SystemClass.ProcessorPerformance).list((buffer, size) => {
        const times = Array.from({ length: size / type.size }, (_, index) => type.atIndex(call.memory, buffer, index));
        const total = (field: keyof typeof type.fields): bigint => times.reduce((sum, each) => sum + each[field], 0n);
        [idle.value, inKernel.value, inUser.value] = [total('IdleTime'), total('KernelTime'), total('UserTime')];
      }, call.process.peb.NumberOfProcessors * type.size);
      return true;
    },
  ),
  stdcall(
    'BOOL GetSystemRegistryQuota(_Out_opt_ PDWORD pdwQuotaAllowed, _Out_opt_ PDWORD pdwQuotaUsed)',
    function* (call, allowed, used) {
      const quota = yield* ofSystem(call, SystemClass.RegistryQuota).record(layouts.SYSTEM_REGISTRY_QUOTA_INFORMATION);
      [allowed.value, used.value] = [quota.RegistryQuotaAllowed, quota.RegistryQuotaUsed];
      return true;
    },
  ),
  // There is no firmware, and the machine never sleeps.
  stdcall(
    `UINT GetSystemFirmwareTable(_Ignored_ DWORD FirmwareTableProviderSignature, _Ignored_ DWORD FirmwareTableID,
      _Ignored_ PVOID pFirmwareTableBuffer, _Ignored_ DWORD BufferSize)`,
    alwaysFails(ERROR_INVALID_FUNCTION),
  ),
  stdcall('BOOL IsSystemResumeAutomatic()', () => false),
  stdcall('BOOL GetSystemPowerStatus(LPSYSTEM_POWER_STATUS lpSystemPowerStatus)', (call, status) => {
    call.memory.write(status, Uint8Array.from(POWER_STATUS));
    return true;
  }),
];
