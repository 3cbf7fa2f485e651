// A file as a series of backup streams. The drives have no alternate streams, so there is only its data.
import { FILE_ATTRIBUTE_DIRECTORY, FileClass } from '../../../kernel/io/constants.js';
import { FILE_NETWORK_OPEN_INFORMATION } from '../../../kernel/layouts/io.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { layout, type ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_DATA, ERROR_SEEK } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, orFail, type Routine, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../../ntdll/heap/index.js';
import { queryFile } from './native.js';

const BACKUP_DATA = 1;
const BACKUP_SECURITY_DATA = 3;
const FILE_CURRENT = 1;
const HEADER_SIZE = 20;

/** A WIN32_STREAM_ID, how much of that has passed, and how much of its stream is still to come. */
const CONTEXT = layout('_BACKUP_CONTEXT', 32, {
  dwStreamId: [0, 'Uint4B'],
  Size: [8, 'Int8B'],
  dwStreamNameSize: [16, 'Uint4B'],
  HeaderDone: [20, 'Uint4B'],
  Left: [24, 'Int8B'],
});
type Context = ViewOf<typeof CONTEXT>;

/** Moves some of `length` bytes, and returns how many. */
type Step = (call: Call, file: number, context: Context, buffer: number, length: number) => Routine<number>;

const partOf = ({ Left }: Context, length: number): number => (Left < length ? Number(Left) : length);

function* transfer(
  call: Call,
  api: typeof kernel32.ReadFile,
  file: number,
  context: Context,
  buffer: number,
  length: number,
): Routine<number> {
  const count = call.cell('DWORD');
  yield* orFail(call, api(call, file, buffer, partOf(context, length), count, null));
  context.Left -= BigInt(count.value);
  return count.value;
}

const readStep: Step = function* (call, file, context, buffer, length) {
  if (context.dwStreamId === 0) {
    const { EndOfFile, FileAttributes } = yield* queryFile(
      call,
      file,
      FileClass.NetworkOpen,
      FILE_NETWORK_OPEN_INFORMATION,
    );
    if (EndOfFile === 0n || FileAttributes & FILE_ATTRIBUTE_DIRECTORY) return 0;
    yield* kernel32.SetFilePointer(call, file, 0, null, 0);
    Object.assign(context, { dwStreamId: BACKUP_DATA, Size: EndOfFile, Left: EndOfFile });
  }
  const count = Math.min(HEADER_SIZE - context.HeaderDone, length);
  if (count === 0) return yield* transfer(call, kernel32.ReadFile, file, context, buffer, length);
  call.memory.copy(buffer, context.address + context.HeaderDone, count);
  context.HeaderDone += count;
  return count;
};

/** A descriptor that was not asked for is passed over. */
const writeStep: Step = function* (call, file, context, buffer, length) {
  if (context.HeaderDone === HEADER_SIZE && context.Left === 0n) context.HeaderDone = 0;
  const count = Math.min(HEADER_SIZE - context.HeaderDone, length);
  if (count > 0) {
    call.memory.copy(context.address + context.HeaderDone, buffer, count);
    context.HeaderDone += count;
    context.Left = context.Size;
    return count;
  }
  if (context.dwStreamNameSize || context.Left < 0n) throw new Win32Error(ERROR_INVALID_DATA);
  if (context.dwStreamId === BACKUP_DATA)
    return yield* transfer(call, kernel32.WriteFile, file, context, buffer, length);
  if (context.dwStreamId !== BACKUP_SECURITY_DATA) throw new Win32Error(ERROR_INVALID_DATA);
  const skipped = partOf(context, length);
  context.Left -= BigInt(skipped);
  return skipped;
};

const backup = (step: Step) =>
  function* (
    call: Call,
    file: number,
    buffer: number,
    length: number,
    count: Cell,
    aborts: boolean,
    withSecurity: boolean,
    pointer: Cell,
  ): Routine<boolean> {
    if (aborts) {
      if (pointer.value) processHeap(call.process).free(pointer.value);
      pointer.value = 0;
      return true;
    }
    if (withSecurity) throw unimplemented('a backup with security descriptors');
    pointer.value ||= CONTEXT.initialize(call.memory, allocateOrFail(call.process, CONTEXT.size)).address;
    const context = CONTEXT.at(call.memory, pointer.value);
    let done = 0;
    for (let moved = 1; moved > 0 && done < length; done += moved)
      moved = yield* call.scoped(() => step(call, file, context, buffer + done, length - done));
    count.value = done;
    return true;
  };

export const backups: Declaration[] = [
  stdcall(
    `BOOL BackupRead(HANDLE hFile, LPBYTE lpBuffer, DWORD nNumberOfBytesToRead, _Out_opt_ LPDWORD lpNumberOfBytesRead,
      BOOL bAbort, BOOL bProcessSecurity, _Inout_ LPVOID* lpContext)`,
    backup(readStep),
  ),
  stdcall(
    `BOOL BackupWrite(HANDLE hFile, LPBYTE lpBuffer, DWORD nNumberOfBytesToWrite,
      _Out_opt_ LPDWORD lpNumberOfBytesWritten, BOOL bAbort, BOOL bProcessSecurity, _Inout_ LPVOID* lpContext)`,
    backup(writeStep),
  ),
  // It moves within a stream's data only.
  stdcall(
    `BOOL BackupSeek(HANDLE hFile, DWORD dwLowBytesToSeek, DWORD dwHighBytesToSeek, _Out_ LPDWORD lpdwLowByteSeeked,
      _Out_ LPDWORD lpdwHighByteSeeked, _In_ LPVOID* lpContext)`,
    function* (call, file, low, high, lowDone, highDone, pointer) {
      const context = pointer.value ? CONTEXT.at(call.memory, pointer.value) : undefined;
      const [wanted, left] = [
        (BigInt(high) << 32n) + BigInt(low),
        context?.HeaderDone === HEADER_SIZE ? context.Left : 0n,
      ];
      const distance = wanted < left ? wanted : left;
      yield* orFail(call, kernel32.SetFilePointerEx(call, file, distance, null, FILE_CURRENT));
      if (context) context.Left -= distance;
      lowDone.value = Number(BigInt.asUintN(32, distance));
      highDone.value = Number(distance >> 32n);
      if (distance < wanted) throw new Win32Error(ERROR_SEEK);
      return true;
    },
  ),
];
