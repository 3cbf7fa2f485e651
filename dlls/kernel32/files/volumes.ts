// What a drive says of itself.
import * as io from '../../../kernel/io/constants.js';
import { VolumeClass } from '../../../kernel/io/constants.js';
import * as layouts from '../../../kernel/layouts/io.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_OBJECT_NAME_NOT_FOUND, STATUS_OBJECT_PATH_NOT_FOUND } from '../../../kernel/rtl/status.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { attributesOfPath, openPath, resolvePath } from '../../ntdll/files/paths.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { LABEL_ROOM } from './attributes.js';
import { namedRecord, nameIn, queryVolume, statusBlock, unless } from './native.js';
import { byName, fileName, type Name, returnWhole } from './text.js';

const DRIVE_NO_ROOT_DIR = 1;
const DRIVE_FIXED = 3;
export const VOLUME_ROOT = /^(\\\\[?.]\\)?([a-z]:|Volume\{[^\\]*\})\\/i;

/** NULL stands for the current drive. */
const directoryFor = (name: Name): string => name?.replace(/^.:$/, '$&\\') ?? '\\';

function* openDirectory(call: Call, name: Name, access = 0): Routine<number> {
  const opening = openPath(call, directoryFor(name), access, io.FILE_SHARE_ALL, io.FILE_DIRECTORY_FILE);
  const handle = yield* unless(opening, STATUS_OBJECT_NAME_NOT_FOUND);
  if (handle === undefined) throw new NtError(STATUS_OBJECT_PATH_NOT_FOUND);
  return handle;
}

function checkRoot({ process }: Call, name: Name): void {
  if (resolvePath(process, directoryFor(name)).replace(VOLUME_ROOT, '') !== '')
    throw new Win32Error(error.ERROR_DIR_NOT_ROOT);
}

const sizeOf = (call: Call, name: Name) =>
  withHandle(call, openDirectory(call, name), (handle) =>
    queryVolume(call, handle, VolumeClass.Size, layouts.FILE_FS_SIZE_INFORMATION),
  );

type Outputs = [
  label: number,
  labelSize: number,
  serial: Cell,
  longest: Cell,
  flags: Cell,
  system: number,
  systemSize: number,
];

function* describe(
  call: Call,
  handle: number,
  ...[label, labelSize, serial, longest, flags, system, systemSize]: Outputs
): Routine<boolean> {
  const { FILE_FS_VOLUME_INFORMATION: VOLUME, FILE_FS_ATTRIBUTE_INFORMATION: ATTRIBUTE } = layouts;
  const volume = yield* queryVolume(call, handle, VolumeClass.Volume, VOLUME, LABEL_ROOM);
  const attribute = yield* queryVolume(call, handle, VolumeClass.Attribute, ATTRIBUTE, LABEL_ROOM);
  if (label) returnWhole(call, label, labelSize, nameIn(call, VOLUME, volume.address), error.ERROR_BAD_LENGTH);
  if (system) returnWhole(call, system, systemSize, nameIn(call, ATTRIBUTE, attribute.address), error.ERROR_BAD_LENGTH);
  serial.value = volume.VolumeSerialNumber;
  longest.value = attribute.MaximumComponentNameLength;
  flags.value = attribute.FileSystemAttributes;
  return true;
}

export const volumes: Declaration[] = [
  byName('UINT GetDriveType[AW](LPCTSTR lpRootPathName)', function* (call, name) {
    const attributes = (yield* attributesOfPath(call, directoryFor(name))) ?? 0;
    return attributes & io.FILE_ATTRIBUTE_DIRECTORY ? DRIVE_FIXED : DRIVE_NO_ROOT_DIR;
  }),
  byName(
    `BOOL GetDiskFreeSpace[AW](LPCTSTR lpRootPathName, _Out_opt_ LPDWORD lpSectorsPerCluster,
      _Out_opt_ LPDWORD lpBytesPerSector, _Out_opt_ LPDWORD lpNumberOfFreeClusters,
      _Out_opt_ LPDWORD lpTotalNumberOfClusters)`,
    function* (call, name, sectors, bytes, free, total) {
      const size = yield* sizeOf(call, name);
      sectors.value = size.SectorsPerAllocationUnit;
      bytes.value = size.BytesPerSector;
      free.value = Number(size.AvailableAllocationUnits);
      total.value = Number(size.TotalAllocationUnits);
      return true;
    },
  ),
  byName(
    `BOOL GetDiskFreeSpaceEx[AW](LPCTSTR lpDirectoryName, _Out_opt_ PULARGE_INTEGER lpFreeBytesAvailableToCaller,
      _Out_opt_ PULARGE_INTEGER lpTotalNumberOfBytes, _Out_opt_ PULARGE_INTEGER lpTotalNumberOfFreeBytes)`,
    function* (call, name, available, total, free) {
      const size = yield* sizeOf(call, name);
      const unit = BigInt(size.SectorsPerAllocationUnit * size.BytesPerSector);
      available.value = size.AvailableAllocationUnits * unit;
      free.value = size.AvailableAllocationUnits * unit;
      total.value = size.TotalAllocationUnits * unit;
      return true;
    },
  ),
  stdcall(
    `BOOL GetVolumeInformation[AW](LPCTSTR lpRootPathName, LPTSTR lpVolumeNameBuffer, DWORD nVolumeNameSize,
      _Out_opt_ LPDWORD lpVolumeSerialNumber, _Out_opt_ LPDWORD lpMaximumComponentLength,
      _Out_opt_ LPDWORD lpFileSystemFlags, LPTSTR lpFileSystemNameBuffer, DWORD nFileSystemNameSize)`,
    (call, name, ...outputs) =>
      withHandle(call, openDirectory(call, name), function* (handle) {
        checkRoot(call, name);
        return yield* describe(call, handle, ...outputs);
      }),
  ),
  stdcall(
    `BOOL GetVolumeInformationByHandleW(HANDLE hFile, LPWSTR lpVolumeNameBuffer, DWORD nVolumeNameSize,
      _Out_opt_ LPDWORD lpVolumeSerialNumber, _Out_opt_ LPDWORD lpMaximumComponentLength,
      _Out_opt_ LPDWORD lpFileSystemFlags, LPWSTR lpFileSystemNameBuffer, DWORD nFileSystemNameSize)`,
    describe,
  ),
  byName('BOOL SetVolumeLabel[AW](LPCTSTR lpRootPathName, LPCTSTR lpVolumeName)', (call, name, label) => {
    checkRoot(call, name);
    const { view, size } = namedRecord(call, layouts.FILE_NAME_INFORMATION, label ?? '');
    return withHandle(call, openDirectory(call, name, io.FILE_WRITE_DATA), (handle) =>
      succeeds(nt.NtSetVolumeInformationFile(call, handle, statusBlock(call), view, size, VolumeClass.Label)),
    );
  }),
  stdcall(
    'BOOL GetVolumePathName[AW](LPCTSTR lpszFileName, LPTSTR lpszVolumePathName, DWORD cchBufferLength)',
    (call, name, buffer, capacity) => {
      if (name === null || !buffer || !capacity) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const root = VOLUME_ROOT.exec(`${resolvePath(call.process, fileName(call, name))}\\`)?.[0];
      if (!root) throw new Win32Error(error.ERROR_INVALID_NAME);
      // Where only the backslash does not fit, it is left out.
      return (
        returnWhole(
          call,
          buffer,
          capacity,
          capacity === root.length ? root.slice(0, -1) : root,
          error.ERROR_FILENAME_EXCED_RANGE,
        ) > 0
      );
    },
  ),
];
