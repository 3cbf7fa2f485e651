// stat, _findfirst and utime, each with its several sizes of time and length.
import {
  FILE_ATTRIBUTE_DIRECTORY,
  FILE_ATTRIBUTE_NORMAL,
  FILE_ATTRIBUTE_READONLY,
  FILE_NON_DIRECTORY_FILE,
  FILE_WRITE_ATTRIBUTES,
  FILE_WRITE_DATA,
} from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import type { FileStatus } from '../../../kernel/io/disk/node.js';
import { findFiles, statFile, withFile } from '../../../kernel/io/operations.js';
import { MAX_PATH, resolvePath } from '../../../kernel/io/path.js';
import { toFileTime } from '../../../kernel/ke/clock.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_NO_MORE_FILES } from '../../../kernel/rtl/winerror.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EINVAL, ENOENT, failure, required, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { now, readTime, type TimeBits, toSeconds } from '../time/calendar.js';
import { MS_PER_SECOND } from '../time/zone.js';
import { FPIPE } from './descriptors.js';
import { diskFileOf } from './low-level.js';
import { S_IREAD, S_IWRITE } from './open.js';
import { driveOf } from './paths.js';
import { descriptors, fileOf } from './transfer.js';

const S_IFIFO = 0x1000;
const S_IFCHR = 0x2000;
const S_IFDIR = 0x4000;
const S_IFREG = 0x8000;
const S_IEXEC = 0x40;

/** By the suffix of the functions' names: the bits of a time, and of a size. */
const SHAPES = { '32': [32, 32], '32i64': [32, 64], '64i32': [64, 32], '64': [64, 64] } as const;
const TYPES = { 32: 'Int4B', 64: 'Int8B' } as const;
const sized = (bits: TimeBits, value: number): number | bigint => (bits === 32 ? value : BigInt(value));

function modeOf({ attributes }: FileStatus, name: string): number {
  const directory = attributes & FILE_ATTRIBUTE_DIRECTORY;
  const owner =
    S_IREAD |
    (attributes & FILE_ATTRIBUTE_READONLY ? 0 : S_IWRITE) |
    (directory || /\.(exe|com|cmd|bat)$/i.test(name) ? S_IEXEC : 0);
  return (directory ? S_IFDIR : S_IFREG) | owner | (owner >> 3) | (owner >> 6);
}

/** In the order creation, access, write. */
const timesOf = (bits: TimeBits, status?: FileStatus): (number | bigint)[] =>
  [status?.creationTime, status?.accessTime, status?.writeTime].map((time) => sized(bits, time ? toSeconds(time) : 0));

function statFunctions(suffix: keyof typeof SHAPES): Declaration[] {
  const [time, size] = SHAPES[suffix];
  const STAT = struct('_stat', {
    st_dev: 'Uint4B',
    st_ino: 'Uint2B',
    st_mode: 'Uint2B',
    st_nlink: 'Int2B',
    st_uid: 'Int2B',
    st_gid: 'Int2B',
    st_rdev: 'Uint4B',
    st_size: TYPES[size],
    st_atime: TYPES[time],
    st_mtime: TYPES[time],
    st_ctime: TYPES[time],
  });
  function store(call: Call, buffer: number, st_dev: number, st_mode: number, status?: FileStatus): number {
    validate(buffer);
    const [st_ctime, st_atime, st_mtime] = timesOf(time, status);
    const st_size = sized(size, status?.size ?? 0);
    STAT.initialize(call.memory, buffer, {
      st_dev,
      st_rdev: st_dev,
      st_mode,
      st_nlink: 1,
      st_size,
      st_atime,
      st_mtime,
      st_ctime,
    });
    return 0;
  }
  return [
    cdecl(
      `int _stat${suffix}|_wstat${suffix}(LPCTSTR path, _stat* buffer)`,
      (call, given, buffer) => {
        const name = required(given);
        const path = resolvePath(call.process, name);
        // Before the Universal CRT only a root could be named with a slash at its end.
        if (!crt(call).universal && /[^:]\\$/.test(path)) throw failure(ENOENT);
        const status = statFile(call.thread, name);
        return store(call, buffer, Math.max(driveOf(path) - 1, 0), modeOf(status, name), status);
      },
      MINUS_ONE,
    ),
    cdecl(
      `int _fstat${suffix}(int fd, _stat* buffer)`,
      (call, fd, buffer) => {
        const descriptor = descriptors(call).get(fd);
        const file = fileOf(call, descriptor);
        if (file instanceof DiskFile) return store(call, buffer, 0, modeOf(file.status, ''), file.status);
        return store(call, buffer, fd, descriptor.osfile & FPIPE ? S_IFIFO : S_IFCHR);
      },
      MINUS_ONE,
    ),
  ];
}

