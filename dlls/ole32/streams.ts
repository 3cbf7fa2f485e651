// Streams over a block of global memory. Clones share the block, and each has its own position.

import { Win32Error } from '../../kernel/rtl/errors.js';
import { array, struct } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, internal, kernel32, portable, type Routine, stdcall } from '../api/index.js';
import { readGuid } from '../guid.js';
import { E_INVALIDARG, E_NOINTERFACE, hresult } from '../hresult.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';
import { withBuffer } from '../ntdll/rtl/answers.js';
import { invoke } from './classes.js';

const STATSTG = struct('tagSTATSTG', {
  pwcsName: 'Ptr Uint2B',
  type: 'Uint4B',
  cbSize: 'Uint8B',
  times: array('Uint4B', 6),
  grfMode: 'Uint4B',
  rest: array('Uint4B', 7),
});

const STG_E_INVALIDFUNCTION = 0x80030001;
const STG_E_INVALIDPOINTER = 0x80030009;
const STG_E_SEEKERROR = 0x80030019;
const E_OUTOFMEMORY = 0x8007000e;
const STGTY_STREAM = 2;
const STGM_READWRITE = 2;
const GMEM_MOVEABLE = 0x2;
const GMEM_ZEROINIT = 0x40;
const LARGEST = 0x7fffffff;
const COPY_SIZE = 0x10000;
/** IUnknown, IStream and ISequentialStream. */
const INTERFACES = /^(0000000[0C]-0000-0000-C000-000000000046|0C733A30-2A1C-11CE-ADE5-00AA0044773D)$/;
const METHODS =
  'QueryInterface AddRef Release Read Write Seek SetSize CopyTo Commit Revert LockRegion UnlockRegion Stat Clone'.split(
    ' ',
  );

interface Block {
  handle: number;
  size: number;
  streams: number;
  isOwned: boolean;
}

interface Stream {
  block: Block;
  position: number;
  references: number;
}

class Streams extends GuestObjects<Stream> {
  protected readonly error = E_INVALIDARG;
}

const streamAt = (call: Call, self: number): Stream => call.process.state(Streams).get(self);

function open(call: Call, block: Block, position: number): number {
  const self = call.process.state(Streams).add({ block, position, references: 1 });
  call.memory.setPointer(self, call.address('StreamMethods'));
  block.streams++;
  return self;
}

/** The block is always as large as the stream, since programs take GlobalSize for its length. */
function* resize(call: Call, block: Block, size: number): Routine {
  const handle =
    size > LARGEST ? 0 : yield* kernel32.GlobalReAlloc(call, block.handle, size, GMEM_MOVEABLE | GMEM_ZEROINIT);
  if (!handle) throw new Win32Error(E_OUTOFMEMORY);
  Object.assign(block, { handle, size });
}

function* move(call: Call, stream: Stream, count: number, copy: (contents: number) => void): Routine {
  if (count === 0) return;
  copy((yield* kernel32.GlobalLock(call, stream.block.handle)) + stream.position);
  yield* kernel32.GlobalUnlock(call, stream.block.handle);
  stream.position += count;
}

function* read(call: Call, stream: Stream, buffer: number, wanted: number): Routine<number> {
  const count = Math.max(Math.min(wanted, stream.block.size - stream.position), 0);
  yield* move(call, stream, count, (contents) => call.memory.copy(buffer, contents, count));
  return count;
}

