// How much memory the machine has, and how much is in use.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { VM_COUNTERS } from '../../../kernel/layouts/process-information.js';
import * as layouts from '../../../kernel/layouts/system-information.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { ProcessClass, SystemClass } from '../../../kernel/ps/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, nt, ntTimeout, type Routine, stdcall } from '../../api/index.js';
import { ofProcess, ofSystem, sharedData } from '../../ntdll/system/queries.js';
import { basics, requireFirstNode } from './hardware.js';

/** The sizes are the total and the available bytes of RAM, of commit, and of the address space. */
const HIGH_MEMORY_NOTIFICATION = 1;

const MEMORYSTATUS = struct('_MEMORYSTATUS', {
  dwLength: 'Uint4B',
  dwMemoryLoad: 'Uint4B',
  Sizes: array('UintPtr', 6),
});
const MEMORYSTATUSEX = struct('_MEMORYSTATUSEX', {
  dwLength: 'Uint4B',
  dwMemoryLoad: 'Uint4B',
  Sizes: array('Uint8B', 7),
});

function* memoryStatus(call: Call): Routine<{ load: number; sizes: number[] }> {
  const { NumberOfPhysicalPages: total, MinimumUserModeAddress, MaximumUserModeAddress } = yield* basics(call);
  const performance = yield* ofSystem(call, SystemClass.Performance).record(layouts.SYSTEM_PERFORMANCE_INFORMATION);
  const { VirtualSize } = yield* ofProcess(call, CURRENT_PROCESS, ProcessClass.VmCounters).record(VM_COUNTERS);
  const { AvailablePages, CommitLimit, CommittedPages } = performance;
  const space = MaximumUserModeAddress + 1 - MinimumUserModeAddress;
  const pages = [total, AvailablePages, CommitLimit, CommitLimit - CommittedPages];
  const load = Math.floor((100 * (total - AvailablePages)) / total);
  return { load, sizes: [...pages.map((count) => count * PAGE_SIZE), space, space - VirtualSize] };
}

export const memoryStatuses: Declaration[] = [
  stdcall('void GlobalMemoryStatus(LPMEMORYSTATUS lpBuffer)', function* (call, buffer) {
    const { memory } = call;
    const { load, sizes } = yield* memoryStatus(call);
    const { Sizes } = MEMORYSTATUS.initialize(memory, buffer, {
      dwLength: MEMORYSTATUS.in(memory).size,
      dwMemoryLoad: load,
    });
    // No size may look negative.
    for (const [index, size] of sizes.entries())
      Sizes.set(index, Math.min(size, 2 ** (8 * memory.pointerSize - 1) - 1));
  }),
  stdcall('BOOL GlobalMemoryStatusEx(LPMEMORYSTATUSEX lpBuffer)', function* (call, buffer) {
    const { dwLength } = MEMORYSTATUSEX.at(call.memory, buffer);
    if (dwLength !== MEMORYSTATUSEX.size) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const { load, sizes } = yield* memoryStatus(call);
    const { Sizes } = MEMORYSTATUSEX.initialize(call.memory, buffer, { dwLength, dwMemoryLoad: load });
    for (const [index, size] of sizes.entries()) Sizes.set(index, BigInt(size));
    return true;
  }),
  // The machine never asks programs to give memory back, so only the event for high memory is set.
  stdcall('HANDLE CreateMemoryResourceNotification(DWORD NotificationType)', (call, type) => {
    if (type > HIGH_MEMORY_NOTIFICATION) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return kernel32.CreateEventW(call, 0, true, type === HIGH_MEMORY_NOTIFICATION, null);
  }),
  stdcall(
    'BOOL QueryMemoryResourceNotification(HANDLE ResourceNotificationHandle, _Out_opt_ PBOOL ResourceState)',
    function* (call, handle, state) {
      if (!handle || state.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
      state.value = (yield* nt.NtWaitForSingleObject(call, handle, false, ntTimeout(call, 0))) === 0;
      return true;
    },
  ),
  stdcall('BOOL GetPhysicallyInstalledSystemMemory(_Out_opt_ PULONGLONG TotalMemoryInKilobytes)', (call, result) => {
    if (result.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
    result.value = (sharedData(call).NumberOfPhysicalPages * PAGE_SIZE) / 1024;
    return true;
  }),

  stdcall(
    'BOOL GetNumaAvailableMemoryNode(UCHAR Node, _Out_ PULONGLONG AvailableBytes)',
    function* (call, node, bytes) {
      requireFirstNode(node);
      [, bytes.value] = (yield* memoryStatus(call)).sizes;
      return true;
    },
  ),
];