/** What each search has yet to give, last first. Its handle is a small block of the heap. */
class Searches {
  readonly entries = new Map<number, FileStatus[]>();
}

function findFunctions(suffix: keyof typeof SHAPES): Declaration[] {
  const [time, size] = SHAPES[suffix];
  const FINDDATA = struct('_finddata_t', {
    attrib: 'Uint4B',
    time_create: TYPES[time],
    time_access: TYPES[time],
    time_write: TYPES[time],
    size: TYPES[size],
    name: array('Char', MAX_PATH),
  });
  function storeNext(call: Call, entries: FileStatus[] | undefined, buffer: number): number {
    if (!entries || !buffer) throw failure(EINVAL);
    const status = entries.pop();
    if (!status) throw new Win32Error(ERROR_NO_MORE_FILES);
    const [time_create, time_access, time_write] = timesOf(time, status);
    const attrib = status.attributes & ~FILE_ATTRIBUTE_NORMAL;
    const { name } = Object.assign(FINDDATA.at(call.memory, buffer), {
      attrib,
      time_create,
      time_access,
      time_write,
      size: sized(size, status.size),
    });
    call.text.write(call.memory, name.address, status.name);
    return 0;
  }
  return [
    cdecl(
      `HANDLE _findfirst${suffix}|_wfindfirst${suffix}(LPCTSTR filespec, _finddata_t* fileinfo)`,
      (call, pattern, buffer) => {
        const entries = findFiles(call.thread, required(pattern)).reverse();
        storeNext(call, entries, buffer);
        const handle = crt(call).allocate(4);
        crt(call).state(Searches).entries.set(handle, entries);
        return handle;
      },
      MINUS_ONE,
    ),
    cdecl(
      `int _findnext${suffix}|_wfindnext${suffix}(HANDLE handle, _finddata_t* fileinfo)`,
      (call, handle, buffer) => storeNext(call, crt(call).state(Searches).entries.get(handle), buffer),
      MINUS_ONE,
    ),
  ];
}

/** A utimbuf is the time of access and then that of writing. NULL means now. */
function setTimes(call: Call, bits: TimeBits, file: DiskFile, times: number): number {
  const [accessTime, writeTime] = [0, bits / 8].map((offset) =>
    toFileTime(MS_PER_SECOND * (times ? readTime(call, bits, times + offset) : now(call))),
  );
  file.setTimes({ accessTime, writeTime });
  return 0;
}

export const statusFunctions = (): Declaration[] => [
  ...(Object.keys(SHAPES) as (keyof typeof SHAPES)[]).flatMap((suffix) => [
    ...statFunctions(suffix),
    ...findFunctions(suffix),
  ]),
  cdecl(
    'int _findclose(HANDLE handle)',
    (call, handle) => {
      if (!crt(call).state(Searches).entries.delete(handle)) throw failure(EINVAL);
      crt(call).heap.free(handle);
      return 0;
    },
    MINUS_ONE,
  ),
  ...([32, 64] as const).flatMap((bits) => [
    cdecl(
      `int _utime${bits}|_wutime${bits}(LPCTSTR filename, _utimbuf* times)`,
      (call, name, times) =>
        withFile(
          call.thread,
          required(name),
          { access: FILE_WRITE_DATA | FILE_WRITE_ATTRIBUTES, options: FILE_NON_DIRECTORY_FILE },
          (file) => setTimes(call, bits, file, times),
        ),
      MINUS_ONE,
    ),
    cdecl(
      `int _futime${bits}(int fd, _utimbuf* filetime)`,
      (call, fd, times) => setTimes(call, bits, diskFileOf(call, fd, FILE_WRITE_ATTRIBUTES), times),
      MINUS_ONE,
    ),
  ]),
  ...['_stat', '_wstat', '_fstat', '_findfirst', '_wfindfirst', '_findnext', '_wfindnext'].flatMap((name) =>
    aliases(`${name}=${name}32 ${name}i64=${name}32i64`),
  ),
  ...aliases('_utime=_utime32 _wutime=_wutime32 _futime=_futime32'),
];
