// File mappings and named shared memory.
import * as mm from '../../../kernel/mm/constants.js';
import {
  SECTION_MAP_EXECUTE,
  SECTION_MAP_READ,
  SECTION_MAP_WRITE,
  SECTION_QUERY,
  Section,
} from '../../../kernel/mm/section.js';
import { STANDARD_RIGHTS_REQUIRED } from '../../../kernel/ob/access.js';
import { openNamedObject } from '../../../kernel/ob/open.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  objectAttributes,
  stdcall,
  withCreationResult,
} from '../../api/index.js';
import { ANY_EXECUTE, createSection, flushView, mapView } from '../../ntdll/files/sections.js';
import { joinHalves } from './read-write.js';

const FILE_MAP_COPY = 0x1;
const FILE_MAP_EXECUTE = 0x20;
/** The rest of flProtect is SEC_ flags. */
const PROTECTION_BITS = 0xfff;

function viewProtection(access: number): number {
  const executes = (access & FILE_MAP_EXECUTE) !== 0;
  if (access & SECTION_MAP_WRITE) return executes ? mm.PAGE_EXECUTE_READWRITE : mm.PAGE_READWRITE;
  if ((access & ~FILE_MAP_EXECUTE) === FILE_MAP_COPY) return executes ? mm.PAGE_EXECUTE_WRITECOPY : mm.PAGE_WRITECOPY;
  if (access & SECTION_MAP_READ) return executes ? mm.PAGE_EXECUTE_READ : mm.PAGE_READONLY;
  return mm.PAGE_NOACCESS;
}

function mapViewOfFile(
  call: Call,
  handle: number,
  access: number,
  high: number,
  low: number,
  size: number,
  base = 0,
): number {
  const offset = Number(joinHalves(low, high));
  return mapView(call, handle, call.process, { base, offset, size, protect: viewProtection(access) }).base;
}

export const mappings: Declaration[] = [
  stdcall(
    `HANDLE CreateFileMapping[AW](HANDLE hFile, LPSECURITY_ATTRIBUTES lpFileMappingAttributes, DWORD flProtect,
      DWORD dwMaximumSizeHigh, DWORD dwMaximumSizeLow, LPCTSTR lpName)`,
    (call, file, security, flags, high, low, name) => {
      const protect = flags & PROTECTION_BITS;
      const rights =
        (protect & mm.ANY_WRITE_IN_PLACE ? SECTION_MAP_WRITE : 0) | (protect & ANY_EXECUTE ? SECTION_MAP_EXECUTE : 0);
      const result = createSection(call, {
        ...objectAttributes(call.memory, security, name),
        access: STANDARD_RIGHTS_REQUIRED | SECTION_QUERY | SECTION_MAP_READ | rights,
        file: file === INVALID_HANDLE_VALUE ? 0 : file,
        size: Number(joinHalves(low, high)),
        protect,
        flags,
      });
      return withCreationResult(call, result);
    },
  ),
  stdcall(
    'HANDLE OpenFileMapping[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)',
    (call, wanted, inherit, name) => {
      if (name === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const access =
        (wanted === FILE_MAP_COPY ? SECTION_MAP_READ : wanted) | (wanted & FILE_MAP_EXECUTE ? SECTION_MAP_EXECUTE : 0);
      return openNamedObject(call.thread, Section, { ...objectAttributes(call.memory, 0, name), inherit, access });
    },
  ),
  stdcall(
    `LPVOID MapViewOfFile(HANDLE hFileMappingObject, DWORD dwDesiredAccess, DWORD dwFileOffsetHigh,
      DWORD dwFileOffsetLow, SIZE_T dwNumberOfBytesToMap)`,
    mapViewOfFile,
  ),
  stdcall(
    `LPVOID MapViewOfFileEx(HANDLE hFileMappingObject, DWORD dwDesiredAccess, DWORD dwFileOffsetHigh,
      DWORD dwFileOffsetLow, SIZE_T dwNumberOfBytesToMap, LPVOID lpBaseAddress)`,
    mapViewOfFile,
  ),
  stdcall('BOOL UnmapViewOfFile(LPCVOID lpBaseAddress)', ({ process }, address) => {
    process.vm.unmap(address);
    return true;
  }),
  stdcall('BOOL FlushViewOfFile(LPCVOID lpBaseAddress, SIZE_T dwNumberOfBytesToFlush)', ({ process }, address) => {
    flushView(process, address);
    return true;
  }),
];
