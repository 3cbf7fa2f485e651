// The functions of io.h that work on descriptors.

import { FILE_WRITE_DATA } from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { Irp } from '../../../kernel/io/irp.js';
import { createPipe } from '../../../kernel/io/pipes/anonymous.js';
import { delay } from '../../../kernel/ke/wait.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { type Call, cdecl, type Declaration, data, internal, type Routine } from '../../api/index.js';
import { ERRNO, failsWith, MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EACCES, EBADF, EDEADLOCK, EINVAL, failure, validate } from '../../ntdll/libc/errors.js';
import { crt, variable } from '../../ntdll/libc/runtime.js';
import { getter } from '../errno.js';
import { descriptorTable, Encoding, FDEV, FEOFLAG, FNOINHERIT, FPIPE, FTEXT } from './descriptors.js';
import * as o from './open.js';
import { descriptors, fileOf, read, SEEK_CUR, seek, write } from './transfer.js';

const LARGEST_LONG = 0x7fffffff;
const LK_UNLCK = 0;
const LK_LOCK = 1;
const LK_RLCK = 3;
const LK_NBRLCK = 4;
const LOCK_ATTEMPTS = 10;
const LOCK_PAUSE = 1000;

export function asLong(position: number): number {
  if (position > LARGEST_LONG) throw failure(EINVAL);
  return position;
}

export function diskFileOf(call: Call, fd: number, rights = 0): DiskFile {
  const file = fileOf(call, descriptors(call).get(fd));
  if (!(file instanceof DiskFile)) throw failure(EINVAL);
  if (rights & ~file.access) throw failure(EACCES);
  return file;
}

function lengthOf(call: Call, fd: number): number {
  const file = fileOf(call, descriptors(call).get(fd));
  return file instanceof DiskFile ? file.status.size : 0;
}

function duplicate(call: Call, fd: number, target = descriptors(call).lowestFree()): number {
  const table = descriptors(call);
  const { osfhnd, osfile, textmode } = table.get(fd);
  if (fd === target) return target;
  const { object, access } = call.handles.open(osfhnd);
  const handle = call.handles.insert(object, access, OBJ_INHERIT);
  if (table.find(target)) table.close(target);
  return table.open(target, handle, osfile & ~FNOINHERIT, textmode);
}

function setMode(call: Call, fd: number, mode: number): number {
  const descriptor = descriptors(call).get(fd);
  validate(mode & o.TRANSLATIONS && (mode & (mode - 1)) === 0);
  const { osfile, textmode } = descriptor;
  descriptor.osfile = (osfile & ~FTEXT) | o.descriptorFlags(mode);
  descriptor.textmode = o.encodingOf(mode);
  if (!(osfile & FTEXT)) return o.O_BINARY;
  return textmode === Encoding.Ansi ? o.O_TEXT : textmode === Encoding.Utf8 ? o.O_U8TEXT : o.O_WTEXT;
}

/** Returns the descriptors to read and to write. */
export function openPipe(call: Call, size: number, mode: number): number[] {
  const table = descriptors(call);
  const flags = FPIPE | o.descriptorFlags(o.withDefaultMode(call, mode));
  return createPipe(call.kernel, size).map((end) =>
    table.open(table.lowestFree(), call.handles.adopt(end, end.access, mode & o.O_NOINHERIT ? 0 : OBJ_INHERIT), flags),
  );
}

function* lockRange(call: Call, fd: number, mode: number, length: number): Routine<number> {
  validate(mode <= LK_NBRLCK && length >= 0);
  const persists = mode === LK_LOCK || mode === LK_RLCK;
  for (let attempt = 1; ; attempt++) {
    const file = diskFileOf(call, fd);
    const range = { offset: BigInt(file.position), length: BigInt(length) };
    try {
      if (mode === LK_UNLCK) file.data.locks.unlock(new Irp(call.thread, file), range);
      else file.data.locks.lock(new Irp(call.thread, file), range, true, false);
      return 0;
    } catch (error) {
      if (!persists || !(error instanceof NtError)) throw error;
      if (attempt === LOCK_ATTEMPTS) throw failure(EDEADLOCK);
    }
    yield* delay(call.thread, LOCK_PAUSE);
  }
}

function resize(call: Call, fd: number, size: number): number {
  validate(size >= 0);
  diskFileOf(call, fd, FILE_WRITE_DATA).resize(size);
  return 0;
}

function openInto(
  call: Call,
  result: number,
  name: string | null,
  flags: number,
  sharing: number,
  mode: number,
): number {
  validate(result);
  call.output(result, -1);
  call.output(result, o.open(call, name, flags, sharing, mode));
  return 0;
}

const setUmask = (call: Call, mask: number): number => crt(call).exchange('_umaskval', mask & (o.S_IREAD | o.S_IWRITE));

