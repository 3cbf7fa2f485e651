// Which system this is: its version and its name.
import { KEY_SET_VALUE } from '../../../kernel/registry/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { COMPUTER_NAME } from '../../../kernel/rtl/sid.js';
import {
  ERROR_BUFFER_OVERFLOW,
  ERROR_INVALID_PARAMETER,
  ERROR_MORE_DATA,
  ERROR_OLD_WIN_VERSION,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, forward, type Routine, stdcall, succeeds, viaWide } from '../../api/index.js';
import { openKey, setValue } from '../../ntdll/registry/keys.js';
import { stringValue } from '../../ntdll/registry/query-table.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { verifyVersion, writeVersion } from '../../ntdll/rtl/version.js';
import { writeSizedText } from '../../results.js';

export const HOST_NAME = COMPUTER_NAME.toLowerCase();
/** By COMPUTER_NAME_FORMAT: NetBIOS, host, domain and fully qualified; then the same for the physical computer. */
const NAMES = [COMPUTER_NAME, HOST_NAME, '', HOST_NAME];
const MAX_COMPUTERNAME_LENGTH = 15;
const PHYSICAL_NETBIOS = 4;
const CONTROL_SET = '\\Registry\\Machine\\System\\CurrentControlSet';
/** From that format on. */
const NEXT_NAMES: [key: string, value: string, longest: number][] = [
  ['Control\\ComputerName\\ComputerName', 'ComputerName', MAX_COMPUTERNAME_LENGTH],
  ['Services\\Tcpip\\Parameters', 'NV Hostname', 63],
  ['Services\\Tcpip\\Parameters', 'NV Domain', 255],
];
const FIRST_VERSION_WITH_PRODUCTS = 6;
const PRODUCT_PROFESSIONAL = 0x30;

/** As on Windows, it is the name for the next boot. */
function setName(call: Call, format: number, name: string | null): Routine<boolean> {
  const [path, value, longest = 0] = NEXT_NAMES[format - PHYSICAL_NETBIOS] ?? [];
  if (
    !path ||
    name === null ||
    (!name && value !== 'NV Domain') ||
    name.length > longest ||
    /["/\\[\]:|<>+=;,?*]/.test(name)
  )
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  const opening = openKey(call, 0, `${CONTROL_SET}\\${path}`, KEY_SET_VALUE);
  return succeeds(withHandle(call, opening, (key) => setValue(call, key, stringValue(value, name))));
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
  stdcall(
    `BOOL GetProductInfo(DWORD dwOSMajorVersion, _Ignored_ DWORD dwOSMinorVersion, _Ignored_ DWORD dwSpMajorVersion,
      _Ignored_ DWORD dwSpMinorVersion, _Out_opt_ PDWORD pdwReturnedProductType)`,
    (_call, major, product) => {
      product.value = major < FIRST_VERSION_WITH_PRODUCTS ? 0 : PRODUCT_PROFESSIONAL;
      return product.value !== 0;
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
  viaWide('BOOL SetComputerName[AW](LPCTSTR lpComputerName)', (call, name) => setName(call, PHYSICAL_NETBIOS, name)),
  viaWide('BOOL SetComputerNameEx[AW](COMPUTER_NAME_FORMAT NameType, LPCTSTR lpBuffer)', setName),
  stdcall(
    'BOOL DnsHostnameToComputerName[AW](LPCTSTR Hostname, LPTSTR ComputerName, LPDWORD nSize)',
    (call, host, buffer, size) => {
      if (!host) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const name = host.split('.')[0].slice(0, MAX_COMPUTERNAME_LENGTH).toUpperCase();
      return writeSizedText(call, buffer, size, name, ERROR_MORE_DATA);
    },
  ),
];
