// Sizes, times, attributes and the other facts about a file, by name or by handle.
import { FILE_WRITE_ATTRIBUTES, FileClass } from '../../../kernel/io/constants.js';
import type { FileStatus } from '../../../kernel/io/disk/node.js';
import { File } from '../../../kernel/io/file.js';
import { setFileAttributes, statFile } from '../../../kernel/io/operations.js';
import { resolvePath } from '../../../kernel/io/path.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { layout } from '../../../kernel/rtl/struct.js';
import { ERROR_HANDLE_EOF, ERROR_INVALID_PARAMETER, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import {
  diskFile,
  queryDirectory,
  queryFile,
  statusOf,
  VOLUME_SERIAL_NUMBER,
} from '../../../kernel/services/files/information.js';
import { setFile, timeToSet } from '../../../kernel/services/files/set-information.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { fileName } from './text.js';

const INVALID = { failure: 0xffffffff };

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

/** By FILE_INFO_BY_HANDLE_CLASS. Each directory class is followed by the one that restarts it. */
const QUERY_CLASSES: Partial<Record<number, FileClass>> = {
  0: FileClass.Basic,
  1: FileClass.Standard,
  2: FileClass.Name,
  7: FileClass.Stream,
  9: FileClass.AttributeTag,
  17: FileClass.Alignment,
  18: FileClass.Id,
};
const DIRECTORY_CLASSES: Partial<Record<number, FileClass>> = {
  10: FileClass.IdBothDirectory,
  14: FileClass.FullDirectory,
};
const SET_CLASSES: Partial<Record<number, FileClass>> = {
  0: FileClass.Basic,
  3: FileClass.Rename,
  4: FileClass.Disposition,
  5: FileClass.Allocation,
  6: FileClass.EndOfFile,
};

const highHalf = (size: number): number => Math.floor(size / 2 ** 32);

export function attributeData(status: FileStatus): Partial<ReturnType<typeof WIN32_FILE_ATTRIBUTE_DATA.at>> {
  return {
    dwFileAttributes: status.attributes,
    ftCreationTime: status.creationTime,
    ftLastAccessTime: status.accessTime,
    ftLastWriteTime: status.writeTime,
    nFileSizeHigh: highHalf(status.size),
    nFileSizeLow: status.size >>> 0,
  };
}

const statusByHandle = ({ handles }: Call, handle: number): FileStatus => statusOf(handles.get(handle, File));

function returnSize(call: Call, { size }: FileStatus, high: number): number {
  call.output(high, highHalf(size));
  if (size >>> 0 === INVALID.failure) call.lastError = ERROR_SUCCESS;
  return size >>> 0;
}

function queryByClass(call: Call, handle: number, which: number, address: number, size: number): boolean {
  const directoryKind = DIRECTORY_CLASSES[which & ~1];
  const kind = directoryKind ?? QUERY_CLASSES[which];
  if (kind === undefined) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const answer = directoryKind
    ? queryDirectory(call, handle, { kind, address, size, restart: which % 2 === 1 })
    : queryFile(call, handle, kind, address, size);
  if (answer.status !== STATUS_SUCCESS) throw new NtError(answer.status);
  if (answer.size === 0) throw new Win32Error(ERROR_HANDLE_EOF);
  return true;
}

export const attributes: Declaration[] = [
  stdcall(
    'DWORD GetFileAttributes[AW](LPCTSTR lpFileName)',
    (call, name) => statFile(call.thread, fileName(call, name)).attributes,
    INVALID,
  ),
  stdcall(
    'BOOL GetFileAttributesEx[AW](LPCTSTR lpFileName, DWORD fInfoLevelId, LPVOID lpFileInformation)',
    (call, name, level, address) => {
      if (level !== 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
      WIN32_FILE_ATTRIBUTE_DATA.initialize(
        call.memory,
        address,
        attributeData(statFile(call.thread, fileName(call, name))),
      );
      return true;
    },
  ),
  stdcall('BOOL SetFileAttributes[AW](LPCTSTR lpFileName, DWORD dwFileAttributes)', (call, name, value) => {
    setFileAttributes(call.thread, fileName(call, name), value);
    return true;
  }),
  stdcall(
    'DWORD GetCompressedFileSize[AW](LPCTSTR lpFileName, LPDWORD lpFileSizeHigh)',
    (call, name, high) => returnSize(call, statFile(call.thread, fileName(call, name)), high),
    INVALID,
  ),
  stdcall(
    'DWORD GetFileSize(HANDLE hFile, LPDWORD lpFileSizeHigh)',
    (call, handle, high) => returnSize(call, statusByHandle(call, handle), high),
    INVALID,
  ),
  stdcall('BOOL GetFileSizeEx(HANDLE hFile, PLARGE_INTEGER lpFileSize)', (call, handle, result) => {
    call.memory.setU64(result, BigInt(statusByHandle(call, handle).size));
    return true;
  }),
  stdcall(
    'BOOL GetFileTime(HANDLE hFile, LPFILETIME lpCreationTime, LPFILETIME lpLastAccessTime, LPFILETIME lpLastWriteTime)',
    (call, handle, ...pointers) => {
      const { creationTime, accessTime, writeTime } = statusByHandle(call, handle);
      for (const [index, time] of [creationTime, accessTime, writeTime].entries())
        if (pointers[index]) call.memory.setU64(pointers[index], time);
      return true;
    },
  ),
  stdcall(
    'BOOL SetFileTime(HANDLE hFile, FILETIME* lpCreationTime, FILETIME* lpLastAccessTime, FILETIME* lpLastWriteTime)',
    (call, handle, ...pointers) => {
      const [creationTime, accessTime, writeTime] = pointers.map((each) =>
        timeToSet(each ? call.memory.i64(each) : 0n),
      );
      diskFile(call, handle, FILE_WRITE_ATTRIBUTES).setTimes({ creationTime, accessTime, writeTime });
      return true;
    },
  ),
  stdcall(
    'BOOL GetFileInformationByHandle(HANDLE hFile, LPBY_HANDLE_FILE_INFORMATION lpFileInformation)',
    (call, handle, address) => {
      const status = statusByHandle(call, handle);
      BY_HANDLE_FILE_INFORMATION.initialize(call.memory, address, {
        ...attributeData(status),
        dwVolumeSerialNumber: VOLUME_SERIAL_NUMBER,
        nNumberOfLinks: 1,
        nFileIndexLow: status.id,
      });
      return true;
    },
  ),
  stdcall(
    'BOOL GetFileInformationByHandleEx(HANDLE hFile, DWORD FileInformationClass, LPVOID lpFileInformation, DWORD dwBufferSize)',
    queryByClass,
    { probes: true },
  ),
  stdcall(
    'BOOL SetFileInformationByHandle(HANDLE hFile, DWORD FileInformationClass, LPVOID lpFileInformation, DWORD dwBufferSize)',
    (call, handle, which, address, size) => {
      setFile(call, handle, SET_CLASSES[which] ?? 0, { address, size }, (name) => resolvePath(call.process, name));
      return true;
    },
    { probes: true },
  ),
];
