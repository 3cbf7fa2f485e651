// stat, _findfirst and utime, each with its several sizes of time and length.

import {
  FILE_ATTRIBUTE_DIRECTORY,
  FILE_ATTRIBUTE_NORMAL,
  FILE_ATTRIBUTE_READONLY,
} from '../../../kernel/io/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { MAX_PATH } from '../../../kernel/rtl/paths.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_FILE_NOT_FOUND, ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  cdecl,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  orFail,
  type Routine,
} from '../../api/index.js';
import { MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EINVAL, ENOENT, failure, required, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { ensuring } from '../cleanup.js';
import { fromSeconds, now, readTime, type TimeBits, toSeconds } from '../time/calendar.js';
import { descriptors, FDEV, FPIPE } from './descriptors.js';
import { handleOf } from './low-level.js';
import { O_BINARY, O_RDWR, open, S_IREAD, S_IWRITE } from './open.js';
import { absolute, driveOf } from './paths.js';

const S_IFIFO = 0x1000;
const S_IFCHR = 0x2000;
const S_IFDIR = 0x4000;
const S_IFREG = 0x8000;
const S_IEXEC = 0x40;

/** By the suffix of the functions' names: the bits of a time, and of a size. */
const SHAPES = { '32': [32, 32], '32i64': [32, 64], '64i32': [64, 32], '64': [64, 64] } as const;
const TYPES = { 32: 'Int4B', 64: 'Int8B' } as const;
const sized = (bits: TimeBits, value: number): number | bigint => (bits === 32 ? value : BigInt(value));

/** How WIN32_FIND_DATA, WIN32_FILE_ATTRIBUTE_DATA and BY_HANDLE_FILE_INFORMATION all begin. */
const TIMES = [4, 12, 20];
/** Where the high half of the size is in the first two, and in the last. */
const SIZE_BY_NAME = 28;
const SIZE_BY_HANDLE = 32;
const FOUND_NAME = 44;
const LARGEST_RECORD = FOUND_NAME + 2 * (MAX_PATH + 14);

interface Status {
  attributes: number;
  /** In seconds: creation, access, write. */
  times: number[];
  size: number;
}

const readStatus = ({ memory }: Call, record: number, sizeOffset = SIZE_BY_NAME): Status => ({
  attributes: memory.u32(record),
  times: TIMES.map((offset) => memory.u64(record + offset)).map((time) => (time ? toSeconds(time) : 0)),
  size: memory.u32(record + sizeOffset) * 2 ** 32 + memory.u32(record + sizeOffset + 4),
});

const timeless = (size: number): Status => ({ attributes: 0, times: [0, 0, 0], size });

function modeOf({ attributes }: Status, name: string): number {
  const directory = attributes & FILE_ATTRIBUTE_DIRECTORY;
  const owner =
    S_IREAD |
    (attributes & FILE_ATTRIBUTE_READONLY ? 0 : S_IWRITE) |
    (directory || /\.(exe|com|cmd|bat)$/i.test(name) ? S_IEXEC : 0);
  return (directory ? S_IFDIR : S_IFREG) | owner | (owner >> 3) | (owner >> 6);
}

type Stat = [device: number, mode: number, status: Status];

function* statName(call: Call, name: string): Routine<Stat> {
  if (/[*?]|^(.:)?$/.test(name.replace(/^\\\\\?\\/, ''))) throw new Win32Error(ERROR_FILE_NOT_FOUND);
  const path = yield* absolute(call, name);
  // Before the Universal CRT only a root could be named with a slash at its end.
  if (!crt(call).universal && /[^:]\\$/.test(path)) throw failure(ENOENT);
  const record = call.alloca(LARGEST_RECORD);
  if (!(yield* kernel32.GetFileAttributesEx(call, name, 0, record))) throw new Win32Error(ERROR_FILE_NOT_FOUND);
  const status = readStatus(call, record);
  return [Math.max(driveOf(path) - 1, 0), modeOf(status, name), status];
}

/** The size of a pipe is what can be read from it. */
function* statDescriptor(call: Call, fd: number): Routine<Stat> {
  const { osfhnd, osfile } = descriptors(call).get(fd);
  if (osfile & FDEV) return [fd, S_IFCHR, timeless(0)];
  if (osfile & FPIPE) {
    const available = call.cell('DWORD');
    yield* kernel32.PeekNamedPipe(call, osfhnd, null, 0, null, available, null);
    return [fd, S_IFIFO, timeless(available.value)];
  }
  const record = call.alloca(LARGEST_RECORD);
  yield* orFail(call, kernel32.GetFileInformationByHandle(call, osfhnd, record));
  const status = readStatus(call, record, SIZE_BY_HANDLE);
  return [0, modeOf(status, ''), status];
}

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
  function* store(call: Call, buffer: number, examine: Routine<Stat>): Routine<number> {
    validate(buffer);
    const [st_dev, st_mode, status] = yield* examine;
    const [st_ctime, st_atime, st_mtime] = status.times.map((each) => sized(time, each));
    const st_size = sized(size, status.size);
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
      (call, name, buffer) => store(call, buffer, statName(call, required(name))),
      MINUS_ONE,
    ),
    cdecl(
      `int _fstat${suffix}(int fd, _stat* buffer)`,
      (call, fd, buffer) => store(call, buffer, statDescriptor(call, fd)),
      MINUS_ONE,
    ),
  ];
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
  function* find(call: Call, buffer: number, search: (record: number) => Routine<number>): Routine<number> {
    validate(buffer);
    const record = call.alloca(LARGEST_RECORD);
    const result = yield* search(record);
    const status = readStatus(call, record);
    const [time_create, time_access, time_write] = status.times.map((each) => sized(time, each));
    const attrib = status.attributes & ~FILE_ATTRIBUTE_NORMAL;
    const { name } = Object.assign(FINDDATA.at(call.memory, buffer), {
      attrib,
      time_create,
      time_access,
      time_write,
      size: sized(size, status.size),
    });
    call.text.write(call.memory, name.address, call.text.read(call.memory, record + FOUND_NAME));
    return result;
  }
  return [
    cdecl(
      `intptr_t _findfirst${suffix}|_wfindfirst${suffix}(LPCTSTR filespec, _finddata_t* fileinfo)`,
      (call, pattern, buffer) =>
        find(call, buffer, (record) =>
          orFail(call, kernel32.FindFirstFile(call, required(pattern), record), INVALID_HANDLE_VALUE),
        ),
      MINUS_ONE,
    ),
    cdecl(
      `int _findnext${suffix}|_wfindnext${suffix}(void* handle, _finddata_t* fileinfo)`,
      (call, handle, buffer) =>
        find(call, buffer, function* (record) {
          if (yield* kernel32.FindNextFile(call, handle, record)) return 0;
          throw call.lastError === ERROR_INVALID_HANDLE ? failure(EINVAL) : new Win32Error(call.lastError);
        }),
      MINUS_ONE,
    ),
  ];
}

