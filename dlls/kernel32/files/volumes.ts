// Drives and what they say of themselves.

import { FILE_DIRECTORY_FILE } from '../../../kernel/io/constants.js';
import { CLUSTER_SIZE } from '../../../kernel/io/disk/storage.js';
import { withFile } from '../../../kernel/io/operations.js';
import { afterDevicePrefix, foldCase, LONGEST_NAME, resolvePath } from '../../../kernel/io/path.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { diskFile, VOLUME_SERIAL_NUMBER } from '../../../kernel/services/files/information.js';
import { devicePath } from '../../../kernel/services/files/names.js';
import { VOLUME } from '../../../kernel/services/files/volume.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, stdcall } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { fileName, returnName } from './text.js';

const DRIVE_NO_ROOT_DIR = 1;
const DRIVE_FIXED = 3;
const OTHER_DEVICES = { NUL: '\\Device\\Null', PIPE: '\\Device\\NamedPipe' };

const driveLetters = ({ kernel }: Call): string[] => [...kernel.io.files.drives.keys()].sort();

/** NULL stands for the current drive. Returns whether the directory is a root. */
function checkDirectory(call: Call, name: string | null): boolean {
  const path = name === null ? '\\' : fileName(call, name).replace(/^.:$/, '$&\\');
  if (!call.kernel.io.find(resolvePath(call.process, path))) throw new Win32Error(error.ERROR_PATH_NOT_FOUND);
  return withFile(call.thread, path, { access: 0, options: FILE_DIRECTORY_FILE }, ({ node }) => !node.parent);
}

/** A volume's GUID ends with the code of its drive letter. */
const volumeName = (letter: string): string =>
  `\\\\?\\Volume{00000000-0000-0000-0000-${hex(letter.charCodeAt(0), 12)}}\\`;

/** The drives that each search has yet to give. */
class VolumeSearches extends GuestObjects<string[]> {
  protected readonly error = error.ERROR_INVALID_HANDLE;
}

function nextVolume(call: Call, letters: string[], buffer: number, capacity: number): true {
  if (letters.length === 0) throw new Win32Error(error.ERROR_NO_MORE_FILES);
  writeWhole(call, buffer, capacity, volumeName(letters[0]), error.ERROR_FILENAME_EXCED_RANGE);
  letters.shift();
  return true;
}

function writeWhole({ memory, text }: Call, buffer: number, capacity: number, value: string, failure: number): number {
  if (value.length >= capacity) throw new Win32Error(failure);
  text.write(memory, buffer, value);
  return value.length + 1;
}

type VolumeOutputs = [
  label: number,
  labelSize: number,
  serial: number,
  longest: number,
  flags: number,
  system: number,
  systemSize: number,
];

function describeVolume(
  call: Call,
  ...[label, labelSize, serial, longest, flags, system, systemSize]: VolumeOutputs
): boolean {
  if (label) writeWhole(call, label, labelSize, '', error.ERROR_BAD_LENGTH);
  if (system) writeWhole(call, system, systemSize, VOLUME.fileSystem, error.ERROR_BAD_LENGTH);
  call.output(serial, VOLUME_SERIAL_NUMBER);
  call.output(longest, LONGEST_NAME);
  call.output(flags, VOLUME.flags);
  return true;
}

