// Section objects: shared memory, mapped files and images.
import type { Memory } from '../../../emulator/memory.js';
import { IMAGE_SCN_MEM_EXECUTE } from '../../../images/constants.js';
import { FILE_EXECUTE, FILE_READ_DATA, FILE_WRITE_DATA } from '../../io/constants.js';
import { createSection, extendSection } from '../../io/create-section.js';
import { File } from '../../io/file.js';
import { SECTION_BASIC_INFORMATION, SECTION_IMAGE_INFORMATION } from '../../layouts/index.js';
import * as mm from '../../mm/constants.js';
import { ImageSegment } from '../../mm/image-segment.js';
import { checkProtection } from '../../mm/protection.js';
import { Section } from '../../mm/section.js';
import { captureObjectAttributes } from '../../ob/attributes.js';
import { createObject, openNamedObject } from '../../ob/open.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { service } from '../declare.js';
import { check } from './arguments.js';

function areSectionAttributes(attributes: number): boolean {
  const kind = attributes & ~(mm.SEC_NOCACHE | mm.SEC_BASED | mm.SEC_NO_CHANGE);
  return kind === mm.SEC_COMMIT || kind === mm.SEC_RESERVE || attributes === mm.SEC_IMAGE;
}

/** What a file must have been opened for. */
const fileAccessFor = (protect: number): number =>
  (protect === mm.PAGE_EXECUTE ? 0 : FILE_READ_DATA) |
  (protect & mm.ANY_EXECUTE ? FILE_EXECUTE : 0) |
  (protect & mm.ANY_WRITE_IN_PLACE ? FILE_WRITE_DATA : 0);

export function writeImageInformation(memory: Memory, buffer: number, { image }: ImageSegment): void {
  SECTION_IMAGE_INFORMATION.initialize(memory, buffer, {
    TransferAddress: image.imageBase + image.addressOfEntryPoint,
    MaximumStackSize: image.sizeOfStackReserve,
    CommittedStackSize: image.sizeOfStackCommit,
    SubSystemType: image.subsystem,
    SubSystemMinorVersion: image.minorSubsystemVersion,
    SubSystemMajorVersion: image.majorSubsystemVersion,
    ImageCharacteristics: image.characteristics,
    DllCharacteristics: image.dllCharacteristics,
    Machine: image.machine,
    ImageContainsCode: Number(
      image.headers.optional.sizeOfCode !== 0 ||
        image.addressOfEntryPoint !== 0 ||
        image.sections.some(({ characteristics }) => characteristics & IMAGE_SCN_MEM_EXECUTE),
    ),
    LoaderFlags: image.headers.optional.loaderFlags,
    ImageFileSize: image.source.size,
    CheckSum: image.checkSum,
  });
}

export const sectionServices = [
  service(
    'NTSTATUS NtCreateSection(_Out_ PHANDLE SectionHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes, _In_opt_ PULARGE_INTEGER MaximumSize, ULONG SectionPageProtection, ULONG AllocationAttributes, HANDLE FileHandle)',
    ({ kernel, thread, handles, memory }, result, access, object, size, protect, attributes, fileHandle) => {
      check(areSectionAttributes(attributes), status.STATUS_INVALID_PARAMETER_6);
      if (attributes & (mm.SEC_BASED | mm.SEC_NO_CHANGE)) throw unimplemented('a based or unchangeable section');
      checkProtection(protect);
      check(!(protect & (mm.PAGE_NOACCESS | mm.PAGE_MODIFIERS)), status.STATUS_INVALID_PAGE_PROTECTION);
      const file = fileHandle ? handles.get(fileHandle, File, fileAccessFor(protect)) : undefined;
      const { handle, existed } = createObject(thread, Section, captureObjectAttributes(memory, object, access), () =>
        createSection(kernel, { file, size: Number(size.value), protect, attributes }),
      );
      result.value = handle;
      return existed ? status.STATUS_OBJECT_NAME_EXISTS : status.STATUS_SUCCESS;
    },
  ),

  service(
    'NTSTATUS NtOpenSection(_Out_ PHANDLE SectionHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    ({ thread, memory }, result, access, object) => {
      result.value = 0;
      result.value = openNamedObject(thread, Section, captureObjectAttributes(memory, object, access));
    },
  ),

  service(
    'NTSTATUS NtExtendSection(HANDLE SectionHandle, _Inout_ PLARGE_INTEGER NewSectionSize)',
    ({ handles }, handle, size) => {
      const section = handles.get(handle, Section, mm.SECTION_EXTEND_SIZE);
      extendSection(section, Number(size.value));
      size.value = section.size;
    },
  ),

  service(
    'NTSTATUS NtQuerySection(HANDLE SectionHandle, SECTION_INFORMATION_CLASS SectionInformationClass, PVOID SectionInformation, SIZE_T SectionInformationLength, _Out_opt_ PSIZE_T ReturnLength)',
    ({ handles, memory }, handle, kind, buffer, length, returned) => {
      check(kind <= mm.SectionImageInformation, status.STATUS_INVALID_INFO_CLASS);
      const isBasic = kind === mm.SectionBasicInformation;
      const needed = (isBasic ? SECTION_BASIC_INFORMATION : SECTION_IMAGE_INFORMATION).in(memory).size;
      check(buffer, status.STATUS_ACCESS_VIOLATION);
      check(length >= needed, status.STATUS_INFO_LENGTH_MISMATCH);
      const { segment, size, attributes } = handles.get(handle, Section, mm.SECTION_QUERY);
      if (isBasic)
        SECTION_BASIC_INFORMATION.initialize(memory, buffer, {
          AllocationAttributes: attributes,
          MaximumSize: BigInt(size),
        });
      else if (segment instanceof ImageSegment) writeImageInformation(memory, buffer, segment);
      else throw new NtError(status.STATUS_SECTION_NOT_IMAGE);
      returned.value = needed;
    },
  ),
];
