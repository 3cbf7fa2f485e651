// File mappings and named shared memory.
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import * as mm from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS, STANDARD_RIGHTS_REQUIRED } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Declaration, INVALID_HANDLE_VALUE, kernel32, nt, stdcall, viaWide } from '../../api/index.js';
import { baseAttributes, createNamed, openNamed } from '../../api/objects.js';
import { mapSection, withRange } from '../../ntdll/memory/virtual.js';

const FILE_MAP_COPY = 0x1;
const FILE_MAP_EXECUTE = 0x20;
const SECTION_ATTRIBUTES = mm.SEC_FILE | mm.SEC_IMAGE | mm.SEC_RESERVE | mm.SEC_COMMIT | mm.SEC_NOCACHE;

/** The protections that a mapping may have, and the rights that its handle gets beyond reading. */
const MAPPING_RIGHTS: Partial<Record<number, number>> = {
  [mm.PAGE_READONLY]: 0,
  [mm.PAGE_WRITECOPY]: 0,
  [mm.PAGE_READWRITE]: mm.SECTION_MAP_WRITE,
  [mm.PAGE_EXECUTE_READ]: mm.SECTION_MAP_EXECUTE,
  [mm.PAGE_EXECUTE_WRITECOPY]: mm.SECTION_MAP_EXECUTE,
  [mm.PAGE_EXECUTE_READWRITE]: mm.SECTION_MAP_WRITE | mm.SECTION_MAP_EXECUTE,
};

function viewProtection(access: number): number {
  const executes = (access & FILE_MAP_EXECUTE) !== 0;
  if (access & mm.SECTION_MAP_WRITE) return executes ? mm.PAGE_EXECUTE_READWRITE : mm.PAGE_READWRITE;
  if ((access & ~FILE_MAP_EXECUTE) === FILE_MAP_COPY) return executes ? mm.PAGE_EXECUTE_WRITECOPY : mm.PAGE_WRITECOPY;
  if (access & mm.SECTION_MAP_READ) return executes ? mm.PAGE_EXECUTE_READ : mm.PAGE_READONLY;
  return mm.PAGE_NOACCESS;
}

const joined = (high: number, low: number): bigint => (BigInt(high) << 32n) | BigInt(low);

export const mappings: Declaration[] = [
  viaWide(
    `HANDLE CreateFileMapping[AW](HANDLE hFile, LPSECURITY_ATTRIBUTES lpFileMappingAttributes, DWORD flProtect,
      DWORD dwMaximumSizeHigh, DWORD dwMaximumSizeLow, LPCTSTR lpName)`,
    (call, file, security, flags, high, low, name) => {
      const [protect, attributes] = [flags & ~SECTION_ATTRIBUTES, flags & SECTION_ATTRIBUTES || mm.SEC_COMMIT];
      const rights = MAPPING_RIGHTS[protect];
      const isShared = file === INVALID_HANDLE_VALUE;
      if (rights === undefined || (isShared && !high && !low)) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const access = STANDARD_RIGHTS_REQUIRED | mm.SECTION_QUERY | mm.SECTION_MAP_READ | rights;
      const [object, size] = [baseAttributes(call, security, name), call.cell('ULONGLONG', joined(high, low))];
      return createNamed(call, (handle) =>
        nt.NtCreateSection(call, handle, access, object, size, protect, attributes, isShared ? 0 : file),
      );
    },
  ),
  viaWide(
    'HANDLE OpenFileMapping[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)',
    (call, wanted, ...rest) => {
      const data = wanted === FILE_MAP_COPY ? mm.SECTION_MAP_READ : wanted & ~FILE_MAP_EXECUTE;
      return openNamed(nt.NtOpenSection)(
        call,
        data | (wanted & FILE_MAP_EXECUTE ? mm.SECTION_MAP_EXECUTE : 0),
        ...rest,
      );
    },
  ),
  stdcall(
    `LPVOID MapViewOfFile(HANDLE hFileMappingObject, DWORD dwDesiredAccess, DWORD dwFileOffsetHigh,
      DWORD dwFileOffsetLow, SIZE_T dwNumberOfBytesToMap)`,
    (call, ...values) => kernel32.MapViewOfFileEx(call, ...values, null),
  ),
  stdcall(
    `LPVOID MapViewOfFileEx(HANDLE hFileMappingObject, DWORD dwDesiredAccess, DWORD dwFileOffsetHigh,
      DWORD dwFileOffsetLow, SIZE_T dwNumberOfBytesToMap, LPVOID lpBaseAddress)`,
    function* (call, section, access, high, low, size, base) {
      return (yield* mapSection(call, section, viewProtection(access), { base, size, offset: joined(high, low) })).base;
    },
  ),
  stdcall('BOOL UnmapViewOfFile(LPCVOID lpBaseAddress)', function* (call, address) {
    yield* nt.NtUnmapViewOfSection(call, CURRENT_PROCESS, address);
    return true;
  }),
  stdcall(
    'BOOL FlushViewOfFile(LPCVOID lpBaseAddress, SIZE_T dwNumberOfBytesToFlush)',
    function* (call, address, length) {
      const ioStatus = call.local(IO_STATUS_BLOCK);
      yield* withRange(call, address, length, (base, size) =>
        nt.NtFlushVirtualMemory(call, CURRENT_PROCESS, base, size, ioStatus),
      );
      return true;
    },
  ),
];
