// The LZ functions, which read the files of COMPRESS.EXE as if they were expanded, and any other file as it is.

import { ANSI } from '../../../kernel/rtl/strings.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, kernel32, type Routine, stdcall } from '../../api/index.js';
import { processHeap } from '../../ntdll/heap/index.js';
import { withBuffer } from '../../ntdll/rtl/answers.js';

enum LzError {
  BadInHandle = -1,
  Read = -3,
  Write = -4,
  GlobAlloc = -5,
  BadValue = -7,
  UnknownAlgorithm = -8,
}

const SIGNATURE = 'SZDD\u02c6\xf0\x273';
const HEADER = struct('_LZ_HEADER', { Signature: array('UChar', 8), Algorithm: 'UChar', LastLetter: 'UChar' });
/** The expanded size, which is not aligned, ends the header. */
const HEADER_SIZE = HEADER.size + 4;
const ALGORITHM = 'A'.charCodeAt(0);
const WINDOW_SIZE = 4096;
const LONGEST_MATCH = 16;
const SHORTEST_MATCH = 3;
const FIRST_HANDLE = 0x400;
const MOST_FILES = 16;
const CHUNK = 1 << 16;
const OF_SHARE_MASK = 0x70;
const OFSTRUCT_SIZE = 136;

/** The expanded bytes are a block of the process heap. */
interface Expanded {
  file: number;
  block: number;
  size: number;
  position: number;
}

class ExpandedFiles {
  readonly byHandle = new Map<number, Expanded>();
}

const filesOf = ({ process }: Call): Map<number, Expanded> => process.state(ExpandedFiles).byHandle;

/** Each bit of a flag byte says whether a byte follows, or a place in the window and a length. */
function expand(packed: Uint8Array, size: number): Uint8Array {
  const [result, window] = [new Uint8Array(size), new Uint8Array(WINDOW_SIZE).fill(0x20)];
  let [read, written, flags] = [0, 0, 1];
  const put = (byte: number): void => {
    window[(WINDOW_SIZE - LONGEST_MATCH + written) % WINDOW_SIZE] = byte;
    result[written++] = byte;
  };
  for (; read < packed.length && written < size; flags >>= 1) {
    if (flags === 1) flags = 0x100 | packed[read++];
    if (flags & 1) put(packed[read++]);
    else {
      const [low, high] = [packed[read++], packed[read++]];
      for (let i = 0; i < (high & 0xf) + SHORTEST_MATCH; i++)
        put(window[((low | ((high >> 4) << 8)) + i) % WINDOW_SIZE]);
    }
  }
  return result.subarray(0, written);
}

/** Undefined for a file that is not compressed, which is left at its start. */
function* headerOf(call: Call, file: number) {
  const address = call.alloca(HEADER_SIZE);
  yield* kernel32._llseek(call, file, 0, 0);
  const isWhole = (yield* kernel32._lread(call, file, address, HEADER_SIZE)) === HEADER_SIZE;
  if (isWhole && ANSI.readCounted(call.memory, address, SIGNATURE.length) === SIGNATURE)
    return HEADER.at(call.memory, address);
  yield* kernel32._llseek(call, file, 0, 0);
  return undefined;
}

function* initialize(call: Call, file: number): Routine<number> {
  const packedSize = yield* kernel32.GetFileSize(call, file, null);
  if (packedSize === INVALID_HANDLE_VALUE) return LzError.BadInHandle;
  const header = yield* headerOf(call, file);
  if (!header) return file;
  if (header.Algorithm !== ALGORITHM) return LzError.UnknownAlgorithm;
  const size = call.memory.u32(header.address + HEADER.size);
  let handle = FIRST_HANDLE;
  while (filesOf(call).has(handle)) handle++;
  const block = handle < FIRST_HANDLE + MOST_FILES && processHeap(call.process).allocate(size);
  if (!block) return LzError.GlobAlloc;
  const bytes = yield* withBuffer(call, packedSize, function* (buffer) {
    const count = yield* kernel32._lread(call, file, buffer, packedSize);
    return expand(call.memory.read(buffer, Math.max(count | 0, 0)), size);
  });
  call.memory.write(block, bytes);
  filesOf(call).set(handle, { file, block, size: bytes.length, position: 0 });
  return handle;
}

