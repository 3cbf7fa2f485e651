// Which system this is: its version and its name.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { COMPUTER_NAME } from '../../../kernel/rtl/sid.js';
import {
  ERROR_BUFFER_OVERFLOW,
  ERROR_INVALID_PARAMETER,
  ERROR_MORE_DATA,
  ERROR_OLD_WIN_VERSION,
} from '../../../kernel/rtl/winerror.js';
import { type Declaration, forward, stdcall } from '../../api/index.js';
import { verifyVersion, writeVersion } from '../../ntdll/rtl/version.js';
import { writeSizedText } from '../../results.js';

export const HOST_NAME = COMPUTER_NAME.toLowerCase();
/** By COMPUTER_NAME_FORMAT: NetBIOS, host, domain and fully qualified; then the same for the physical computer. */
const NAMES = [COMPUTER_NAME, HOST_NAME, '', HOST_NAME];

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
    writeSizedText(call, buffer, size, COMPUTER_NAME, ERROR_BUFFER_OVERFLOW),
  ),
  stdcall(
    'BOOL GetComputerNameEx[AW](COMPUTER_NAME_FORMAT NameType, LPTSTR lpBuffer, LPDWORD nSize)',
    (call, format, buffer, size) => {
      if (format >= 2 * NAMES.length) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return writeSizedText(call, buffer, size, NAMES[format % NAMES.length], ERROR_MORE_DATA);
    },
  ),
];
