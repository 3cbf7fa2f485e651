// The functions of io.h that work on descriptors.

import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { type Call, cdecl, type Declaration, data, internal, kernel32, orFail, type Routine } from '../../api/index.js';
import { ERRNO, failsWith, MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EBADF, EDEADLOCK, EINVAL, failure, validate } from '../../ntdll/libc/errors.js';
import { crt, variable } from '../../ntdll/libc/runtime.js';
import { ensuring } from '../cleanup.js';
import { getter } from '../errno.js';
import {
  descriptors,
  descriptorTable,
  Encoding,
  FDEV,
  FEOFLAG,
  FNOINHERIT,
  FPIPE,
  FTEXT,
  kindOfHandle,
} from './descriptors.js';
import * as o from './open.js';
import { read, SEEK_CUR, SEEK_SET, seek, write } from './transfer.js';

const LARGEST_LONG = 0x7fffffff;
const LK_UNLCK = 0;
const LK_LOCK = 1;
const LK_RLCK = 3;
const LK_NBRLCK = 4;
const LOCK_ATTEMPTS = 10;
const LOCK_PAUSE = 1000;

export const CURRENT_PROCESS = -1;
const DUPLICATE_SAME_ACCESS = 2;

export function* asLong(routine: Routine<number>): Routine<number> {
  const position = yield* routine;
  if (position > LARGEST_LONG) throw failure(EINVAL);
  return position;
}

export const handleOf = (call: Call, fd: number): number => descriptors(call).get(fd).osfhnd;

export function* lengthOfFile(call: Call, fd: number): Routine<number> {
  if (descriptors(call).get(fd).osfile & (FDEV | FPIPE)) return 0;
  const size = call.cell('LARGE_INTEGER');
  yield* orFail(call, kernel32.GetFileSizeEx(call, handleOf(call, fd), size));
  return Number(size.value);
}

/** The copy is inheritable. */
export function* duplicateHandle(call: Call, handle: number): Routine<number> {
  const copy = call.cell('HANDLE');
  yield* orFail(
    call,
    kernel32.DuplicateHandle(call, CURRENT_PROCESS, handle, CURRENT_PROCESS, copy, 0, true, DUPLICATE_SAME_ACCESS),
  );
  return copy.value;
}

function* duplicate(call: Call, fd: number, target?: number): Routine<number> {
  const table = descriptors(call);
  const { osfhnd, osfile, textmode } = table.get(fd);
  if (fd === target) return target;
  const handle = yield* duplicateHandle(call, osfhnd);
  if (target !== undefined && table.find(target)) yield* table.close(target);
  return yield* table.adopt(handle, osfile & ~FNOINHERIT, textmode, target);
}

function setMode(call: Call, fd: number, mode: number): number {
  validate(mode & o.TRANSLATIONS && (mode & (mode - 1)) === 0);
  const descriptor = descriptors(call).get(fd);
  const { osfile, textmode } = descriptor;
  descriptor.osfile = (osfile & ~FTEXT) | o.descriptorFlags(mode);
  descriptor.textmode = o.encodingOf(mode);
  if (!(osfile & FTEXT)) return o.O_BINARY;
  return textmode === Encoding.Ansi
    ? o.O_TEXT
    : textmode === Encoding.Utf8 && crt(call).universal
      ? o.O_U8TEXT
      : o.O_WTEXT;
}

/** Returns the descriptors to read and to write. */
export function* openPipe(call: Call, size: number, mode: number): Routine<number[]> {
  const table = descriptors(call);
  table.lowestFree();
  const flags = FPIPE | o.descriptorFlags(o.withDefaultMode(call, mode));
  const [reading, writing] = [call.cell('HANDLE'), call.cell('HANDLE')];
  yield* orFail(call, kernel32.CreatePipe(call, reading, writing, o.inheritance(call, mode), size));
  const first = yield* table.adopt(reading.value, flags, o.encodingOf(mode));
  try {
    return [first, yield* table.adopt(writing.value, flags, o.encodingOf(mode))];
  } catch (error) {
    yield* table.close(first);
    throw error;
  }
}

function* lockRange(call: Call, fd: number, mode: number, length: number): Routine<number> {
  validate(mode <= LK_NBRLCK && length >= 0);
  const position = yield* seek(call, fd, 0, SEEK_CUR);
  const change = mode === LK_UNLCK ? kernel32.UnlockFile : kernel32.LockFile;
  for (let attempt = 1; ; attempt++) {
    if (yield* change(call, handleOf(call, fd), position >>> 0, Math.floor(position / 2 ** 32), length, 0)) return 0;
    if (mode !== LK_LOCK && mode !== LK_RLCK) throw new Win32Error(call.lastError);
    if (attempt === LOCK_ATTEMPTS) throw failure(EDEADLOCK);
    yield* kernel32.Sleep(call, LOCK_PAUSE);
  }
}

