// Which system this is: its version and its name.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  ERROR_BUFFER_OVERFLOW,
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
  ERROR_MORE_DATA,
} from '../../../kernel/rtl/winerror.js';
import { COMPUTER_NAME } from '../../../kernel/se/sid.js';
import { type Call, type Declaration, forward, stdcall } from '../../api/index.js';
import { verifyVersion, writeVersion } from '../../ntdll/rtl/version.js';

const ERROR_OLD_WIN_VERSION = 1150;
export const HOST_NAME = COMPUTER_NAME.toLowerCase();
/** By COMPUTER_NAME_FORMAT: NetBIOS, host, domain and fully qualified; then the same for the physical computer. */
const NAMES = [COMPUTER_NAME, HOST_NAME, '', HOST_NAME];

/** For the functions whose size parameter is the capacity on entry, and then the length or the capacity needed. */
function writeSized(call: Call, buffer: number, size: number, text: string, tooSmall: number): boolean {
  const length = call.text.writeIfFits(call.memory, buffer, buffer && call.memory.u32(size), text);
  call.memory.setU32(size, length);
  if (length > text.length) throw new Win32Error(tooSmall);
  return true;
}

/** Likewise, for those that count the terminator also when they succeed. */
export function writeSizedWithTerminator(call: Call, buffer: number, size: number, text: string): boolean {
  writeSized(call, buffer, size, text, ERROR_INSUFFICIENT_BUFFER);
  call.memory.setU32(size, text.length + 1);
  return true;
}

export const identity: Declaration[] = [
  stdcall(
    'DWORD GetVersion()',
    ({ process: { peb } }) =>
      ((peb.OSPlatformId ^ 2) << 30) | (peb.OSBuildNumber << 16) | (peb.OSMinorVersion << 8) | peb.OSMajorVersion,
  ),
  stdcall('BOOL GetVersionEx[AW](LPOSVERSIONINFO lpVersionInformation)', (call, address) => {
    writeVersion(call, address, call.text, true);
    return true;
  }),
  forward('VerSetConditionMask', 'ntdll.VerSetConditionMask'),
  stdcall(
    'BOOL VerifyVersionInfo[AW](LPOSVERSIONINFOEX lpVersionInformation, DWORD dwTypeMask, DWORDLONG dwlConditionMask)',
    (call, address, types, conditions) => {
      if (!verifyVersion(call, address, call.text, types, conditions)) throw new Win32Error(ERROR_OLD_WIN_VERSION);
      return true;
    },
  ),
  stdcall('BOOL GetComputerName[AW](LPTSTR lpBuffer, LPDWORD nSize)', (call, buffer, size) =>
    writeSized(call, buffer, size, COMPUTER_NAME, ERROR_BUFFER_OVERFLOW),
  ),
  stdcall(
    'BOOL GetComputerNameEx[AW](COMPUTER_NAME_FORMAT NameType, LPTSTR lpBuffer, LPDWORD nSize)',
    (call, format, buffer, size) => {
      if (format >= 2 * NAMES.length) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return writeSized(call, buffer, size, NAMES[format % NAMES.length], ERROR_MORE_DATA);
    },
  ),
];
