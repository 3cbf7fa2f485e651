// The three names of a volume: its letter, its GUID and its device. No volume is mounted in a directory.
import { FileClass } from '../../../kernel/io/constants.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { FILE_NAME_INFORMATION } from '../../../kernel/layouts/io.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { afterDevicePrefix, LONGEST_PATH } from '../../../kernel/rtl/paths.js';
import { ANSI, foldCase, readUnicodeString } from '../../../kernel/rtl/strings.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { resolvePath } from '../../ntdll/files/paths.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { withBuffer } from '../../ntdll/rtl/answers.js';
import { alwaysFails } from '../../results.js';
import { factsByName } from './attributes.js';
import { dosDeviceNames, targetsOf } from './dos-devices.js';
import { nameIn, RETURNS_HANDLE, statusBlock } from './native.js';
import { returnName, returnWhole } from './text.js';

const VOLUME_NAME_GUID = 0x1;
const VOLUME_NAME_NT = 0x2;
const VOLUME_NAME_NONE = 0x4;
const OBJECT_NAME_INFORMATION = 1;
const PATH_ROOM = 2 * LONGEST_PATH + 0x100;
const [LETTER, GUID] = [/^[a-z]:$/i, /^Volume\{.*\}$/i];

/** The volumes that each search has yet to give. */
class VolumeSearches extends GuestObjects<string[]> {
  protected readonly error = error.ERROR_INVALID_HANDLE;
}

/** The DOS names of one form that stand for a device. */
function* namesOf(call: Call, device: string, form: RegExp): Routine<string[]> {
  const names: string[] = [];
  for (const name of yield* dosDeviceNames(call))
    if (form.test(name) && foldCase((yield* targetsOf(call, name))[0]) === foldCase(device)) names.push(name);
  return names;
}

function returnGuid(
  call: Call,
  guids: string[],
  buffer: number,
  capacity: number,
  ifNone = error.ERROR_NO_MORE_FILES,
): true {
  if (guids.length === 0) throw new Win32Error(ifNone);
  returnWhole(call, buffer, capacity, `\\\\?\\${guids[0]}\\`, error.ERROR_FILENAME_EXCED_RANGE);
  guids.shift();
  return true;
}

function* finalPath(call: Call, handle: number, flags: number, buffer: number): Routine<string> {
  yield* nt.NtQueryInformationFile(call, handle, statusBlock(call), buffer, PATH_ROOM, FileClass.Name);
  const path = nameIn(call, FILE_NAME_INFORMATION, buffer);
  if (flags & VOLUME_NAME_NONE) return path;
  yield* nt.NtQueryObject(call, handle, OBJECT_NAME_INFORMATION, buffer, PATH_ROOM, null);
  const whole = readUnicodeString(UNICODE_STRING.at(call.memory, buffer));
  if (flags & VOLUME_NAME_NT) return whole;
  const [volume] = yield* namesOf(call, whole.slice(0, -path.length), flags & VOLUME_NAME_GUID ? GUID : LETTER);
  if (!volume) throw new Win32Error(error.ERROR_PATH_NOT_FOUND);
  return `\\\\?\\${volume}${path}`;
}

const failsAfterLooking = (code: number) =>
  function* (call: Call, path: string | null): Routine<never> {
    yield* factsByName(call, path);
    throw new Win32Error(code);
  };

export const volumeNames: Declaration[] = [
  // Where the buffer is too small, the A form does not count the terminator.
  stdcall(
    'DWORD GetFinalPathNameByHandle[AW](HANDLE hFile, LPTSTR lpszFilePath, DWORD cchFilePath, DWORD dwFlags)',
    function* (call, handle, buffer, capacity, flags) {
      const path = yield* withBuffer(call, PATH_ROOM, (room) => finalPath(call, handle, flags, room));
      const length = returnName(call, buffer, capacity, path);
      return call.text === ANSI ? path.length : length;
    },
  ),
  stdcall(
    'HANDLE FindFirstVolume[AW](LPTSTR lpszVolumeName, DWORD cchBufferLength)',
    function* (call, ...result) {
      const guids = (yield* dosDeviceNames(call)).filter((name) => GUID.test(name));
      returnGuid(call, guids, ...result);
      return call.process.state(VolumeSearches).add(guids);
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    'BOOL FindNextVolume[AW](HANDLE hFindVolume, LPTSTR lpszVolumeName, DWORD cchBufferLength)',
    (call, search, ...result) => returnGuid(call, call.process.state(VolumeSearches).get(search), ...result),
  ),
  stdcall('BOOL FindVolumeClose(HANDLE hFindVolume)', (call, search) =>
    call.process.state(VolumeSearches).delete(search),
  ),
  stdcall(
    `BOOL GetVolumeNameForVolumeMountPoint[AW](LPCTSTR lpszVolumeMountPoint, LPTSTR lpszVolumeName,
      DWORD cchBufferLength)`,
    function* (call, name, ...result) {
      if (!name?.endsWith('\\')) throw new Win32Error(error.ERROR_INVALID_NAME);
      yield* factsByName(call, name);
      const path = resolvePath(call.process, name);
      const root = (afterDevicePrefix(path) ?? path).slice(0, -1);
      const guids = root.includes('\\') ? [] : yield* namesOf(call, (yield* targetsOf(call, root))[0], GUID);
      return returnGuid(call, guids, ...result, error.ERROR_NOT_A_REPARSE_POINT);
    },
  ),
  stdcall(
    `HANDLE FindFirstVolumeMountPoint[AW](LPCTSTR lpszRootPathName, _Ignored_ LPTSTR lpszVolumeMountPoint,
      _Ignored_ DWORD cchBufferLength)`,
    failsAfterLooking(error.ERROR_NO_MORE_FILES),
    RETURNS_HANDLE,
  ),
  stdcall(
    `BOOL FindNextVolumeMountPoint[AW](_Ignored_ HANDLE hFind, _Ignored_ LPTSTR lpszVolumeMountPoint,
      _Ignored_ DWORD cchBufferLength)`,
    alwaysFails(error.ERROR_INVALID_HANDLE),
  ),
  stdcall('BOOL FindVolumeMountPointClose(_Ignored_ HANDLE hFind)', alwaysFails(error.ERROR_INVALID_HANDLE)),
  stdcall(
    'BOOL SetVolumeMountPoint[AW](LPCTSTR lpszVolumeMountPoint, _Ignored_ LPCTSTR lpszVolumeName)',
    failsAfterLooking(error.ERROR_INVALID_FUNCTION),
  ),
  stdcall(
    'BOOL DeleteVolumeMountPoint[AW](LPCTSTR lpszVolumeMountPoint)',
    failsAfterLooking(error.ERROR_NOT_A_REPARSE_POINT),
  ),
  stdcall(
    `BOOL GetVolumePathNamesForVolumeName[AW](LPCTSTR lpszVolumeName, LPTCH lpszVolumePathNames, DWORD cchBufferLength,
      _Out_opt_ PDWORD lpcchReturnLength)`,
    function* (call, name, buffer, capacity, needed) {
      const guid = /^\\\\\?\\(Volume\{.*\})\\$/i.exec(name ?? '')?.[1];
      if (!guid) throw new Win32Error(error.ERROR_INVALID_NAME);
      const letters = yield* namesOf(call, (yield* targetsOf(call, guid))[0], LETTER);
      const list = letters.map((letter) => `${letter}\\\0`).join('');
      needed.value = list.length + 1;
      return returnWhole(call, buffer, capacity, list, error.ERROR_MORE_DATA) > 0;
    },
  ),
];