function* resize(call: Call, fd: number, size: number | bigint): Routine<number> {
  validate(size >= 0);
  const position = yield* seek(call, fd, 0, SEEK_CUR);
  yield* seek(call, fd, Number(size), SEEK_SET);
  yield* ensuring(orFail(call, kernel32.SetEndOfFile(call, handleOf(call, fd))), () =>
    seek(call, fd, position, SEEK_SET),
  );
  return 0;
}

function* openInto(
  call: Call,
  result: Cell,
  ...request: [name: string | null, flags: number, sharing: number, mode: number]
): Routine<number> {
  validate(result.address);
  result.value = -1;
  result.value = yield* o.open(call, ...request);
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
  cdecl(
    'errno_t _sopen_s|_wsopen_s(_Out_ int* pfh, LPCTSTR filename, int oflag, int shflag, int pmode)',
    openInto,
    ERRNO,
  ),
  cdecl(
    'errno_t _sopen_dispatch|_wsopen_dispatch(LPCTSTR filename, int oflag, int shflag, int pmode, _Out_ int* pfh, _Ignored_ int secure)',
    (call, name, flags, sharing, mode, result) => openInto(call, result, name, flags, sharing, mode),
    ERRNO,
  ),
  cdecl(
    'int _close(int fd)',
    function* (call, fd) {
      yield* descriptors(call).close(fd);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int _read(int fd, void* buffer, UINT count)',
    (call, fd, buffer, count) => {
      validate(count <= LARGEST_LONG);
      return read(call, fd, buffer, count);
    },
    MINUS_ONE,
  ),
  cdecl('int _write(int fd, void* buffer, UINT count)', write, { ...MINUS_ONE, probes: true }),
  cdecl('long _lseek(int fd, long offset, int origin)', (call, ...rest) => asLong(seek(call, ...rest)), MINUS_ONE),
  cdecl(
    '__int64 _lseeki64(int fd, __int64 offset, int origin)',
    (call, fd, offset, origin) => seek(call, fd, Number(offset), origin),
    MINUS_ONE,
  ),
  cdecl('long _tell(int fd)', (call, fd) => asLong(seek(call, fd, 0, SEEK_CUR)), MINUS_ONE),
  cdecl('__int64 _telli64(int fd)', (call, fd) => seek(call, fd, 0, SEEK_CUR), MINUS_ONE),
  cdecl('long _filelength(int fd)', (call, fd) => asLong(lengthOfFile(call, fd)), MINUS_ONE),
  cdecl('__int64 _filelengthi64(int fd)', lengthOfFile, MINUS_ONE),
  cdecl(
    'int _eof(int fd)',
    function* (call, fd) {
      if (descriptors(call).get(fd).osfile & FEOFLAG) return true;
      return (yield* seek(call, fd, 0, SEEK_CUR)) >= (yield* lengthOfFile(call, fd));
    },
    MINUS_ONE,
  ),
  cdecl('int _chsize(int fd, long size)', resize, MINUS_ONE),
  cdecl('errno_t _chsize_s(int fd, __int64 size)', resize, ERRNO),
  cdecl(
    'int _commit(int fd)',
    function* (call, fd) {
      if (!(yield* kernel32.FlushFileBuffers(call, handleOf(call, fd)))) throw failure(EBADF);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl('int _dup(int fd)', (call, fd) => duplicate(call, fd), MINUS_ONE),
  cdecl(
    'int _dup2(int fd1, int fd2)',
    function* (call, fd, target) {
      yield* duplicate(call, fd, target);
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int _pipe(int* pfds, UINT psize, int textmode)',
    function* (call, result, size, mode) {
      validate(result);
      for (const [index, fd] of (yield* openPipe(call, size, mode)).entries())
        call.memory.setU32(result + 4 * index, fd);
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
  cdecl('HANDLE _get_osfhandle(int fd)', handleOf, MINUS_ONE),
  cdecl(
    'int _open_osfhandle(HANDLE osfhandle, int flags)',
    function* (call, handle, flags) {
      const table = descriptors(call);
      const kind = yield* kindOfHandle(call, handle);
      if (kind === undefined) throw failure(EBADF);
      return yield* table.adopt(handle, kind | o.descriptorFlags(flags), o.encodingOf(flags), table.lowestFree());
    },
    MINUS_ONE,
  ),
  cdecl('int _umask(int pmode)', setUmask),
  cdecl(
    'errno_t _umask_s(int mode, _Out_ int* pOldMode)',
    (call, mask, old) => {
      validate(old.address);
      old.value = setUmask(call, mask);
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
