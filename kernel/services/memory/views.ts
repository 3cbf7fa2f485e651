// Views of sections. A debugger hears of the images that a process maps into itself.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import type { Routine } from '../../ke/routine.js';
import * as mm from '../../mm/constants.js';
import { ImageSegment } from '../../mm/image-segment.js';
import { checkProtection, exceeds } from '../../mm/protection.js';
import { pagesOf, type Range } from '../../mm/region.js';
import type { Bounds } from '../../mm/regions.js';
import { Section } from '../../mm/section.js';
import type { ViewRequest } from '../../mm/virtual-memory.js';
import { PROCESS_VM_OPERATION } from '../../ps/constants.js';
import { mapImage } from '../../ps/map-image.js';
import { Process } from '../../ps/process.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { alignDown, alignUp } from '../../rtl/struct.js';
import { type ServiceCall, type ServiceResult, service } from '../declare.js';
import { ceilingOf, check, checkRange, memoryOf, reportRange } from './arguments.js';

type View = ViewRequest & { offset: number };

interface ViewCells {
  base: Cell;
  offset: Cell<bigint>;
  size: Cell;
}

/** What a section must have been opened for. */
function sectionAccessFor(protect: number): number {
  if (protect & mm.PAGE_EXECUTE) return mm.SECTION_MAP_EXECUTE;
  const data = protect & mm.ANY_WRITE_IN_PLACE ? mm.SECTION_MAP_WRITE : mm.SECTION_MAP_READ;
  return data | (protect & mm.ANY_EXECUTE ? mm.SECTION_MAP_EXECUTE : 0);
}

function mapView(process: Process, section: Section, view: View, commit: number): Range {
  const { segment } = section;
  const { offset, protect } = view;
  if (segment instanceof ImageSegment) {
    check(offset === 0 && view.size <= section.size, status.STATUS_INVALID_VIEW_SIZE);
    const size = alignUp(view.size || section.size, PAGE_SIZE);
    return { base: mapImage(process, segment, view, size), size };
  }
  check(!exceeds(protect, section.protect), status.STATUS_SECTION_PROTECTION);
  check(offset < section.size && offset + view.size <= section.size, status.STATUS_INVALID_VIEW_SIZE);
  const size = alignUp(view.size || section.size - offset, PAGE_SIZE);
  check(commit <= size, status.STATUS_INVALID_PARAMETER_5);
  segment.commit(offset / PAGE_SIZE, Math.ceil((offset + commit) / PAGE_SIZE));
  return { base: process.vm.map(segment, { ...view, size }), size };
}

function* after(report: Routine, result: number): Routine<number> {
  yield* report;
  return result;
}

export function map(
  { handles, thread }: ServiceCall,
  handle: number,
  processHandle: number,
  { base, offset, size }: ViewCells,
  type: number,
  protect: number,
  bounds: Bounds,
  commit = 0,
): ServiceResult {
  check(!(type & ~(mm.MEM_TOP_DOWN | mm.MEM_RESERVE | mm.AT_ROUND_TO_PAGE)), status.STATUS_INVALID_PARAMETER_9);
  checkProtection(protect);
  checkRange(base.memory, base.value, size.value, status.STATUS_INVALID_PARAMETER_3, status.STATUS_INVALID_PARAMETER_3);
  const process = handles.get(processHandle, Process, PROCESS_VM_OPERATION);
  const section = handles.get(handle, Section, sectionAccessFor(protect));
  const isAligned = [base.value, Number(offset.value)].every((value) => value % mm.ALLOCATION_GRANULARITY === 0);
  check(isAligned || type & mm.AT_ROUND_TO_PAGE, status.STATUS_MAPPED_ALIGNMENT);

  const view = {
    base: alignDown(base.value, PAGE_SIZE),
    offset: alignDown(Number(offset.value), PAGE_SIZE),
    size: size.value,
    topDown: (type & mm.MEM_TOP_DOWN) !== 0,
    ...bounds,
    protect: protect | (section.attributes & mm.SEC_NOCACHE ? mm.PAGE_NOCACHE : 0),
  };
  const range = mapView(process, section, view, commit);
  reportRange(range, base, size);
  offset.value = view.offset;
  if (!(section.segment instanceof ImageSegment)) return status.STATUS_SUCCESS;
  const isMoved = section.segment.image.imageBase !== range.base;
  const result = isMoved ? status.STATUS_IMAGE_NOT_AT_BASE : status.STATUS_SUCCESS;
  const port = process === thread.process && process.debugPort;
  return port ? after(port.reportLoad(thread, range.base), result) : result;
}

export const viewServices = [
  service(
    'NTSTATUS NtMapViewOfSection(HANDLE SectionHandle, HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, ULONG_PTR ZeroBits, SIZE_T CommitSize, _Inout_opt_ PULARGE_INTEGER SectionOffset, _Inout_ PSIZE_T ViewSize, SECTION_INHERIT InheritDisposition, ULONG AllocationType, ULONG Win32Protect)',
    (call, handle, processHandle, base, zeroBits, commit, offset, size, inherit, type, protect) => {
      const ceiling = ceilingOf(call.memory, zeroBits, status.STATUS_INVALID_PARAMETER_4);
      check(inherit === mm.ViewShare || inherit === mm.ViewUnmap, status.STATUS_INVALID_PARAMETER_8);
      check(!zeroBits || base.value + size.value <= ceiling, status.STATUS_INVALID_PARAMETER_4);
      return map(call, handle, processHandle, { base, offset, size }, type, protect, { ceiling }, commit);
    },
  ),

  service(
    'NTSTATUS NtUnmapViewOfSection(HANDLE ProcessHandle, PVOID BaseAddress)',
    ({ handles, thread }, handle, address) => {
      const process = handles.get(handle, Process, PROCESS_VM_OPERATION);
      const { base, segment } = process.vm.unmap(address);
      const port = segment instanceof ImageSegment && process === thread.process && process.debugPort;
      return port ? port.reportUnload(thread, base) : status.STATUS_SUCCESS;
    },
  ),

  service(
    'NTSTATUS NtFlushVirtualMemory(HANDLE ProcessHandle, _Inout_ PVOID* BaseAddress, _Inout_ PSIZE_T RegionSize, PIO_STATUS_BLOCK IoStatus)',
    ({ handles, memory }, process, base, size, ioStatus) => {
      const region = memoryOf(handles, process).vads.containing(base.value);
      if (!region?.segment || base.value + size.value > region.end) throw new NtError(status.STATUS_NOT_MAPPED_VIEW);
      const range = pagesOf(base.value, size.value || region.end - base.value);
      region.segment.flush();
      memory.fill(ioStatus, 2 * memory.pointerSize);
      reportRange(range, base, size);
    },
  ),
];
