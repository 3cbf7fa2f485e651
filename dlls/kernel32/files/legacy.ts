// The file functions that Windows 3 had.
import { Access } from '../../../emulator/memory.js';
import { FILE_READ_DATA, FILE_SHARE_READ, FILE_SHARE_WRITE } from '../../../kernel/io/constants.js';
import { File } from '../../../kernel/io/file.js';
import { deleteFile } from '../../../kernel/io/operations.js';
import { resolvePath } from '../../../kernel/io/path.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { diskFile } from '../../../kernel/services/files/information.js';
import { writableFile } from '../../../kernel/services/files/requests.js';
import { alias, type Call, type Declaration, stdcall } from '../../api/index.js';
import { Creation, openFile, RETURNS_HANDLE } from './create.js';
import { moveFilePointer } from './read-write.js';
import { searchPath } from './search-path.js';
import { fileName } from './text.js';

const OF_READWRITE = 0x2;
const OF_PARSE = 0x100;
const OF_DELETE = 0x200;
const OF_CREATE = 0x1000;
const OF_EXIST = 0x4000;
const OFS_MAXPATHNAME = 128;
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

function openByMode(call: Call, name: string, mode: number, attributes = 0): number {
  const share = SHARING[(mode >>> 4) & 7] ?? FILE_SHARE_READ | FILE_SHARE_WRITE;
  const [access, creation] =
    mode & OF_CREATE ? [ACCESS[OF_READWRITE], Creation.CreateAlways] : [ACCESS[mode & 3] ?? 0, Creation.OpenExisting];
  return openFile(call, name, access, share, 0, creation, attributes);
}

function* write(call: Call, handle: number, buffer: number, length: number): Routine<number> {
  if (length > 0) return yield* writableFile(call, handle).write(call.thread, call.memory.read(buffer, length));
  const { position } = writableFile(call, handle);
  diskFile(call, handle).resize(position);
  return 0;
}

export const legacy: Declaration[] = [
  stdcall(
    'HFILE _lopen(LPCSTR lpPathName, UINT iReadWrite)',
    (call, name, mode) => openByMode(call, fileName(call, name), mode),
    RETURNS_HANDLE,
  ),
  stdcall(
    'HFILE _lcreat(LPCSTR lpPathName, UINT iAttribute)',
    (call, name, attributes) => openByMode(call, fileName(call, name), OF_CREATE, attributes & 0xff),
    RETURNS_HANDLE,
  ),
  stdcall(
    'HFILE OpenFile(LPCSTR lpFileName, LPOFSTRUCT lpReOpenBuff, UINT uStyle)',
    (call, given, pointer, style) => {
      const name = fileName(call, given);
      const path =
        (style & (OF_CREATE | OF_PARSE) ? undefined : searchPath(call.process, name)) ??
        resolvePath(call.process, name);
      const { szPathName } = OFSTRUCT.initialize(call.memory, pointer, { cBytes: OFSTRUCT.size, fFixedDisk: 1 });
      call.text.write(call.memory, szPathName.address, path.slice(0, OFS_MAXPATHNAME - 1));
      if (style & OF_PARSE) return 0;
      if (style & OF_DELETE) deleteFile(call.thread, path);
      else if (style & OF_EXIST) call.handles.close(openByMode(call, path, style));
      else return openByMode(call, path, style);
      return true;
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    'UINT _lread(HFILE hFile, LPVOID lpBuffer, UINT uBytes)',
    function* (call, handle, buffer, length) {
      call.memory.probe(buffer, length, Access.Write);
      const data = yield* call.handles.get(handle, File, FILE_READ_DATA).read(call.thread, length);
      call.memory.write(buffer, data);
      return data.length;
    },
    { ...RETURNS_HANDLE, probes: true },
  ),
  stdcall('UINT _lwrite(HFILE hFile, LPCCH lpBuffer, UINT uBytes)', write, { ...RETURNS_HANDLE, probes: true }),
  alias('_hread', '_lread'),
  alias('_hwrite', '_lwrite'),
  stdcall(
    'LONG _llseek(HFILE hFile, LONG lOffset, UINT iOrigin)',
    (call, handle, offset, origin) => Number(moveFilePointer(call, handle, BigInt(offset), origin)),
    RETURNS_HANDLE,
  ),
  stdcall(
    'HFILE _lclose(HFILE hFile)',
    ({ handles }, handle) => {
      handles.close(handle);
      return 0;
    },
    RETURNS_HANDLE,
  ),
];
