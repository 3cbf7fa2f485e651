// The PE format's constants, under their winnt.h names.

export const IMAGE_DOS_SIGNATURE = 0x5a4d;
export const IMAGE_OS2_SIGNATURE = 0x454e;
export const IMAGE_NT_SIGNATURE = 0x4550;
export const IMAGE_NT_OPTIONAL_HDR32_MAGIC = 0x10b;
export const IMAGE_NT_OPTIONAL_HDR64_MAGIC = 0x20b;
export const IMAGE_FILE_MACHINE_I386 = 0x14c;

export const IMAGE_FILE_MACHINE_AMD64 = 0x8664;

export const IMAGE_FILE_RELOCS_STRIPPED = 0x0001;
export const IMAGE_FILE_EXECUTABLE_IMAGE = 0x0002;
export const IMAGE_FILE_LARGE_ADDRESS_AWARE = 0x0020;
export const IMAGE_FILE_32BIT_MACHINE = 0x0100;
export const IMAGE_FILE_DLL = 0x2000;
export const IMAGE_FILE_UP_SYSTEM_ONLY = 0x4000;

export const IMAGE_DLLCHARACTERISTICS_NO_SEH = 0x0400;

export const IMAGE_SUBSYSTEM_NATIVE = 1;
export const IMAGE_SUBSYSTEM_WINDOWS_GUI = 2;
export const IMAGE_SUBSYSTEM_WINDOWS_CUI = 3;
export const IMAGE_SUBSYSTEM_POSIX_CUI = 7;

export const IMAGE_DIRECTORY_ENTRY_EXPORT = 0;
export const IMAGE_DIRECTORY_ENTRY_IMPORT = 1;
export const IMAGE_DIRECTORY_ENTRY_RESOURCE = 2;
export const IMAGE_DIRECTORY_ENTRY_EXCEPTION = 3;
export const IMAGE_DIRECTORY_ENTRY_SECURITY = 4;
export const IMAGE_DIRECTORY_ENTRY_BASERELOC = 5;
export const IMAGE_DIRECTORY_ENTRY_DEBUG = 6;
export const IMAGE_DIRECTORY_ENTRY_TLS = 9;
export const IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG = 10;
export const IMAGE_DIRECTORY_ENTRY_BOUND_IMPORT = 11;
export const IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT = 13;
export const IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR = 14;
export const IMAGE_NUMBEROF_DIRECTORY_ENTRIES = 16;

export const IMAGE_SCN_CNT_CODE = 0x00000020;
export const IMAGE_SCN_CNT_INITIALIZED_DATA = 0x00000040;
export const IMAGE_SCN_MEM_SHARED = 0x10000000;
export const IMAGE_SCN_MEM_EXECUTE = 0x20000000;
export const IMAGE_SCN_MEM_READ = 0x40000000;
export const IMAGE_SCN_MEM_WRITE = 0x80000000;

export const IMAGE_ORDINAL_FLAG = 0x80000000;

export const IMAGE_SIZEOF_SECTION_HEADER = 40;
export const IMAGE_SIZEOF_SYMBOL = 18;

/** Where in the DOS header e_lfanew is. */
export const NEW_HEADER_POINTER = 0x3c;
/** Offsets from the start of IMAGE_NT_HEADERS, and its size with all the directories. */
export const FILE_HEADER_OFFSET = 4;
export const OPTIONAL_HEADER_OFFSET = 24;
export const DIRECTORIES_OFFSET = 120;
export const NT_HEADERS_SIZE = 248;
/** How much longer a 64-bit optional header is. */
export const WIDER_HEADER = 16;

/** A section's place in the file is rounded down to this, whatever FileAlignment says. */
export const SECTOR_SIZE = 0x200;

export const pointerSizeFor = (machine: number): number => (machine === IMAGE_FILE_MACHINE_AMD64 ? 8 : 4);