/** The names that a pattern matches. */
export function* matchingNames(call: Call, pattern: string): Routine<string[]> {
  const record = call.alloca(LARGEST_RECORD);
  const search = yield* kernel32.FindFirstFileW(call, pattern, record);
  if (search === INVALID_HANDLE_VALUE) return [];
  const names: string[] = [];
  do names.push(WIDE.read(call.memory, record + FOUND_NAME));
  while (yield* kernel32.FindNextFileW(call, search, record));
  yield* kernel32.FindClose(call, search);
  return names;
}

/** A utimbuf is the time of access and then that of writing. NULL means now. */
function* setTimes(call: Call, bits: TimeBits, fd: number, times: number): Routine<number> {
  const seconds = times
    ? [0, bits / 8].map((offset) => readTime(call, bits, times + offset))
    : new Array(2).fill(yield* now(call));
  const [access, write] = seconds.map((each) => call.cell('LONGLONG', fromSeconds(each)));
  yield* orFail(call, kernel32.SetFileTime(call, handleOf(call, fd), null, access, write));
  return 0;
}

export const statusFunctions = (): Declaration[] => [
  ...(Object.keys(SHAPES) as (keyof typeof SHAPES)[]).flatMap((suffix) => [
    ...statFunctions(suffix),
    ...findFunctions(suffix),
  ]),
  cdecl(
    'int _findclose(void* handle)',
    function* (call, handle) {
      if (!(yield* kernel32.FindClose(call, handle))) throw failure(EINVAL);
      return 0;
    },
    MINUS_ONE,
  ),
  ...([32, 64] as const).flatMap((bits) => [
    cdecl(
      `int _utime${bits}|_wutime${bits}(LPCTSTR filename, _utimbuf* times)`,
      function* (call, name, times) {
        const fd = yield* open(call, name, O_RDWR | O_BINARY);
        return yield* ensuring(setTimes(call, bits, fd, times), () => descriptors(call).close(fd));
      },
      MINUS_ONE,
    ),
    cdecl(
      `int _futime${bits}(int fd, _utimbuf* filetime)`,
      (call, fd, times) => setTimes(call, bits, fd, times),
      MINUS_ONE,
    ),
  ]),
  ...['_stat', '_wstat', '_fstat', '_findfirst', '_wfindfirst', '_findnext', '_wfindnext'].flatMap((name) =>
    aliases(`${name}=${name}32 ${name}i64=${name}32i64`),
  ),
  ...aliases('_utime=_utime32 _wutime=_wutime32 _futime=_futime32'),
];