export const volumes: Declaration[] = [
  stdcall('DWORD GetLogicalDrives()', (call) =>
    driveLetters(call).reduce((mask, letter) => mask | (1 << (letter.charCodeAt(0) - 'A'.charCodeAt(0))), 0),
  ),
  stdcall('DWORD GetLogicalDriveStrings[AW](DWORD nBufferLength, LPTSTR lpBuffer)', (call, capacity, buffer) =>
    returnName(
      call,
      buffer,
      capacity,
      driveLetters(call)
        .map((letter) => `${letter}:\\\0`)
        .join(''),
    ),
  ),
  stdcall('UINT GetDriveType[AW](LPCTSTR lpRootPathName)', ({ kernel, process }, name) =>
    kernel.io.isDirectory(resolvePath(process, name ?? '\\')) ? DRIVE_FIXED : DRIVE_NO_ROOT_DIR,
  ),
  stdcall(
    `BOOL GetDiskFreeSpace[AW](LPCTSTR lpRootPathName, LPDWORD lpSectorsPerCluster, LPDWORD lpBytesPerSector,
      LPDWORD lpNumberOfFreeClusters, LPDWORD lpTotalNumberOfClusters)`,
    (call, name, sectors, bytes, free, total) => {
      checkDirectory(call, name);
      call.output(sectors, VOLUME.sectorsPerCluster);
      call.output(bytes, VOLUME.sectorSize);
      call.output(free, VOLUME.freeClusters);
      call.output(total, VOLUME.clusters);
      return true;
    },
  ),
  stdcall(
    `BOOL GetDiskFreeSpaceEx[AW](LPCTSTR lpDirectoryName, PULARGE_INTEGER lpFreeBytesAvailableToCaller,
      PULARGE_INTEGER lpTotalNumberOfBytes, PULARGE_INTEGER lpTotalNumberOfFreeBytes)`,
    (call, name, ...pointers) => {
      checkDirectory(call, name);
      for (const [index, clusters] of [VOLUME.freeClusters, VOLUME.clusters, VOLUME.freeClusters].entries())
        if (pointers[index]) call.memory.setU64(pointers[index], BigInt(clusters * CLUSTER_SIZE));
      return true;
    },
  ),
  stdcall(
    `BOOL GetVolumeInformation[AW](LPCTSTR lpRootPathName, LPTSTR lpVolumeNameBuffer, DWORD nVolumeNameSize,
      LPDWORD lpVolumeSerialNumber, LPDWORD lpMaximumComponentLength, LPDWORD lpFileSystemFlags,
      LPTSTR lpFileSystemNameBuffer, DWORD nFileSystemNameSize)`,
    (call, name, ...outputs) => {
      if (!checkDirectory(call, name)) throw new Win32Error(error.ERROR_DIR_NOT_ROOT);
      return describeVolume(call, ...outputs);
    },
  ),
  stdcall(
    `BOOL GetVolumeInformationByHandleW(HANDLE hFile, LPWSTR lpVolumeNameBuffer, DWORD nVolumeNameSize,
      LPDWORD lpVolumeSerialNumber, LPDWORD lpMaximumComponentLength, LPDWORD lpFileSystemFlags,
      LPWSTR lpFileSystemNameBuffer, DWORD nFileSystemNameSize)`,
    (call, handle, ...outputs) => {
      diskFile(call, handle);
      return describeVolume(call, ...outputs);
    },
  ),
  stdcall(
    'BOOL GetVolumePathName[AW](LPCTSTR lpszFileName, LPTSTR lpszVolumePathName, DWORD cchBufferLength)',
    (call, name, buffer, capacity) => {
      const path = resolvePath(call.process, fileName(call, name));
      const root = /^(\\\\[?.]\\)?[a-z]:\\/i.exec(path)?.[0];
      if (!root) throw new Win32Error(error.ERROR_INVALID_NAME);
      return writeWhole(call, buffer, capacity, root, error.ERROR_FILENAME_EXCED_RANGE) > 0;
    },
  ),
  stdcall(
    'DWORD QueryDosDevice[AW](LPCTSTR lpDeviceName, LPTSTR lpTargetPath, DWORD ucchMax)',
    (call, name, buffer, capacity) => {
      const drives = driveLetters(call).map((letter): [string, string] => [`${letter}:`, devicePath(`${letter}:`)]);
      const devices = new Map([...drives, ...Object.entries(OTHER_DEVICES)]);
      const answer = name === null ? [...devices.keys()].join('\0') : devices.get(foldCase(name));
      if (answer === undefined) throw new Win32Error(error.ERROR_FILE_NOT_FOUND);
      return writeWhole(call, buffer, capacity, `${answer}\0`, error.ERROR_INSUFFICIENT_BUFFER);
    },
  ),
  stdcall(
    'HANDLE FindFirstVolume[AW](LPTSTR lpszVolumeName, DWORD cchBufferLength)',
    (call, ...result) => {
      const letters = driveLetters(call);
      nextVolume(call, letters, ...result);
      return call.process.state(VolumeSearches).add(letters);
    },
    { failure: INVALID_HANDLE_VALUE },
  ),
  stdcall(
    'BOOL FindNextVolume[AW](HANDLE hFindVolume, LPTSTR lpszVolumeName, DWORD cchBufferLength)',
    (call, search, ...result) => nextVolume(call, call.process.state(VolumeSearches).get(search), ...result),
  ),
  stdcall('BOOL FindVolumeClose(HANDLE hFindVolume)', (call, search) =>
    call.process.state(VolumeSearches).delete(search),
  ),
  stdcall(
    'BOOL GetVolumeNameForVolumeMountPoint[AW](LPCTSTR lpszVolumeMountPoint, LPTSTR lpszVolumeName, DWORD cchBufferLength)',
    (call, name, ...result) => {
      if (!name?.endsWith('\\')) throw new Win32Error(error.ERROR_INVALID_NAME);
      if (!checkDirectory(call, name)) throw new Win32Error(error.ERROR_NOT_A_REPARSE_POINT);
      const path = resolvePath(call.process, name);
      return nextVolume(call, [foldCase(afterDevicePrefix(path) ?? path)[0]], ...result);
    },
  ),
  stdcall(
    `BOOL GetVolumePathNamesForVolumeName[AW](LPCTSTR lpszVolumeName, LPTCH lpszVolumePathNames, DWORD cchBufferLength,
      PDWORD lpcchReturnLength)`,
    (call, name, buffer, capacity, needed) => {
      const letter = driveLetters(call).find((each) => foldCase(volumeName(each)) === foldCase(name ?? ''));
      if (!letter) throw new Win32Error(error.ERROR_FILE_NOT_FOUND);
      const list = `${letter}:\\\0`;
      call.output(needed, list.length + 1);
      return writeWhole(call, buffer, capacity, list, error.ERROR_MORE_DATA) > 0;
    },
  ),
];
