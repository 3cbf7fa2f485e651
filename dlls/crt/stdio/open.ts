// Opening, flushing and closing streams.

import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { type Call, cdecl, type Declaration, data, kernel32, type Routine } from '../../api/index.js';
import { ERRNO, MINUS_ONE, NULL, recordFailure } from '../../ntdll/libc/errno.js';
import { EMFILE, failure, required, validate } from '../../ntdll/libc/errors.js';
import { crt, type Runtime, variable, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';
import { aliases, withoutLock } from '../../ntdll/libc/variants.js';
import { descriptors, NO_CONSOLE } from '../io/descriptors.js';
import { handleOf } from '../io/low-level.js';
import * as o from '../io/open.js';
import { temporaryPath } from '../io/temporary.js';
import { enter, initializeLock, leave } from '../locks.js';
import * as f from './file.js';
import { CHAR_BUFFER_SIZE, Stream, standardStream, streamAt } from './stream.js';

const BUFSIZ = 512;
const IOLBF = 0x40;
const HIGHEST_LIMIT = 2048;
const ACCESS: Record<string, [open: number, stream: number]> = {
  r: [o.O_RDONLY, f.IOREAD],
  w: [o.O_WRONLY | o.O_CREAT | o.O_TRUNC, f.IOWRT],
  a: [o.O_WRONLY | o.O_CREAT | o.O_APPEND, f.IOWRT],
};
const MODIFIERS: Record<string, number> = {
  b: o.O_BINARY,
  t: o.O_TEXT,
  x: o.O_EXCL,
  S: o.O_SEQUENTIAL,
  R: o.O_RANDOM,
  T: o.O_SHORT_LIVED,
  D: o.O_TEMPORARY,
  N: o.O_NOINHERIT,
};
const ENCODINGS: Record<string, number> = { 'UTF-8': o.O_U8TEXT, 'UTF-16LE': o.O_U16TEXT, UNICODE: o.O_WTEXT };

/** Every FILE there has been. They are reused, never freed. */
class Files {
  readonly all: number[];
  limit = 512;

  constructor(runtime: Runtime) {
    this.all = Array.from(
      { length: f.IOB_ENTRIES },
      (_, index) => runtime.address('_iob') + index * f.fileSize(runtime.memory.pointerSize),
    );
  }
}

const isOpen = (call: Call, file: number): boolean => (new Stream(call, file).flags & f.IN_USE) !== 0;

function freeStream(call: Call): Stream {
  const runtime = crt(call);
  const { all, limit } = runtime.state(Files);
  const unused = all.find((file) => !isOpen(call, file));
  if (unused) return new Stream(call, unused);
  if (all.length >= limit) throw failure(EMFILE);
  const stream = new Stream(
    call,
    runtime.allocate(f.fileSize(call.memory.pointerSize) + RTL_CRITICAL_SECTION.in(call.memory).size),
  );
  initializeLock(runtime, stream.lock);
  all.push(stream.address);
  return stream;
}

function parseMode(mode: string | null): [open: number, stream: number] {
  const [, kind, letters, encoding] = /^ *([rwa])([^,]*)(?:, *ccs *= *(\S+))?/.exec(required(mode)) ?? [];
  validate(kind && (encoding === undefined || encoding.toUpperCase() in ENCODINGS));
  const [access, direction] = ACCESS[kind];
  // Of the two hints about the order of access, the first counts.
  const flags = [...letters.replace(/(?<=[SR].*)[SR]/g, '')].reduce(
    (all, letter) => all | (MODIFIERS[letter] ?? 0),
    access | (encoding ? ENCODINGS[encoding.toUpperCase()] : 0),
  );
  const commit = letters.includes('c') ? f.IOCOMMIT : 0;
  return letters.includes('+') ? [(flags & ~o.O_WRONLY) | o.O_RDWR, f.IORW | commit] : [flags, direction | commit];
}

function* openFile(
  call: Call,
  name: string | null,
  mode: string | null,
  sharing = o.SH_DENYNO,
  given?: Stream,
): Routine<number> {
  const [flags, direction] = parseMode(mode);
  validate(name !== null);
  const stream = given ?? freeStream(call);
  // It is marked as in use while the file opens, since other threads may run.
  stream.attach(NO_CONSOLE, f.IOREAD);
  try {
    stream.attach(yield* o.open(call, name, flags, sharing), direction);
  } catch (error) {
    stream.flags = 0;
    throw error;
  }
  return stream.address;
}

export function openDescriptor(call: Call, fd: number, mode: string | null): number {
  descriptors(call).get(fd);
  const stream = freeStream(call);
  stream.attach(fd, parseMode(mode)[1]);
  return stream.address;
}

/** Returns whether it worked. */
function* attempt(stream: Stream, work: Routine): Routine<boolean> {
  try {
    yield* stream.locked(work);
    return true;
  } catch (error) {
    recordFailure(stream.call, error);
    return false;
  }
}

function* reopen(call: Call, name: string | null, mode: string | null, file: number): Routine<number> {
  const stream = streamAt(call, file);
  validate(name !== null && mode !== null);
  if (isOpen(call, file)) yield* attempt(stream, stream.close());
  return yield* openFile(call, name, mode, o.SH_DENYNO, stream);
}

const openStreams = (call: Call): Stream[] =>
  crt(call)
    .state(Files)
    .all.filter((file) => isOpen(call, file))
    .map((file) => new Stream(call, file));

/** Returns whether all could be written. */
export function* flushAll(call: Call): Routine<boolean> {
  let succeeded = true;
  for (const stream of openStreams(call))
    if (stream.flags & f.IOWRT) succeeded = (yield* attempt(stream, stream.flush())) && succeeded;
  return succeeded;
}

function* setBuffering(call: Call, file: number, buffer: number, mode: number, wanted: number): Routine<number> {
  const stream = streamAt(call, file);
  validate(mode === f.IONBF || ((mode === 0 || mode === IOLBF) && wanted >= 2 && wanted < 2 ** 31));
  const size = wanted & ~1;
  yield* attempt(stream, stream.flush());
  if (mode === f.IONBF) stream.setBuffer(stream.charBuffer, CHAR_BUFFER_SIZE, f.IONBF);
  else stream.setBuffer(buffer || crt(call).allocate(size), size, buffer ? f.IOYOURBUF : f.IOMYBUF);
  return 0;
}

function* openTemporary(call: Call): Routine<number> {
  const stream = new Stream(call, yield* openFile(call, yield* temporaryPath(call, 't'), 'w+bxD'));
  stream.flags |= f.IOTEMPORARY;
  return stream.address;
}

/** The _s functions give the stream through a pointer. */
function* storing(result: Cell, open: Routine<number>): Routine<number> {
  validate(result.address);
  result.value = 0;
  result.value = yield* open;
  return 0;
}

export function openStandardStreams(call: Call): void {
  for (const index of [f.STDIN, f.STDOUT, f.STDERR])
    standardStream(call, index).attach(
      (handleOf(call, index) | 0) === NO_CONSOLE ? NO_CONSOLE : index,
      index === f.STDIN ? f.IOREAD : f.IOWRT,
    );
}

export const streamOpening = (): Declaration[] => [
  data('_iob', f.IOB_ENTRIES * f.fileSize(WIDEST_POINTER)),
  ...variable('_commode'),
  cdecl('FILE* __iob_func()', (call) => f.standardFile(call, 0)),
  cdecl('FILE* __acrt_iob_func(UINT index)', f.standardFile),
  cdecl('FILE* fopen|_wfopen(LPCTSTR filename, LPCTSTR mode)', openFile, NULL),
  cdecl('FILE* _fsopen|_wfsopen(LPCTSTR filename, LPCTSTR mode, int shflag)', openFile, NULL),
  cdecl('FILE* _fdopen|_wfdopen(int fd, LPCTSTR mode)', openDescriptor, NULL),
  cdecl('FILE* freopen|_wfreopen(LPCTSTR path, LPCTSTR mode, FILE* stream)', reopen, NULL),
  cdecl('FILE* tmpfile()', openTemporary, NULL),
  cdecl(
    'errno_t fopen_s|_wfopen_s(_Out_ FILE** pFile, LPCTSTR filename, LPCTSTR mode)',
    (call, result, name, mode) => storing(result, openFile(call, name, mode, o.SH_SECURE)),
    ERRNO,
  ),
  cdecl(
    'errno_t freopen_s|_wfreopen_s(_Out_ FILE** pFile, LPCTSTR path, LPCTSTR mode, FILE* stream)',
    (call, result, ...rest) => storing(result, reopen(call, ...rest)),
    ERRNO,
  ),
  cdecl('errno_t tmpfile_s(_Out_ FILE** pFile)', (call, result) => storing(result, openTemporary(call)), ERRNO),
  cdecl(
    'int fclose(FILE* stream)',
    function* (call, file) {
      const stream = streamAt(call, file);
      return isOpen(call, file) && (yield* attempt(stream, stream.close())) ? 0 : -1;
    },
    MINUS_ONE,
  ),
  cdecl('int _rmtmp()', function* (call) {
    const streams = openStreams(call).filter(({ flags }) => flags & f.IOTEMPORARY);
    for (const stream of streams) yield* attempt(stream, stream.close());
    return streams.length;
  }),
  cdecl('int _fcloseall()', function* (call) {
    const streams = openStreams(call).filter(({ index }) => index > f.STDERR);
    for (const stream of streams) yield* attempt(stream, stream.close());
    return streams.length;
  }),
  cdecl(
    'int fflush(FILE* stream)',
    function* (call, file) {
      const stream = new Stream(call, file);
      // The Universal CRT keeps what was read ahead.
      if (file && crt(call).universal && !(stream.flags & f.IOWRT)) return 0;
      if (!(yield* file ? attempt(stream, stream.flush()) : flushAll(call))) return -1;
      return file && stream.flags & f.IOCOMMIT && !(yield* kernel32.FlushFileBuffers(call, stream.descriptor.osfhnd))
        ? -1
        : 0;
    },
    MINUS_ONE,
  ),
  cdecl('int _flushall()', function* (call) {
    for (const stream of openStreams(call))
      if (stream.flags & f.IOWRT || !crt(call).universal) yield* attempt(stream, stream.flush());
    return openStreams(call).length;
  }),
  cdecl('int setvbuf(FILE* stream, char* buffer, int mode, size_t size)', setBuffering, MINUS_ONE),
  cdecl(
    'void setbuf(FILE* stream, char* buffer)',
    (call, file, buffer) => setBuffering(call, file, buffer, buffer ? 0 : f.IONBF, BUFSIZ),
    NULL,
  ),
  cdecl('int _getmaxstdio()', (call) => crt(call).state(Files).limit),
  cdecl(
    'int _setmaxstdio(int new_max)',
    (call, limit) => {
      validate(limit >= f.IOB_ENTRIES && limit <= HIGHEST_LIMIT);
      crt(call).state(Files).limit = limit;
      return limit;
    },
    MINUS_ONE,
  ),
  cdecl('void _lock_file(FILE* file)', (call, file) => enter(call, new Stream(call, file).lock)),
  cdecl('void _unlock_file(FILE* file)', (call, file) => leave(call, new Stream(call, file).lock)),
  cdecl(
    'errno_t _get_stream_buffer_pointers(FILE* stream, _Out_opt_ char*** base, _Out_opt_ char*** pointer, _Out_opt_ int** count)',
    (call, file, base, next, count) => {
      const stream = streamAt(call, file);
      [base.value, next.value, count.value] = [stream.baseField, file, stream.countField];
      return 0;
    },
  ),
  ...aliases('__p__iob=__iob_func'),
  ...withoutLock('fclose fflush'),
];
