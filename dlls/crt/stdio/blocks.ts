// fread and fwrite, and a stream's position and state.
import { type Call, cdecl, type Declaration, type Result, type Routine } from '../../api/index.js';
import { ERRNO, MINUS_ONE, NULL, recordFailure } from '../../ntdll/libc/errno.js';
import { ERANGE, validate } from '../../ntdll/libc/errors.js';
import { withoutLock } from '../../ntdll/libc/variants.js';
import { asLong } from '../io/low-level.js';
import { SEEK_SET } from '../io/transfer.js';
import { IOEOF, IOERR, IOREAD, IOWRT } from './file.js';
import { type Stream, streamAt } from './stream.js';

/** Repeats `step`, which is given the bytes done so far and returns how many more it did. Returns the whole items. */
function* transfer(call: Call, size: number, count: number, step: (done: number) => Routine<number>): Routine<number> {
  let done = 0;
  try {
    for (let more = 1; more > 0 && done < size * count; done += more) more = yield* step(done);
  } catch (error) {
    recordFailure(call, error);
  }
  return Math.floor(done / size);
}

function readItems(call: Call, buffer: number, size: number, count: number, file: number): Result {
  const total = size * count;
  if (total === 0) return 0;
  const stream = streamAt(call, file);
  if (!stream.isReady(IOREAD, total))
    return stream.locked(transfer(call, size, count, (done) => stream.readSome(buffer + done, total - done)));
  call.memory.copy(buffer, stream.next, total);
  stream.advance(total);
  return count;
}

function writeItems(call: Call, buffer: number, size: number, count: number, file: number): Result {
  const total = size * count;
  if (total === 0) return 0;
  const stream = streamAt(call, file);
  if (!stream.isReady(IOWRT, total))
    return stream.locked(transfer(call, size, count, (done) => stream.writeSome(buffer + done, total - done)));
  call.memory.copy(stream.next, buffer, total);
  stream.advance(total);
  return count;
}

function seek(call: Call, file: number, offset: number | bigint, origin: number): Routine<number> {
  const stream = streamAt(call, file);
  return stream.locked(stream.seek(Number(offset), origin));
}

function tell(call: Call, file: number): Routine<number> {
  const stream = streamAt(call, file);
  return stream.locked(stream.tell());
}

function clearErrors(call: Call, file: number): number {
  streamAt(call, file).flags &= ~(IOERR | IOEOF);
  return 0;
}

function* readWord(stream: Stream): Routine<number> {
  let word = 0;
  for (let shift = 0; shift < 32; shift += 8) word |= (yield* stream.get()) << shift;
  return stream.flags & IOEOF ? -1 : word;
}

export const blockIo = (): Declaration[] => [
  cdecl('size_t fread(void* buffer, size_t size, size_t count, FILE* stream)', readItems, NULL),
  cdecl(
    'size_t fread_s(void* buffer, size_t bufferSize, size_t size, size_t count, FILE* stream)',
    (call, buffer, room, size, count, file) => {
      validate(size * count <= room, ERANGE);
      return readItems(call, buffer, size, count, file);
    },
    NULL,
  ),
  cdecl('size_t fwrite(void* buffer, size_t size, size_t count, FILE* stream)', writeItems, NULL),
  cdecl('int _getw(FILE* stream)', (call, file) => readWord(streamAt(call, file)), MINUS_ONE),
  cdecl(
    'int _putw(int binint, FILE* stream)',
    function* (call, word, file) {
      const stream = streamAt(call, file);
      yield* stream.locked(stream.write(call.memory.read(call.arguments, 4)));
      return word;
    },
    MINUS_ONE,
  ),
  cdecl('int fseek(FILE* stream, long offset, int origin)', seek, MINUS_ONE),
  cdecl('int _fseeki64(FILE* stream, __int64 offset, int origin)', seek, MINUS_ONE),
  cdecl('long ftell(FILE* stream)', (call, file) => asLong(tell(call, file)), MINUS_ONE),
  cdecl('__int64 _ftelli64(FILE* stream)', tell, MINUS_ONE),
  cdecl(
    'int fgetpos(FILE* stream, fpos_t* pos)',
    function* (call, file, position) {
      validate(position);
      call.memory.setU64(position, BigInt.asUintN(64, BigInt(yield* tell(call, file))));
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int fsetpos(FILE* stream, fpos_t* pos)',
    (call, file, position) => seek(call, file, call.memory.i64(position), SEEK_SET),
    MINUS_ONE,
  ),
  cdecl(
    'void rewind(FILE* stream)',
    (call, file) => {
      clearErrors(call, file);
      return seek(call, file, 0, SEEK_SET);
    },
    NULL,
  ),
  cdecl('int feof(FILE* stream)', (call, file) => streamAt(call, file).flags & IOEOF, NULL),
  cdecl('int ferror(FILE* stream)', (call, file) => streamAt(call, file).flags & IOERR, NULL),
  cdecl('void clearerr(FILE* stream)', clearErrors, NULL),
  cdecl('errno_t clearerr_s(FILE* stream)', clearErrors, ERRNO),
  cdecl('int _fileno(FILE* stream)', (call, file) => streamAt(call, file).fd, MINUS_ONE),
  ...withoutLock('fread fwrite fseek _fseeki64 ftell _ftelli64'),
];
