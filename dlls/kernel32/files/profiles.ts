// The profile functions, over .ini files.
import { Disposition, FILE_NON_DIRECTORY_FILE } from '../../../kernel/io/constants.js';
import type { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { withFile } from '../../../kernel/io/operations.js';
import { joinPath, SYSTEM_ROOT } from '../../../kernel/io/path.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { ANSI, type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_BAD_LENGTH, ERROR_INVALID_DATA, ERROR_NOT_ENOUGH_MEMORY } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { IniFile } from './ini-file.js';

const LARGEST_PROFILE = 1 << 24;
const BYTE_ORDER_MARK = '\ufeff';

type Name = string | null;

/** A bare name is in the Windows directory. */
const profilePath = (name: Name): string =>
  name && /[\\/:]/.test(name) ? name : joinPath(SYSTEM_ROOT, name ?? 'win.ini');

/** A file is Unicode if it starts with the mark, and stays so. */
function parse(file: DiskFile): { ini: IniFile; charset: Charset; mark: string } {
  if (file.node.size > LARGEST_PROFILE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  const bytes = file.readAt(0, file.node.size);
  const mark = WIDE.decode(bytes.subarray(0, 2)) === BYTE_ORDER_MARK ? BYTE_ORDER_MARK : '';
  const charset = mark ? WIDE : ANSI;
  return { ini: new IniFile(charset.decode(bytes).slice(mark.length)), charset, mark };
}

/** A file that cannot be read is an empty one. */
function load(call: Call, name: Name): IniFile {
  try {
    return withFile(call.thread, profilePath(name), { access: GENERIC_READ, options: FILE_NON_DIRECTORY_FILE }, parse)
      .ini;
  } catch (error) {
    if (!(error instanceof NtError)) throw error;
    call.lastError = rtlNtStatusToDosError(error.status);
    return new IniFile('');
  }
}

function update(call: Call, name: Name, change: (ini: IniFile) => void): boolean {
  const request = {
    access: GENERIC_READ | GENERIC_WRITE,
    disposition: Disposition.OpenIf,
    options: FILE_NON_DIRECTORY_FILE,
  };
  withFile(call.thread, profilePath(name), request, (file) => {
    const { ini, charset, mark } = parse(file);
    change(ini);
    const bytes = charset.encode(mark + ini.text);
    file.writeAt(0, bytes);
    file.resize(bytes.length);
  });
  return true;
}

function returnTruncated({ memory, text }: Call, buffer: number, capacity: number, value: string): number {
  if (capacity === 0 || buffer === 0) return 0;
  const part = value.slice(0, capacity - 1);
  text.write(memory, buffer, part);
  return part.length;
}

/** A list that does not fit is cut, and still ends with two terminators. */
function returnList(call: Call, buffer: number, capacity: number, items: string[]): number {
  const list = items.map((item) => `${item}\0`).join('');
  if (list.length < capacity || capacity < 2) return returnTruncated(call, buffer, capacity, list);
  return returnTruncated(call, buffer, capacity, `${list.slice(0, capacity - 2)}\0`) - 1;
}

function getString(
  call: Call,
  section: Name,
  key: Name,
  fallback: Name,
  buffer: number,
  capacity: number,
  name: Name = null,
): number {
  const ini = load(call, name);
  if (section === null) return returnList(call, buffer, capacity, ini.sections);
  const keys = key === null ? ini.entries(section).flatMap(([each, value]) => (value === undefined ? [] : each)) : [];
  if (keys.length > 0) return returnList(call, buffer, capacity, keys);
  return returnTruncated(call, buffer, capacity, ini.value(section, key ?? '') ?? fallback?.trimEnd() ?? '');
}

function getInteger(call: Call, section: Name, key: Name, fallback: number, name: Name = null): number {
  const value = load(call, name).value(section ?? '', key ?? '');
  if (!value) return fallback;
  const [, sign, digits = '0'] = /^([+-]?)(0x[\da-f]{1,64}|\d{1,64})?/i.exec(value) ?? [];
  return Number(BigInt.asUintN(32, sign === '-' ? -BigInt(digits) : BigInt(digits)));
}

function getSection(call: Call, section: Name, buffer: number, capacity: number, name: Name = null): number {
  const entries = load(call, name).entries(section ?? '');
  return returnList(
    call,
    buffer,
    capacity,
    entries.map(([key, value]) => (value === undefined ? key : `${key}=${value}`)),
  );
}

/** With no section, the call only flushes a cache, and returns FALSE. */
function writeString(call: Call, section: Name, key: Name, value: Name, name: Name = null): boolean {
  if (section === null) return false;
  return update(call, name, (ini) =>
    key === null ? ini.setSection(section, null) : ini.setValue(section, key, value),
  );
}

function writeSection(call: Call, section: Name, list: number, name: Name = null): boolean {
  const { memory, text } = call;
  const entries: string[] = [];
  for (let next = list; next && text.length(memory, next, 1) > 0; next += (text.length(memory, next) + 1) * text.unit) {
    if (next - list > LARGEST_PROFILE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
    entries.push(text.read(memory, next));
  }
  return section !== null && update(call, name, (ini) => ini.setSection(section, list ? entries : null));
}

/** A structure is stored in hexadecimal, followed by the sum of its bytes. */
function encodeStructure(bytes: Uint8Array): string {
  const sum = bytes.reduce((total, byte) => (total + byte) & 0xff, 0);
  return [...bytes, sum].map((byte) => hex(byte, 2).toUpperCase()).join('');
}

export const profiles: Declaration[] = [
  stdcall(
    `DWORD GetPrivateProfileString[AW](LPCTSTR lpAppName, LPCTSTR lpKeyName, LPCTSTR lpDefault,
      LPTSTR lpReturnedString, DWORD nSize, LPCTSTR lpFileName)`,
    getString,
  ),
  stdcall(
    'DWORD GetProfileString[AW](LPCTSTR lpAppName, LPCTSTR lpKeyName, LPCTSTR lpDefault, LPTSTR lpReturnedString, DWORD nSize)',
    getString,
  ),
  stdcall(
    'UINT GetPrivateProfileInt[AW](LPCTSTR lpAppName, LPCTSTR lpKeyName, INT nDefault, LPCTSTR lpFileName)',
    getInteger,
  ),
  stdcall('UINT GetProfileInt[AW](LPCTSTR lpAppName, LPCTSTR lpKeyName, INT nDefault)', getInteger),
  stdcall(
    'DWORD GetPrivateProfileSection[AW](LPCTSTR lpAppName, LPTSTR lpReturnedString, DWORD nSize, LPCTSTR lpFileName)',
    getSection,
  ),
  stdcall('DWORD GetProfileSection[AW](LPCTSTR lpAppName, LPTSTR lpReturnedString, DWORD nSize)', getSection),
  stdcall(
    'DWORD GetPrivateProfileSectionNames[AW](LPTSTR lpszReturnBuffer, DWORD nSize, LPCTSTR lpFileName)',
    (call, buffer, capacity, name) => returnList(call, buffer, capacity, load(call, name).sections),
  ),
  stdcall(
    'BOOL WritePrivateProfileString[AW](LPCTSTR lpAppName, LPCTSTR lpKeyName, LPCTSTR lpString, LPCTSTR lpFileName)',
    writeString,
  ),
  stdcall('BOOL WriteProfileString[AW](LPCTSTR lpAppName, LPCTSTR lpKeyName, LPCTSTR lpString)', writeString),
  stdcall('BOOL WritePrivateProfileSection[AW](LPCTSTR lpAppName, LPTSTR lpString, LPCTSTR lpFileName)', writeSection),
  stdcall('BOOL WriteProfileSection[AW](LPCTSTR lpAppName, LPTSTR lpString)', writeSection),
  stdcall(
    'BOOL GetPrivateProfileStruct[AW](LPCTSTR lpszSection, LPCTSTR lpszKey, LPVOID lpStruct, UINT uSizeStruct, LPCTSTR szFile)',
    (call, section, key, address, size, name) => {
      const value = load(call, name).value(section ?? '', key ?? '') ?? '';
      if (value.length !== 2 * size + 2) throw new Win32Error(ERROR_BAD_LENGTH);
      const bytes = Uint8Array.from({ length: size }, (_, index) =>
        Number.parseInt(value.slice(2 * index, 2 * index + 2), 16),
      );
      if (encodeStructure(bytes) !== value.toUpperCase()) throw new Win32Error(ERROR_INVALID_DATA);
      call.memory.write(address, bytes);
      return true;
    },
  ),
  stdcall(
    'BOOL WritePrivateProfileStruct[AW](LPCTSTR lpszSection, LPCTSTR lpszKey, LPVOID lpStruct, UINT uSizeStruct, LPCTSTR szFile)',
    (call, section, key, address, size, name) => {
      if (size > LARGEST_PROFILE / 2) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
      return writeString(call, section, key, address ? encodeStructure(call.memory.read(address, size)) : null, name);
    },
  ),
];