const methods: Declaration[] = [
  portable('StreamMethods', METHODS.map((name) => `&IStream_${name}`).join(' ')),
  hresult(
    'HRESULT IStream_QueryInterface(IStream* This, REFIID riid, _Out_ void** ppvObject)',
    (call, self, id, result) => {
      result.value = INTERFACES.test(readGuid(call.memory, id)) ? self : 0;
      if (!result.value) throw new Win32Error(E_NOINTERFACE);
      streamAt(call, self).references++;
    },
  ),
  stdcall('ULONG IStream_AddRef(IStream* This)', (call, self) => ++streamAt(call, self).references),
  stdcall('ULONG IStream_Release(IStream* This)', function* (call, self) {
    const stream = streamAt(call, self);
    if (--stream.references > 0) return stream.references;
    call.process.state(Streams).delete(self);
    if (--stream.block.streams === 0 && stream.block.isOwned) yield* kernel32.GlobalFree(call, stream.block.handle);
    return 0;
  }),
  hresult(
    'HRESULT IStream_Read(IStream* This, void* pv, ULONG cb, _Out_opt_ ULONG* pcbRead)',
    function* (call, self, buffer, wanted, done) {
      done.value = yield* read(call, streamAt(call, self), buffer, wanted);
    },
  ),
  hresult(
    'HRESULT IStream_Write(IStream* This, void* pv, ULONG cb, _Out_opt_ ULONG* pcbWritten)',
    function* (call, self, buffer, count, done) {
      const stream = streamAt(call, self);
      done.value = 0;
      if (count > 0 && stream.position + count > stream.block.size)
        yield* resize(call, stream.block, stream.position + count);
      yield* move(call, stream, count, (contents) => call.memory.copy(contents, buffer, count));
      done.value = count;
    },
  ),
  hresult(
    'HRESULT IStream_Seek(IStream* This, LARGE_INTEGER dlibMove, DWORD dwOrigin, _Out_opt_ ULARGE_INTEGER* plibNewPosition)',
    (call, self, distance, origin, result) => {
      const stream = streamAt(call, self);
      const position = [0, stream.position, stream.block.size][origin] + Number(BigInt.asIntN(32, distance));
      const isValid = position >= 0 && position < 2 ** 32;
      if (isValid) stream.position = position;
      result.value = stream.position;
      if (!isValid) throw new Win32Error(STG_E_SEEKERROR);
    },
  ),
  hresult('HRESULT IStream_SetSize(IStream* This, ULARGE_INTEGER libNewSize)', (call, self, size) =>
    resize(call, streamAt(call, self).block, Number(BigInt.asUintN(32, size))),
  ),
  hresult(
    'HRESULT IStream_CopyTo(IStream* This, IStream* pstm, ULARGE_INTEGER cb, _Out_opt_ ULARGE_INTEGER* pcbRead, _Out_opt_ ULARGE_INTEGER* pcbWritten)',
    (call, self, target, most, taken, given) => {
      if (!target) throw new Win32Error(STG_E_INVALIDPOINTER);
      return withBuffer(call, COPY_SIZE, function* (buffer) {
        const [stream, written] = [streamAt(call, self), call.cell('ULONG')];
        let [total, totalWritten, count] = [0, 0, 0];
        do {
          count = yield* call.scoped(() => read(call, stream, buffer, Math.min(COPY_SIZE, Number(most) - total)));
          written.value = 0;
          const outcome =
            count && (yield* invoke(call, target, METHODS.indexOf('Write'), buffer, count, written.address));
          [total, totalWritten] = [total + count, totalWritten + written.value];
          [taken.value, given.value] = [total, totalWritten];
          if ((outcome | 0) < 0) throw new Win32Error(outcome);
        } while (count === COPY_SIZE);
      });
    },
  ),
  hresult('HRESULT IStream_Commit(_Ignored_ IStream* This, _Ignored_ DWORD grfCommitFlags)', () => {}),
  hresult('HRESULT IStream_Revert(_Ignored_ IStream* This)', () => {}),
  stdcall(
    'HRESULT IStream_LockRegion|IStream_UnlockRegion(_Ignored_ IStream* This, _Ignored_ ULARGE_INTEGER libOffset, _Ignored_ ULARGE_INTEGER cb, _Ignored_ DWORD dwLockType)',
    () => STG_E_INVALIDFUNCTION,
  ),
  hresult(
    'HRESULT IStream_Stat(IStream* This, STATSTG* pstatstg, _Ignored_ DWORD grfStatFlag)',
    (call, self, result) => {
      STATSTG.initialize(call.memory, result, {
        type: STGTY_STREAM,
        cbSize: BigInt(streamAt(call, self).block.size),
        grfMode: STGM_READWRITE,
      });
    },
  ),
  hresult('HRESULT IStream_Clone(IStream* This, _Out_ IStream** ppstm)', (call, self, result) => {
    const { block, position } = streamAt(call, self);
    result.value = open(call, block, position);
  }),
];

export const streams: Declaration[] = [
  ...methods.map(internal),
  hresult(
    'HRESULT CreateStreamOnHGlobal(HGLOBAL hGlobal, BOOL fDeleteOnRelease, _Out_opt_ IStream** ppstm)',
    function* (call, given, isOwned, result) {
      if (result.isAbsent) throw new Win32Error(E_INVALIDARG);
      const handle = given || (yield* kernel32.GlobalAlloc(call, GMEM_MOVEABLE, 0));
      if (!handle) throw new Win32Error(E_OUTOFMEMORY);
      result.value = open(
        call,
        { handle, size: given && (yield* kernel32.GlobalSize(call, given)), streams: 0, isOwned },
        0,
      );
    },
  ),
  hresult('HRESULT GetHGlobalFromStream(IStream* pstm, _Out_opt_ HGLOBAL* phglobal)', (call, self, result) => {
    if (result.isAbsent) throw new Win32Error(E_INVALIDARG);
    result.value = 0;
    result.value = streamAt(call, self).block.handle;
  }),
];
