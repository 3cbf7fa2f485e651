// The clipboard. The window manager keeps each format's bytes, and a process is shown a copy in global memory.
import { MAXINTATOM } from '../../kernel/rtl/atom-table.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { UserState } from '../../kernel/win32k/constants.js';
import { type Call, type Declaration, kernel32, nt, orFail, type Routine, stdcall, viaWide } from '../api/index.js';
import { userState } from './client.js';
import { writeAtomName } from './windows/classes.js';

const GMEM_MOVEABLE = 0x2;

/** The global memory in which a process has given or been shown each format, which is the clipboard's to free. */
class Copies {
  readonly byFormat = new Map<number, { sequence: number; handle: number }>();
}

function* keepCopy(call: Call, format: number, handle: number): Routine<number> {
  const { byFormat } = call.process.state(Copies);
  const old = byFormat.get(format)?.handle;
  byFormat.set(format, { sequence: yield* userState(call, UserState.ClipboardSequence), handle });
  if (old && old !== handle) yield* kernel32.GlobalFree(call, old);
  return handle;
}

function* whileLocked(call: Call, handle: number, use: (block: number) => Routine<number>): Routine<number> {
  const isDone = yield* use(yield* kernel32.GlobalLock(call, handle));
  const { lastError } = call;
  yield* kernel32.GlobalUnlock(call, handle);
  call.lastError = lastError;
  return isDone;
}

function* setData(call: Call, format: number, handle: number): Routine<number> {
  if (handle === 0) throw unimplemented('rendering a clipboard format later');
  const size = yield* orFail(call, kernel32.GlobalSize(call, handle));
  yield* orFail(
    call,
    whileLocked(call, handle, (block) => nt.NtUserSetClipboardData(call, format, block, size)),
  );
  return yield* keepCopy(call, format, handle);
}

function* getData(call: Call, format: number): Routine<number> {
  const size = call.cell('SIZE_T');
  if (!(yield* nt.NtUserGetClipboardData(call, format, null, size))) return 0;
  const copy = call.process.state(Copies).byFormat.get(format);
  if (copy?.sequence === (yield* userState(call, UserState.ClipboardSequence))) return copy.handle;
  const handle = yield* orFail(call, kernel32.GlobalAlloc(call, GMEM_MOVEABLE, size.value));
  yield* whileLocked(call, handle, (block) => nt.NtUserGetClipboardData(call, format, block, size));
  return yield* keepCopy(call, format, handle);
}

const isAvailable = (call: Call, format: number): Routine<number> =>
  nt.NtUserCountClipboardFormats(call, format, format);

export const clipboard: Declaration[] = [
  stdcall('BOOL OpenClipboard(HWND hWndNewOwner)', (call, window) => nt.NtUserOpenClipboard(call, window)),
  stdcall('BOOL CloseClipboard()', (call) => nt.NtUserCloseClipboard(call)),
  stdcall('BOOL EmptyClipboard()', (call) => nt.NtUserEmptyClipboard(call)),
  stdcall('HANDLE SetClipboardData(UINT uFormat, HANDLE hMem)', setData),
  stdcall('HANDLE GetClipboardData(UINT uFormat)', getData),
  stdcall('UINT EnumClipboardFormats(UINT format)', (call, previous) => nt.NtUserNextClipboardFormat(call, previous)),
  stdcall('BOOL IsClipboardFormatAvailable(UINT format)', isAvailable),
  stdcall('int CountClipboardFormats()', (call) => nt.NtUserCountClipboardFormats(call, 0, -1)),
  stdcall('int GetPriorityClipboardFormat(UINT* paFormatPriorityList, int cFormats)', function* (call, list, count) {
    for (let index = 0; index < count; index++) {
      const format = call.memory.u32(list + 4 * index);
      if (yield* isAvailable(call, format)) return format;
    }
    return (yield* nt.NtUserCountClipboardFormats(call, 0, -1)) && -1;
  }),
  stdcall('DWORD GetClipboardSequenceNumber()', (call) => userState(call, UserState.ClipboardSequence)),
  stdcall('HWND GetClipboardOwner()', (call) => userState(call, UserState.ClipboardOwner)),
  stdcall('HWND GetOpenClipboardWindow()', (call) => userState(call, UserState.ClipboardOpener)),
  viaWide('UINT RegisterClipboardFormat[AW](LPCTSTR lpszFormat)', (call, name) => nt.NtUserRegisterName(call, name)),
  stdcall(
    'int GetClipboardFormatName[AW](UINT format, LPTSTR lpszFormatName, int cchMaxCount)',
    (call, format, buffer, capacity) => {
      if (format < MAXINTATOM) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return writeAtomName(call, format, buffer, capacity);
    },
  ),
];
