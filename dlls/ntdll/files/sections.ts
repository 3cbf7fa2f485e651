// Sections: shared memory, mapped files and images, and their views.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { ImageError } from '../../../images/pe-image.js';
import { FILE_EXECUTE, FILE_READ_DATA, FILE_WRITE_DATA } from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { imageFileOf } from '../../../kernel/io/disk/image-file.js';
import { FileNode } from '../../../kernel/io/disk/node.js';
import { File } from '../../../kernel/io/file.js';
import * as mm from '../../../kernel/mm/constants.js';
import { ImageSegment } from '../../../kernel/mm/image-segment.js';
import {
  SECTION_MAP_EXECUTE,
  SECTION_MAP_READ,
  SECTION_MAP_WRITE,
  SECTION_QUERY,
  Section,
} from '../../../kernel/mm/section.js';
import { AnonymousSegment, type Segment } from '../../../kernel/mm/segment.js';
import { createObject, type ObjectAttributes, openNamedObject } from '../../../kernel/ob/open.js';
import { mapImage } from '../../../kernel/ps/map-image.js';
import { PROCESS_VM_OPERATION, Process } from '../../../kernel/ps/process.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { alignUp, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { readObjectAttributes } from './names.js';

const SEC_FILE = 0x800000;
const SEC_IMAGE = 0x1000000;
const SEC_COMMIT = 0x8000000;
export const ANY_EXECUTE =
  mm.PAGE_EXECUTE | mm.PAGE_EXECUTE_READ | mm.PAGE_EXECUTE_READWRITE | mm.PAGE_EXECUTE_WRITECOPY;
const SECTION_BASIC_INFORMATION = struct('_SECTION_BASIC_INFORMATION', {
  BaseAddress: 'Ptr Void',
  Attributes: 'Uint4B',
  Size: 'Int8B',
});

interface SectionRequest extends ObjectAttributes {
  /** A handle, or 0 for shared memory. */
  file: number;
  /** 0 for that of the file. */
  size: number;
  protect: number;
  flags: number;
}

function checkSectionProtection(protect: number): void {
  if (protect <= mm.PAGE_NOACCESS || protect > mm.PAGE_EXECUTE_WRITECOPY || protect & (protect - 1))
    throw new NtError(status.STATUS_INVALID_PAGE_PROTECTION);
}

export function createSection(call: Call, request: SectionRequest): { handle: number; existed: boolean } {
  checkSectionProtection(request.protect);
  return createObject(call.thread, Section, request, () => {
    const { segment, size } = request.file ? segmentOfFile(call, request) : anonymousSegment(call, request);
    try {
      return new Section(call.kernel, segment, size, request.protect);
    } finally {
      segment.dereference();
    }
  });
}

/** This and the next return a referenced segment. */
function anonymousSegment({ kernel }: Call, { size, flags }: SectionRequest): { segment: Segment; size: number } {
  if (flags & SEC_IMAGE) throw new NtError(status.STATUS_INVALID_FILE_FOR_SECTION);
  if (size <= 0) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const segment = new AnonymousSegment(kernel, alignUp(size, PAGE_SIZE));
  segment.reference();
  return { segment, size: segment.size };
}

function segmentOfFile(
  call: Call,
  { file: handle, size, protect, flags }: SectionRequest,
): { segment: Segment; size: number } {
  const writes = (protect & mm.ANY_WRITE_IN_PLACE) !== 0;
  const needed = (protect & ANY_EXECUTE ? FILE_EXECUTE : FILE_READ_DATA) | (writes ? FILE_WRITE_DATA : 0);
  const file = call.handles.get(handle, File, needed);
  if (!(file instanceof DiskFile && file.node instanceof FileNode))
    throw new NtError(status.STATUS_INVALID_FILE_FOR_SECTION);
  if (size === 0 && file.node.size === 0) throw new NtError(status.STATUS_MAPPED_FILE_SIZE_ZERO);
  if (flags & SEC_IMAGE) return imageSegment(call, file.node);
  if (size > file.node.size && !writes) throw new NtError(status.STATUS_SECTION_TOO_BIG);
  if (size > file.node.size) file.resize(size);
  const segment = file.provideSegment();
  segment.reference();
  return { segment, size: size || file.node.size };
}

function imageSegment({ kernel }: Call, node: FileNode): { segment: Segment; size: number } {
  try {
    const segment = kernel.images.open(imageFileOf(node));
    return { segment, size: segment.size };
  } catch (error) {
    throw error instanceof ImageError ? new NtError(error.status, error.message) : error;
  }
}

export interface View {
  /** 0 for anywhere. */
  base: number;
  offset: number;
  /** 0 for the rest of the section. */
  size: number;
  protect: number;
}

