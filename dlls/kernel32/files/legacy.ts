// The file functions that Windows 3 had.
import { FILE_SHARE_READ, FILE_SHARE_WRITE } from '../../../kernel/io/constants.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import {
  alias,
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  orFail,
  type Routine,
  stdcall,
} from '../../api/index.js';
import { resolvePath } from '../../ntdll/files/paths.js';
import { Creation } from './create.js';
import { close, RETURNS_HANDLE } from './native.js';
import { searchPath } from './search-path.js';
import { fileName, outgoingName } from './text.js';

const OF_READWRITE = 0x2;
const OF_PARSE = 0x100;
const OF_DELETE = 0x200;
const OF_CREATE = 0x1000;
const OF_EXIST = 0x4000;
const OF_REOPEN = 0x8000;
const OFS_MAXPATHNAME = 128;
const HFILE_ERROR = INVALID_HANDLE_VALUE;
const OFSTRUCT = struct('_OFSTRUCT', {
  cBytes: 'UChar',
  fFixedDisk: 'UChar',
  nErrCode: 'Uint2B',
  Reserved: 'Uint4B',
  szPathName: array('Char', OFS_MAXPATHNAME),
});

/** By the low bits of a mode, and by its OF_SHARE_ bits. */
const ACCESS = [GENERIC_READ, GENERIC_WRITE, GENERIC_READ | GENERIC_WRITE];
const SHARING: Partial<Record<number, number>> = { 1: 0, 2: FILE_SHARE_READ, 3: FILE_SHARE_WRITE };

function openByMode(call: Call, name: string, mode: number, attributes = 0): Routine<number> {
  const share = SHARING[(mode >>> 4) & 7] ?? FILE_SHARE_READ | FILE_SHARE_WRITE;
  const [access, creation] =
    mode & OF_CREATE ? [ACCESS[OF_READWRITE], Creation.CreateAlways] : [ACCESS[mode & 3] ?? 0, Creation.OpenExisting];
  return kernel32.CreateFileW(call, name, access, share, null, creation, attributes, null);
}

function* openFile(call: Call, name: string, pointer: number, style: number): Routine<number> {
  const found = style & (OF_CREATE | OF_PARSE) ? undefined : yield* searchPath(call, name);
  const path = found ?? resolvePath(call.process, name);
  if (path.length >= OFS_MAXPATHNAME) throw new Win32Error(error.ERROR_INVALID_DATA);
  const { szPathName } = OFSTRUCT.initialize(call.memory, pointer, { cBytes: OFSTRUCT.size, fFixedDisk: 1 });
  call.text.write(call.memory, szPathName.address, outgoingName(call, path));
  if (style & OF_PARSE) return 0;
  if (style & OF_DELETE) return yield* orFail(call, kernel32.DeleteFileW(call, path));
  const handle = yield* orFail(call, openByMode(call, path, style), HFILE_ERROR);
  if (style & OF_EXIST) yield* close(call, handle);
  return style & OF_EXIST ? 1 : handle;
}

export const legacy: Declaration[] = [
  stdcall(
    'HFILE _lopen(LPCSTR lpPathName, UINT iReadWrite)',
    (call, name, mode) => openByMode(call, fileName(call, name), mode & ~OF_CREATE),
    RETURNS_HANDLE,
  ),
  stdcall(
    'HFILE _lcreat(LPCSTR lpPathName, UINT iAttribute)',
    (call, name, attributes) => openByMode(call, fileName(call, name), OF_CREATE, attributes & 0xff),
    RETURNS_HANDLE,
  ),
  stdcall(
    'HFILE OpenFile(LPCSTR lpFileName, LPOFSTRUCT lpReOpenBuff, UINT uStyle)',
    function* (call, given, pointer, style) {
      const record = OFSTRUCT.at(call.memory, pointer);
      try {
        const name = style & OF_REOPEN ? call.text.read(call.memory, record.szPathName.address) : given;
        return yield* openFile(call, fileName(call, name), pointer, style);
      } catch (failure) {
        if (failure instanceof Win32Error) record.nErrCode = failure.code;
        throw failure;
      }
    },
    RETURNS_HANDLE,
  ),
  stdcall('UINT _lread(HFILE hFile, LPVOID lpBuffer, UINT uBytes)', function* (call, handle, buffer, length) {
    const count = call.cell('DWORD');
    if (yield* kernel32.ReadFile(call, handle, buffer, length, count, null)) return count.value;
    return call.lastError === error.ERROR_BROKEN_PIPE ? 0 : HFILE_ERROR;
  }),
  stdcall('UINT _lwrite(HFILE hFile, LPCCH lpBuffer, UINT uBytes)', function* (call, handle, buffer, length) {
    const count = call.cell('DWORD');
    const writing = length
      ? kernel32.WriteFile(call, handle, buffer, length, count, null)
      : kernel32.SetEndOfFile(call, handle);
    return (yield* writing) ? count.value : HFILE_ERROR;
  }),
  alias('_hread', '_lread'),
  alias('_hwrite', '_lwrite'),
  stdcall('LONG _llseek(HFILE hFile, LONG lOffset, UINT iOrigin)', (call, handle, offset, origin) =>
    kernel32.SetFilePointer(call, handle, offset, null, origin),
  ),
  stdcall('HFILE _lclose(HFILE hFile)', function* (call, handle) {
    return (yield* kernel32.CloseHandle(call, handle)) ? 0 : HFILE_ERROR;
  }),
];
