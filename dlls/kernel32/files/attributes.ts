// Sizes, times, attributes and the other facts about a file, by name or by handle.
import * as io from '../../../kernel/io/constants.js';
import { FileClass } from '../../../kernel/io/constants.js';
import * as layouts from '../../../kernel/layouts/io.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { dosDeviceIn } from '../../../kernel/rtl/paths.js';
import { layout, type ViewOf } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { openPath, pathAttributes } from '../../ntdll/files/paths.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { queryFile, queryVolume, setFile } from './native.js';
import { byName, type Name } from './text.js';

const INVALID = { failure: 0xffffffff };
export const LABEL_ROOM = 64;

/** FILETIMEs are aligned to four bytes only. */
const ATTRIBUTES_AND_TIMES = {
  dwFileAttributes: [0x0, 'Uint4B'],
  ftCreationTime: [0x4, 'Uint8B'],
  ftLastAccessTime: [0xc, 'Uint8B'],
  ftLastWriteTime: [0x14, 'Uint8B'],
} as const;
export const WIN32_FILE_ATTRIBUTE_DATA = layout('_WIN32_FILE_ATTRIBUTE_DATA', 0x24, {
  ...ATTRIBUTES_AND_TIMES,
  nFileSizeHigh: [0x1c, 'Uint4B'],
  nFileSizeLow: [0x20, 'Uint4B'],
});
const BY_HANDLE_FILE_INFORMATION = layout('_BY_HANDLE_FILE_INFORMATION', 0x34, {
  ...ATTRIBUTES_AND_TIMES,
  dwVolumeSerialNumber: [0x1c, 'Uint4B'],
  nFileSizeHigh: [0x20, 'Uint4B'],
  nFileSizeLow: [0x24, 'Uint4B'],
  nNumberOfLinks: [0x28, 'Uint4B'],
  nFileIndexHigh: [0x2c, 'Uint4B'],
  nFileIndexLow: [0x30, 'Uint4B'],
});

type Facts = ViewOf<typeof layouts.FILE_NETWORK_OPEN_INFORMATION>;

const highHalf = (value: bigint): number => Number(value >> 32n);
const lowHalf = (value: bigint): number => Number(BigInt.asUintN(32, value));

export function attributeData(facts: Facts): Partial<ViewOf<typeof WIN32_FILE_ATTRIBUTE_DATA>> {
  return {
    dwFileAttributes: facts.FileAttributes,
    ftCreationTime: facts.CreationTime,
    ftLastAccessTime: facts.LastAccessTime,
    ftLastWriteTime: facts.LastWriteTime,
    nFileSizeHigh: highHalf(facts.EndOfFile),
    nFileSizeLow: lowHalf(facts.EndOfFile),
  };
}

/** A reserved name passes for an empty file, which is how programs test for its directory. */
export function* factsByName(call: Call, name: Name): Routine<Facts> {
  const object = yield* pathAttributes(call, name ?? '');
  const facts = call.local(layouts.FILE_NETWORK_OPEN_INFORMATION, { FileAttributes: io.FILE_ATTRIBUTE_ARCHIVE });
  if (!dosDeviceIn(name ?? '')) yield* nt.NtQueryFullAttributesFile(call, object, facts);
  return facts;
}

const standardOf = (call: Call, handle: number) =>
  queryFile(call, handle, FileClass.Standard, layouts.FILE_STANDARD_INFORMATION);

export const setAttributes = (call: Call, handle: number, value: number): Routine<boolean> =>
  setFile(call, handle, FileClass.Basic, layouts.FILE_BASIC_INFORMATION, {
    FileAttributes: (value & io.SETTABLE_ATTRIBUTES) | io.FILE_ATTRIBUTE_NORMAL,
  });

function returnSize(call: Call, size: bigint, high: Cell): number {
  high.value = highHalf(size);
  if (lowHalf(size) === INVALID.failure) call.lastError = error.ERROR_SUCCESS;
  return lowHalf(size);
}