/** Returns the view as it was made. */
export function mapView(call: Call, handle: number, process: Process, view: View): View {
  const { base, offset, protect } = view;
  checkSectionProtection(protect);
  const writes = (protect & mm.ANY_WRITE_IN_PLACE) !== 0;
  const needed = (writes ? SECTION_MAP_WRITE : SECTION_MAP_READ) | (protect & ANY_EXECUTE ? SECTION_MAP_EXECUTE : 0);
  const section = call.handles.get(handle, Section, needed);
  const { segment } = section;
  if (base % mm.ALLOCATION_GRANULARITY || offset % mm.ALLOCATION_GRANULARITY)
    throw new NtError(status.STATUS_MAPPED_ALIGNMENT);
  if (segment instanceof ImageSegment) {
    const { size } = segment;
    const address = base
      ? process.vm.map(segment, { base, size, protect: mm.PAGE_EXECUTE_WRITECOPY })
      : mapImage(process, segment);
    return { ...view, base: address, size };
  }
  if (
    (writes && !(section.protect & mm.ANY_WRITE_IN_PLACE)) ||
    (protect & ANY_EXECUTE && !(section.protect & ANY_EXECUTE))
  )
    throw new NtError(status.STATUS_ACCESS_DENIED);
  if (offset < 0 || offset >= section.size || offset + view.size > section.size)
    throw new NtError(status.STATUS_INVALID_VIEW_SIZE);
  const size = alignUp(view.size || section.size - offset, PAGE_SIZE);
  if (base + size > mm.USER_SHARED_DATA)
    throw new NtError(base ? status.STATUS_CONFLICTING_ADDRESSES : status.STATUS_NO_MEMORY);
  return { ...view, size, base: process.vm.map(segment, { ...view, size }) };
}

export function flushView({ vm }: Process, address: number): void {
  const segment = vm.regions.containing(address)?.segment;
  if (!segment) throw new NtError(status.STATUS_NOT_MAPPED_VIEW);
  segment.flush();
}

const processOf = ({ handles }: Call, handle: number): Process => handles.get(handle, Process, PROCESS_VM_OPERATION);

export const sections: Declaration[] = [
  stdcall(
    `NTSTATUS NtCreateSection(PHANDLE SectionHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PLARGE_INTEGER MaximumSize, ULONG SectionPageProtection, ULONG AllocationAttributes, HANDLE FileHandle)`,
    (call, result, access, object, maximum, protect, flags, file) => {
      const size = maximum ? Number(call.memory.u64(maximum)) : 0;
      const { handle, existed } = createSection(call, {
        ...readObjectAttributes(call, object),
        access,
        file,
        size,
        protect,
        flags,
      });
      call.memory.setU32(result, handle);
      return existed ? status.STATUS_OBJECT_NAME_EXISTS : status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS NtOpenSection(PHANDLE SectionHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    (call, result, access, object) => {
      call.memory.setU32(
        result,
        openNamedObject(call.thread, Section, { ...readObjectAttributes(call, object), access }),
      );
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS NtMapViewOfSection(HANDLE SectionHandle, HANDLE ProcessHandle, PVOID* BaseAddress, ULONG_PTR ZeroBits,
      SIZE_T CommitSize, PLARGE_INTEGER SectionOffset, PSIZE_T ViewSize, ULONG InheritDisposition,
      ULONG AllocationType, ULONG Win32Protect)`,
    (call, handle, process, base, _zeroBits, _commit, offset, size, _inherit, _type, protect) => {
      const { memory } = call;
      const wanted = {
        base: memory.u32(base),
        offset: offset && Number(memory.i64(offset)),
        size: memory.u32(size),
        protect,
      };
      const view = mapView(call, handle, processOf(call, process), wanted);
      memory.setU32(base, view.base);
      memory.setU32(size, view.size);
      const { segment } = call.handles.get(handle, Section);
      const isMoved = segment instanceof ImageSegment && segment.image.imageBase !== view.base;
      return isMoved ? status.STATUS_IMAGE_NOT_AT_BASE : status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS NtUnmapViewOfSection(HANDLE ProcessHandle, PVOID BaseAddress)', (call, process, address) => {
    processOf(call, process).vm.unmap(address);
    return status.STATUS_SUCCESS;
  }),
  stdcall(
    `NTSTATUS NtQuerySection(HANDLE SectionHandle, ULONG InformationClass, PVOID Information, SIZE_T Length,
      PSIZE_T ReturnLength)`,
    (call, handle, kind, address, length, returned) => {
      const { segment, size } = call.handles.get(handle, Section, SECTION_QUERY);
      if (kind !== 0) return status.STATUS_INVALID_INFO_CLASS;
      if (length < SECTION_BASIC_INFORMATION.size) return status.STATUS_INFO_LENGTH_MISMATCH;
      const Attributes = segment.path ? SEC_FILE | (segment instanceof ImageSegment ? SEC_IMAGE : 0) : SEC_COMMIT;
      SECTION_BASIC_INFORMATION.initialize(call.memory, address, { Attributes, Size: BigInt(size) });
      call.output(returned, SECTION_BASIC_INFORMATION.size);
      return status.STATUS_SUCCESS;
    },
  ),
];
