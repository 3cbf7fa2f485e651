// Page protections, allocation types and the fixed places of the address space.

export const PAGE_NOACCESS = 0x01;
export const PAGE_READONLY = 0x02;
export const PAGE_READWRITE = 0x04;
export const PAGE_WRITECOPY = 0x08;
export const PAGE_EXECUTE = 0x10;
export const PAGE_EXECUTE_READ = 0x20;
export const PAGE_EXECUTE_READWRITE = 0x40;
export const PAGE_EXECUTE_WRITECOPY = 0x80;
export const PAGE_GUARD = 0x100;
export const PAGE_NOCACHE = 0x200;
export const PAGE_WRITECOMBINE = 0x400;

export const ANY_WRITE_IN_PLACE = PAGE_READWRITE | PAGE_EXECUTE_READWRITE;
export const ANY_WRITECOPY = PAGE_WRITECOPY | PAGE_EXECUTE_WRITECOPY;
export const ANY_WRITE = ANY_WRITE_IN_PLACE | ANY_WRITECOPY;
export const ANY_EXECUTE = PAGE_EXECUTE | PAGE_EXECUTE_READ | PAGE_EXECUTE_READWRITE | PAGE_EXECUTE_WRITECOPY;
export const PAGE_MODIFIERS = PAGE_GUARD | PAGE_NOCACHE | PAGE_WRITECOMBINE;

export const MEM_COMMIT = 0x1000;
export const MEM_RESERVE = 0x2000;
export const MEM_DECOMMIT = 0x4000;
export const MEM_RELEASE = 0x8000;
export const MEM_FREE = 0x10000;
export const MEM_PRIVATE = 0x20000;
export const MEM_MAPPED = 0x40000;
export const MEM_RESET = 0x80000;
export const MEM_TOP_DOWN = 0x100000;
export const MEM_WRITE_WATCH = 0x200000;
export const MEM_PHYSICAL = 0x400000;
export const MEM_IMAGE = 0x1000000;
/** For a view: round its base and offset down to a page, not to 64 KB. */
export const AT_ROUND_TO_PAGE = 0x40000000;
export const WRITE_WATCH_FLAG_RESET = 1;
/** Who holds a page in memory. */
export const MAP_PROCESS = 1;
export const MAP_SYSTEM = 2;

export const MemoryBasicInformation = 0;
export const MemoryWorkingSetList = 1;
export const MemorySectionName = 2;
export const MemoryRegionInformation = 3;

export const SECTION_QUERY = 0x1;
export const SECTION_MAP_WRITE = 0x2;
export const SECTION_MAP_READ = 0x4;
export const SECTION_MAP_EXECUTE = 0x8;
export const SECTION_EXTEND_SIZE = 0x10;
export const SECTION_ALL_ACCESS = 0xf001f;

export const SEC_BASED = 0x200000;
export const SEC_NO_CHANGE = 0x400000;
export const SEC_FILE = 0x800000;
export const SEC_IMAGE = 0x1000000;
export const SEC_RESERVE = 0x4000000;
export const SEC_COMMIT = 0x8000000;
export const SEC_NOCACHE = 0x10000000;

export const SectionBasicInformation = 0;
export const SectionImageInformation = 1;

/** SECTION_INHERIT: whether a forked process would get the view. */
export const ViewShare = 1;
export const ViewUnmap = 2;

export const ALLOCATION_GRANULARITY = 0x10000;
export const LOWEST_USER_ADDRESS = 0x10000;
/** Allocations end here, under the shared page. */
export const USER_SHARED_DATA = 0x7ffe0000;
export const USER_PROBE_ADDRESS = 0x7fff0000;
/** The same for a process of either width. A 64-bit one has 8 TB, as on XP x64. */
export const probeAddress = ({ pointerSize }: { pointerSize: number }): number =>
  pointerSize === 8 ? 0x7ff_ffff_0000 : USER_PROBE_ADDRESS;
export const allocationCeiling = (width: { pointerSize: number }): number =>
  probeAddress(width) - ALLOCATION_GRANULARITY;
export const SYSTEM_RANGE_START = 0x80000000;
export const KERNEL_SHARED_DATA = 0xffdf0000;
/** The page directory maps itself here, which lays every page table out in order. */
export const PTE_BASE = 0xc0000000;
/** MiGetPteAddress, for a 32-bit address. Applied twice, it gives the place of the directory's entry. */
export const pteAddress = (address: number): number => PTE_BASE + 4 * (address >>> 12);
export const POOL_START = 0x81000000;
export const POOL_END = 0x91000000;
export const PFN_DATABASE = POOL_END;

export const VmPrefetchInformation = 0;