export const attributes: Declaration[] = [
  byName(
    'DWORD GetFileAttributes[AW](LPCTSTR lpFileName)',
    function* (call, name) {
      if (dosDeviceIn(name ?? '')) return (yield* factsByName(call, name)).FileAttributes;
      const basic = call.local(layouts.FILE_BASIC_INFORMATION);
      yield* nt.NtQueryAttributesFile(call, yield* pathAttributes(call, name ?? ''), basic);
      return basic.FileAttributes;
    },
    INVALID,
  ),
  byName(
    'BOOL GetFileAttributesEx[AW](LPCTSTR lpFileName, DWORD fInfoLevelId, LPVOID lpFileInformation)',
    function* (call, name, level, address) {
      if (level !== 0) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      WIN32_FILE_ATTRIBUTE_DATA.initialize(call.memory, address, attributeData(yield* factsByName(call, name)));
      return true;
    },
  ),
  byName('BOOL SetFileAttributes[AW](LPCTSTR lpFileName, DWORD dwFileAttributes)', (call, name, value) =>
    withHandle(call, openPath(call, name ?? '', io.FILE_WRITE_ATTRIBUTES), (handle) =>
      setAttributes(call, handle, value),
    ),
  ),
  byName(
    'DWORD GetCompressedFileSize[AW](LPCTSTR lpFileName, _Out_opt_ LPDWORD lpFileSizeHigh)',
    function* (call, name, high) {
      return returnSize(call, (yield* factsByName(call, name)).EndOfFile, high);
    },
    INVALID,
  ),
  stdcall(
    'DWORD GetFileSize(HANDLE hFile, _Out_opt_ LPDWORD lpFileSizeHigh)',
    function* (call, handle, high) {
      return returnSize(call, (yield* standardOf(call, handle)).EndOfFile, high);
    },
    INVALID,
  ),
  stdcall('BOOL GetFileSizeEx(HANDLE hFile, _Out_ PLARGE_INTEGER lpFileSize)', function* (call, handle, size) {
    size.value = (yield* standardOf(call, handle)).EndOfFile;
    return true;
  }),
  stdcall(
    `BOOL GetFileTime(HANDLE hFile, _Out_opt_ PLONGLONG lpCreationTime, _Out_opt_ PLONGLONG lpLastAccessTime,
      _Out_opt_ PLONGLONG lpLastWriteTime)`,
    function* (call, handle, creation, access, write) {
      const basic = yield* queryFile(call, handle, FileClass.Basic, layouts.FILE_BASIC_INFORMATION);
      creation.value = basic.CreationTime;
      access.value = basic.LastAccessTime;
      write.value = basic.LastWriteTime;
      return true;
    },
  ),
  stdcall(
    `BOOL SetFileTime(HANDLE hFile, _In_opt_ PLONGLONG lpCreationTime, _In_opt_ PLONGLONG lpLastAccessTime,
      _In_opt_ PLONGLONG lpLastWriteTime)`,
    (call, handle, creation, access, write) =>
      setFile(call, handle, FileClass.Basic, layouts.FILE_BASIC_INFORMATION, {
        CreationTime: creation.value,
        LastAccessTime: access.value,
        LastWriteTime: write.value,
      }),
  ),
  stdcall(
    'BOOL GetFileInformationByHandle(HANDLE hFile, LPBY_HANDLE_FILE_INFORMATION lpFileInformation)',
    function* (call, handle, address) {
      const volume = yield* queryVolume(
        call,
        handle,
        io.VolumeClass.Volume,
        layouts.FILE_FS_VOLUME_INFORMATION,
        LABEL_ROOM,
      );
      const facts = yield* queryFile(call, handle, FileClass.NetworkOpen, layouts.FILE_NETWORK_OPEN_INFORMATION);
      const { FileId } = yield* queryFile(call, handle, FileClass.Internal, layouts.FILE_INTERNAL_INFORMATION);
      BY_HANDLE_FILE_INFORMATION.initialize(call.memory, address, {
        ...attributeData(facts),
        dwVolumeSerialNumber: volume.VolumeSerialNumber,
        nNumberOfLinks: (yield* standardOf(call, handle)).NumberOfLinks,
        nFileIndexHigh: highHalf(FileId),
        nFileIndexLow: lowHalf(FileId),
      });
      return true;
    },
  ),
];
