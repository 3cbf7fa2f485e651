// Reserving, committing, protecting, locking and freeing pages, in the caller's process or another's.
import * as mm from '../../mm/constants.js';
import { lockPages, unlockPages } from '../../mm/page-marks.js';
import { checkProtection } from '../../mm/protection.js';
import { pagesOf, type Range } from '../../mm/region.js';
import type { Bounds } from '../../mm/regions.js';
import type { VirtualMemory } from '../../mm/virtual-memory.js';
import type { Cell } from '../../rtl/cell.js';
import { unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type ServiceCall, service } from '../declare.js';
import { ceilingOf, check, checkBaseAndSize, checkRange, memoryOf, reportRange } from './arguments.js';

const ALLOCATING = mm.MEM_COMMIT | mm.MEM_RESERVE;

function isAllocationType(type: number): boolean {
  if (type === mm.MEM_RESET) return true;
  if (type & ~(ALLOCATING | mm.MEM_TOP_DOWN | mm.MEM_WRITE_WATCH | mm.MEM_PHYSICAL)) return false;
  if (type & mm.MEM_PHYSICAL) return (type & ~mm.MEM_TOP_DOWN) === (mm.MEM_PHYSICAL | mm.MEM_RESERVE);
  return (type & (type & mm.MEM_WRITE_WATCH ? mm.MEM_RESERVE : ALLOCATING)) !== 0;
}

/** After a reset the contents are undefined, so keeping them is right. */
function reset(vm: VirtualMemory, address: number, size: number): Range {
  const range = pagesOf(address, size);
  const region = vm.vads.containing(address);
  check(region !== undefined && range.base + range.size <= region.end, status.STATUS_CONFLICTING_ADDRESSES);
  check(!region?.segment?.path, status.STATUS_USER_MAPPED_FILE);
  return range;
}

export function allocate(
  { handles }: ServiceCall,
  process: number,
  base: Cell,
  size: Cell,
  type: number,
  protect: number,
  bounds: Bounds,
): void {
  check(isAllocationType(type), status.STATUS_INVALID_PARAMETER_5);
  checkProtection(protect);
  checkRange(base.memory, base.value, size.value, status.STATUS_INVALID_PARAMETER_2, status.STATUS_INVALID_PARAMETER_4);
  check(size.value, status.STATUS_INVALID_PARAMETER_4);
  const vm = memoryOf(handles, process);
  if (type === mm.MEM_RESET) return reportRange(reset(vm, base.value, size.value), base, size);
  if (type & mm.MEM_PHYSICAL) throw unimplemented('a window for physical pages');
  reportRange(vm.allocate(base.value, size.value, type, protect, bounds), base, size);
}

function lockRequest({ thread }: ServiceCall, base: Cell, size: Cell, type: number): [Range, number] {
  check(type && !(type & ~(mm.MAP_PROCESS | mm.MAP_SYSTEM)) && size.value, status.STATUS_INVALID_PARAMETER);
  checkRange(base.memory, base.value, size.value, status.STATUS_INVALID_PARAMETER, status.STATUS_INVALID_PARAMETER);
  check(!(type & mm.MAP_SYSTEM) || thread.token.hasEnabled('SeLockMemoryPrivilege'), status.STATUS_PRIVILEGE_NOT_HELD);
  return [pagesOf(base.value, size.value), type];
}

export const virtualMemoryServices = [
  service(
    'NTSTATUS NtAllocateVirtualMemory(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, ULONG_PTR ZeroBits, _Inout_ PSIZE_T RegionSize, ULONG AllocationType, ULONG Protect)',
    (call, process, base, zeroBits, size, type, protect) =>
      allocate(call, process, base, size, type, protect, {
        ceiling: ceilingOf(call.memory, zeroBits, status.STATUS_INVALID_PARAMETER_3),
      }),
  ),

  service(
    'NTSTATUS NtFreeVirtualMemory(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_ PSIZE_T RegionSize, ULONG FreeType)',
    ({ handles }, process, base, size, type) => {
      check(type === mm.MEM_DECOMMIT || type === mm.MEM_RELEASE, status.STATUS_INVALID_PARAMETER_4);
      checkBaseAndSize(base, size);
      const vm = memoryOf(handles, process);
      const range = type === mm.MEM_RELEASE ? vm.release(base.value, size.value) : vm.decommit(base.value, size.value);
      reportRange(range, base, size);
    },
  ),

  service(
    'NTSTATUS NtProtectVirtualMemory(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_ PSIZE_T RegionSize, ULONG NewProtect, _Out_ PULONG OldProtect)',
    ({ handles }, process, base, size, protect, old) => {
      checkBaseAndSize(base, size);
      check(size.value, status.STATUS_INVALID_PARAMETER_3);
      const range = memoryOf(handles, process).protect(base.value, size.value, protect);
      reportRange(range, base, size, () => {
        old.value = range.old;
      });
    },
  ),

  service(
    'NTSTATUS NtLockVirtualMemory(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_ PSIZE_T RegionSize, ULONG MapType)',
    (call, process, base, size, type) => {
      const [range, locks] = lockRequest(call, base, size, type);
      const wasLocked = lockPages(memoryOf(call.handles, process), range, locks);
      reportRange(range, base, size);
      return wasLocked ? status.STATUS_WAS_LOCKED : status.STATUS_SUCCESS;
    },
  ),

  service(
    'NTSTATUS NtUnlockVirtualMemory(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_ PSIZE_T RegionSize, ULONG MapType)',
    (call, process, base, size, type) => {
      const [range, locks] = lockRequest(call, base, size, type);
      unlockPages(memoryOf(call.handles, process), range, locks);
      reportRange(range, base, size);
    },
  ),
];
