// The headers of a mapped 32-bit image, as winnt.h has them.
import { array, struct } from '../rtl/struct.js';

const each = <const Name extends string, const Type extends string>(type: Type, ...names: Name[]): Record<Name, Type> =>
  Object.fromEntries(names.map((name) => [name, type])) as Record<Name, Type>;

export const IMAGE_DOS_HEADER = struct('_IMAGE_DOS_HEADER', {
  ...each('Uint2B', 'e_magic', 'e_cblp', 'e_cp', 'e_crlc', 'e_cparhdr', 'e_minalloc', 'e_maxalloc'),
  ...each('Uint2B', 'e_ss', 'e_sp', 'e_csum', 'e_ip', 'e_cs', 'e_lfarlc', 'e_ovno'),
  e_res: array('Uint2B', 4),
  ...each('Uint2B', 'e_oemid', 'e_oeminfo'),
  e_res2: array('Uint2B', 10),
  e_lfanew: 'Int4B',
});

export const IMAGE_NT_HEADERS = struct('_IMAGE_NT_HEADERS', {
  Signature: 'Uint4B',
  FileHeader: struct('_IMAGE_FILE_HEADER', {
    ...each('Uint2B', 'Machine', 'NumberOfSections'),
    ...each('Uint4B', 'TimeDateStamp', 'PointerToSymbolTable', 'NumberOfSymbols'),
    ...each('Uint2B', 'SizeOfOptionalHeader', 'Characteristics'),
  }),
  OptionalHeader: struct('_IMAGE_OPTIONAL_HEADER', {
    Magic: 'Uint2B',
    ...each('UChar', 'MajorLinkerVersion', 'MinorLinkerVersion'),
    ...each('Uint4B', 'SizeOfCode', 'SizeOfInitializedData', 'SizeOfUninitializedData', 'AddressOfEntryPoint'),
    ...each('Uint4B', 'BaseOfCode', 'BaseOfData', 'ImageBase', 'SectionAlignment', 'FileAlignment'),
    ...each('Uint2B', 'MajorOperatingSystemVersion', 'MinorOperatingSystemVersion'),
    ...each('Uint2B', 'MajorImageVersion', 'MinorImageVersion', 'MajorSubsystemVersion', 'MinorSubsystemVersion'),
    ...each('Uint4B', 'Win32VersionValue', 'SizeOfImage', 'SizeOfHeaders', 'CheckSum'),
    ...each('Uint2B', 'Subsystem', 'DllCharacteristics'),
    ...each('Uint4B', 'SizeOfStackReserve', 'SizeOfStackCommit', 'SizeOfHeapReserve', 'SizeOfHeapCommit'),
    ...each('Uint4B', 'LoaderFlags', 'NumberOfRvaAndSizes'),
    DataDirectory: array(struct('_IMAGE_DATA_DIRECTORY', each('Uint4B', 'VirtualAddress', 'Size')), 16),
  }),
});

export const IMAGE_SECTION_HEADER = struct('_IMAGE_SECTION_HEADER', {
  Name: array('UChar', 8),
  ...each('Uint4B', 'VirtualSize', 'VirtualAddress', 'SizeOfRawData', 'PointerToRawData'),
  ...each('Uint4B', 'PointerToRelocations', 'PointerToLinenumbers'),
  ...each('Uint2B', 'NumberOfRelocations', 'NumberOfLinenumbers'),
  Characteristics: 'Uint4B',
});
