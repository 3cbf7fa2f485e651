// The profile functions, over .ini files.
import { FILE_SHARE_ALL } from '../../../kernel/io/constants.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { joinPath, SYSTEM_ROOT } from '../../../kernel/rtl/paths.js';
import { ANSI, type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_BAD_LENGTH, ERROR_INVALID_DATA, ERROR_NOT_ENOUGH_MEMORY } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  orFail,
  type Routine,
  stdcall,
} from '../../api/index.js';
import { withBuffer, withHandle } from '../../ntdll/rtl/answers.js';
import { Creation } from './create.js';
import { IniFile } from './ini-file.js';

const LARGEST_PROFILE = 1 << 24;
const BYTE_ORDER_MARK = '\ufeff';

type Name = string | null;

/** A bare name is in the Windows directory. */
const profilePath = (name: Name): string =>
  name && /[\\/:]/.test(name) ? name : joinPath(SYSTEM_ROOT, name ?? 'win.ini');

const open = (call: Call, name: Name, access: number, creation: Creation): Routine<number> =>
  orFail(
    call,
    kernel32.CreateFileW(call, profilePath(name), access, FILE_SHARE_ALL, null, creation, 0, null),
    INVALID_HANDLE_VALUE,
  );

/** A file is Unicode if it starts with the mark, and stays so. */
function* parse(call: Call, file: number): Routine<{ ini: IniFile; charset: Charset; mark: string }> {
  const size = call.cell('LONGLONG');
  yield* orFail(call, kernel32.GetFileSizeEx(call, file, size));
  if (size.value > LARGEST_PROFILE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  const bytes = yield* withBuffer(call, Number(size.value), function* (buffer) {
    const count = call.cell('DWORD');
    yield* orFail(call, kernel32.ReadFile(call, file, buffer, size.value, count, null));
    return call.memory.read(buffer, count.value);
  });
  const mark = WIDE.decode(bytes.subarray(0, 2)) === BYTE_ORDER_MARK ? BYTE_ORDER_MARK : '';
  const charset = mark ? WIDE : ANSI;
  return { ini: new IniFile(charset.decode(bytes).slice(mark.length)), charset, mark };
}

/** A file that cannot be read is an empty one. */
function* load(call: Call, name: Name): Routine<IniFile> {
  try {
    return (yield* withHandle(call, open(call, name, GENERIC_READ, Creation.OpenExisting), (file) => parse(call, file)))
      .ini;
  } catch (error) {
    if (!(error instanceof Win32Error)) throw error;
    call.lastError = error.code;
    return new IniFile('');
  }
}

function update(call: Call, name: Name, change: (ini: IniFile) => void): Routine<number> {
  return withHandle(call, open(call, name, GENERIC_READ | GENERIC_WRITE, Creation.OpenAlways), function* (file) {
    const { ini, charset, mark } = yield* parse(call, file);
    change(ini);
    const bytes = charset.encode(mark + ini.text);
    yield* kernel32.SetFilePointer(call, file, 0, null, 0);
    yield* withBuffer(call, bytes.length, function* (buffer) {
      call.memory.write(buffer, bytes);
      yield* orFail(call, kernel32.WriteFile(call, file, buffer, bytes.length, call.cell('DWORD'), null));
    });
    return yield* kernel32.SetEndOfFile(call, file);
  });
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

function* getString(
  call: Call,
  section: Name,
  key: Name,
  fallback: Name,
  buffer: number,
  capacity: number,
  name: Name = null,
): Routine<number> {
  const ini = yield* load(call, name);
  if (section === null) return returnList(call, buffer, capacity, ini.sections);
  const keys = key === null ? ini.entries(section).flatMap(([each, value]) => (value === undefined ? [] : each)) : [];
  if (keys.length > 0) return returnList(call, buffer, capacity, keys);
  return returnTruncated(call, buffer, capacity, ini.value(section, key ?? '') ?? fallback?.trimEnd() ?? '');
}

function* getInteger(call: Call, section: Name, key: Name, fallback: number, name: Name = null): Routine<number> {
  const value = (yield* load(call, name)).value(section ?? '', key ?? '');
  if (!value) return fallback;
  const [, sign, digits = '0'] = /^([+-]?)(0x[\da-f]{1,64}|\d{1,64})?/i.exec(value) ?? [];
  return Number(BigInt.asUintN(32, sign === '-' ? -BigInt(digits) : BigInt(digits)));
}

function* getSection(call: Call, section: Name, buffer: number, capacity: number, name: Name = null): Routine<number> {
  const entries = (yield* load(call, name)).entries(section ?? '');
  return returnList(
    call,
    buffer,
    capacity,
    entries.map(([key, value]) => (value === undefined ? key : `${key}=${value}`)),
  );
}

/** With no section, the call only flushes a cache, and returns FALSE. */
function writeString(call: Call, section: Name, key: Name, value: Name, name: Name = null): Routine<number> | false {
  if (section === null) return false;
  return update(call, name, (ini) =>
    key === null ? ini.setSection(section, null) : ini.setValue(section, key, value),
  );
}

function writeSection(call: Call, section: Name, list: number, name: Name = null): Routine<number> | false {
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
    function* (call, buffer, capacity, name) {
      return returnList(call, buffer, capacity, (yield* load(call, name)).sections);
    },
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
    function* (call, section, key, address, size, name) {
      const value = (yield* load(call, name)).value(section ?? '', key ?? '') ?? '';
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