function* read(call: Call, handle: number, buffer: number, wanted: number): Routine<number> {
  const open = filesOf(call).get(handle);
  if (wanted < 0) return LzError.BadValue;
  if (!open) return yield* kernel32._lread(call, handle, buffer, wanted);
  const count = Math.min(wanted, open.size - open.position);
  call.memory.copy(buffer, open.block + open.position, count);
  open.position += count;
  return count;
}

/** Returns the file underneath. */
function release(call: Call, handle: number): number {
  const open = filesOf(call).get(handle);
  if (open) processHeap(call.process).free(open.block);
  filesOf(call).delete(handle);
  return open?.file ?? handle;
}

function* copy(call: Call, given: number, target: number): Routine<number> {
  const source = filesOf(call).has(given) ? given : yield* initialize(call, given);
  if (source < 0) return source;
  const total = yield* withBuffer(call, CHUNK, function* (buffer) {
    for (let done = 0; ; ) {
      const count = (yield* read(call, source, buffer, CHUNK)) | 0;
      if (count <= 0) return count < 0 ? LzError.Read : done;
      if ((yield* kernel32._lwrite(call, target, buffer, count)) !== count) return LzError.Write;
      done += count;
    }
  });
  const [file, time] = [filesOf(call).get(source)?.file ?? source, call.cell('LONGLONG')];
  if (yield* kernel32.GetFileTime(call, file, null, null, time))
    yield* kernel32.SetFileTime(call, target, null, null, time);
  if (source !== given) release(call, source);
  return total;
}

/** COMPRESS.EXE puts an underscore in place of the last letter of a full extension, and after a shorter one. */
const compressedName = (name: string): string =>
  /\.[^.\\/]*$/.test(name) ? name.replace(/(\.[^.\\/]{0,2})[^.\\/]*$/, '$1_') : `${name}._`;

export const lz: Declaration[] = [
  stdcall('INT LZStart()', () => 1),
  stdcall('void LZDone()', () => {}),
  stdcall('INT LZInit(HFILE hfSource)', initialize),
  stdcall(
    'INT LZOpenFile[AW](LPCTSTR lpFileName, LPOFSTRUCT lpReOpenBuf, WORD wStyle)',
    function* (call, name, record, style) {
      let file = yield* kernel32.OpenFile(call, name, record, style);
      if (file === INVALID_HANDLE_VALUE && name)
        file = yield* kernel32.OpenFile(call, compressedName(name), record, style);
      const isForReading = (style & ~OF_SHARE_MASK) === 0;
      return file === INVALID_HANDLE_VALUE || !isForReading ? file : yield* initialize(call, file);
    },
  ),
  stdcall('INT LZRead(HFILE hFile, LPSTR lpBuffer, INT cbRead)', read),
  stdcall('LONG LZSeek(HFILE hFile, LONG lOffset, INT iOrigin)', (call, handle, offset, origin) => {
    const open = filesOf(call).get(handle);
    if (!open) return kernel32._llseek(call, handle, offset, origin);
    const position = [0, open.position, open.size][origin] + offset;
    if (!(position >= 0 && position <= open.size)) return LzError.BadValue;
    open.position = position;
    return position;
  }),
  stdcall('LONG LZCopy(HFILE hfSource, HFILE hfDest)', copy),
  stdcall('LONG CopyLZFile(HFILE hfSource, HFILE hfDest)', copy),
  stdcall('void LZClose(HFILE hFile)', function* (call, handle) {
    yield* kernel32._lclose(call, release(call, handle));
  }),
  stdcall('INT GetExpandedName[AW](LPCTSTR lpszSource, LPTSTR lpszBuffer)', function* (call, name, buffer) {
    const file = yield* kernel32.OpenFile(call, name, call.alloca(OFSTRUCT_SIZE), 0);
    if (name === null || file === INVALID_HANDLE_VALUE) return LzError.BadValue;
    const header = yield* headerOf(call, file);
    const letter = header?.LastLetter ? String.fromCharCode(header.LastLetter) : '';
    const cased = /[a-z][^a-zA-Z]*$/.test(name) ? letter.toLowerCase() : letter.toUpperCase();
    yield* kernel32._lclose(call, file);
    call.text.write(call.memory, buffer, header ? name.replace(/_$/, () => cased).replace(/\.$/, '') : name);
    return 1;
  }),
];