export const lowLevelFunctions = (): Declaration[] => [
  ...descriptorTable(),
  ...variable('_fmode'),
  internal(data('_umaskval', 4)),
  cdecl(
    'int _open|_wopen(LPCTSTR filename, int oflag, int pmode)',
    (call, name, flags, mode) => o.open(call, name, flags, o.SH_DENYNO, mode),
    MINUS_ONE,
  ),
  cdecl('int _sopen|_wsopen(LPCTSTR filename, int oflag, int shflag, int pmode)', o.open, MINUS_ONE),
  cdecl(
    'int _creat|_wcreat(LPCTSTR filename, int pmode)',
    (call, name, mode) => o.open(call, name, o.O_CREAT | o.O_TRUNC | o.O_RDWR, o.SH_DENYNO, mode),
    MINUS_ONE,
  ),
  cdecl('errno_t _sopen_s|_wsopen_s(int* pfh, LPCTSTR filename, int oflag, int shflag, int pmode)', openInto, ERRNO),
  cdecl(
    'errno_t _sopen_dispatch|_wsopen_dispatch(LPCTSTR filename, int oflag, int shflag, int pmode, int* pfh, int secure)',
    (call, name, flags, sharing, mode, result) => openInto(call, result, name, flags, sharing, mode),
    ERRNO,
  ),
  cdecl(
    'int _close(int fd)',
    (call, fd) => {
      descriptors(call).close(fd);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int _read(int fd, void* buffer, UINT count)',
    function* (call, fd, buffer, count) {
      validate(count <= LARGEST_LONG && (buffer || count === 0));
      const bytes = yield* read(call, fd, count);
      call.memory.write(buffer, bytes);
      return bytes.length;
    },
    { ...MINUS_ONE, probes: true },
  ),
  cdecl(
    'int _write(int fd, void* buffer, UINT count)',
    function* (call, fd, buffer, count) {
      validate(buffer || count === 0);
      yield* write(call, fd, call.memory.read(buffer, count));
      return count;
    },
    { ...MINUS_ONE, probes: true },
  ),
  cdecl('long _lseek(int fd, long offset, int origin)', (call, ...rest) => asLong(seek(call, ...rest)), MINUS_ONE),
  cdecl(
    '__int64 _lseeki64(int fd, __int64 offset, int origin)',
    (call, fd, offset, origin) => seek(call, fd, Number(offset), origin),
    MINUS_ONE,
  ),
  cdecl('long _tell(int fd)', (call, fd) => asLong(seek(call, fd, 0, SEEK_CUR)), MINUS_ONE),
  cdecl('__int64 _telli64(int fd)', (call, fd) => seek(call, fd, 0, SEEK_CUR), MINUS_ONE),
  cdecl('long _filelength(int fd)', (call, fd) => asLong(lengthOf(call, fd)), MINUS_ONE),
  cdecl('__int64 _filelengthi64(int fd)', lengthOf, MINUS_ONE),
  cdecl(
    'int _eof(int fd)',
    (call, fd) => {
      const descriptor = descriptors(call).get(fd);
      return (descriptor.osfile & FEOFLAG) !== 0 || fileOf(call, descriptor).position >= lengthOf(call, fd);
    },
    MINUS_ONE,
  ),
  cdecl('int _chsize(int fd, long size)', resize, MINUS_ONE),
  cdecl('errno_t _chsize_s(int fd, __int64 size)', (call, fd, size) => resize(call, fd, Number(size)), ERRNO),
  cdecl(
    'int _commit(int fd)',
    function* (call, fd) {
      const file = fileOf(call, descriptors(call).get(fd), FILE_WRITE_DATA);
      yield* file.perform(call.thread, (irp) => file.startFlush(irp));
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl('int _dup(int fd)', duplicate, MINUS_ONE),
  cdecl(
    'int _dup2(int fd1, int fd2)',
    (call, fd, target) => {
      duplicate(call, fd, target);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int _pipe(int* pfds, UINT psize, int textmode)',
    (call, result, size, mode) => {
      validate(result);
      for (const [index, fd] of openPipe(call, size, mode).entries()) call.memory.setU32(result + 4 * index, fd);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl('int _locking(int fd, UINT mode, long nbytes)', lockRange, MINUS_ONE),
  cdecl(
    'int _isatty(int fd)',
    (call, fd) => {
      const descriptor = descriptors(call).find(fd);
      if (!descriptor) throw failure(EBADF);
      return descriptor.osfile & FDEV;
    },
    failsWith(0),
  ),
  cdecl('int _setmode(int fd, int mode)', setMode, MINUS_ONE),
  cdecl('HANDLE _get_osfhandle(int fd)', (call, fd) => descriptors(call).get(fd).osfhnd, MINUS_ONE),
  cdecl(
    'int _open_osfhandle(HANDLE osfhandle, int flags)',
    (call, handle, flags) => {
      const table = descriptors(call);
      const kind = table.kindOf(handle);
      if (kind === undefined) throw failure(EBADF);
      return table.open(table.lowestFree(), handle, kind | o.descriptorFlags(flags), o.encodingOf(flags));
    },
    MINUS_ONE,
  ),
  cdecl('int _umask(int pmode)', setUmask),
  cdecl(
    'errno_t _umask_s(int mode, int* pOldMode)',
    (call, mask, old) => {
      validate(old);
      call.output(old, setUmask(call, mask));
      return 0;
    },
    ERRNO,
  ),
  cdecl(
    'errno_t _set_fmode(int mode)',
    (call, mode) => {
      validate([o.O_TEXT, o.O_BINARY, o.O_WTEXT].includes(mode));
      crt(call).set('_fmode', mode);
      return 0;
    },
    ERRNO,
  ),
  getter('_get_fmode', '_fmode'),
];
