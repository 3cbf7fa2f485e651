// Posting, fetching and dispatching messages, and timers.

import { ENVELOPE, type Message, MSG } from '../../../kernel/layouts/user.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_THREAD_ID } from '../../../kernel/rtl/winerror.js';
import { DESKTOP_WINDOW, Fetch, HWND_BROADCAST, QS, UserState, VK, WM } from '../../../kernel/win32k/constants.js';
import {
  type Call,
  type Declaration,
  INFINITE,
  kernel32,
  nt,
  orFail,
  type Routine,
  stdcall,
  tickCount,
  viaWide,
  type Whole,
} from '../../api/index.js';
import { childrenOf, userState } from '../client.js';
import { callProcedure, formOf } from './procedures.js';
import { type Filter, fetchMessage, type Manner, refusePointers, sendMessage } from './send.js';

const QS_ALLINPUT = 0x4ff;
const MWMO_WAITALL = 1;
const SMTO_BLOCK = 1;
const ISMEX_SEND = 1;
const WAIT_FAILED = { failure: 0xffffffff };
const WAIT_TIMEOUT = 0x102;
const BACKSPACE = 0x8;

export function messageAt({ memory }: Call, address: number): Message {
  const { hwnd, message, wParam, lParam } = MSG.at(memory, address);
  return { hwnd, message, wParam, lParam };
}

/** Whether there was a message, which is then at `address`. */
export const takeMessage = (call: Call, address: number, filter: Filter, flags: number): Routine<boolean> =>
  call.scoped(function* () {
    const envelope = call.local(ENVELOPE);
    if (!(yield* fetchMessage(call, envelope, filter, flags))) return false;
    const { hwnd, message, wParam, lParam, time } = envelope;
    MSG.initialize(call.memory, address, { hwnd, message, wParam, lParam, time });
    return true;
  });

/** To one window, or to each top-level one. */
function* toEach(call: Call, message: Message, deliver: (message: Message) => Routine<Whole>): Routine<Whole> {
  if (message.hwnd !== HWND_BROADCAST) return yield* deliver(message);
  for (const { hwnd } of yield* childrenOf(call, DESKTOP_WINDOW)) {
    try {
      yield* deliver({ ...message, hwnd });
    } catch (error) {
      // A window that is gone or slow does not keep the message from the others.
      if (!(error instanceof Win32Error)) throw error;
    }
  }
  return 1;
}

export function post(call: Call, message: Message, thread = 0): Routine<Whole> {
  refusePointers(message);
  return toEach(call, message, ({ hwnd, message: code, wParam, lParam }) =>
    nt.NtUserPostMessage(call, hwnd, thread, code, wParam, lParam),
  );
}

const sendToEach = (call: Call, message: Message, manner?: Manner): Routine<Whole> =>
  toEach(call, message, (each) => sendMessage(call, each, manner));

/** Shift is never down. */
export function* translate(call: Call, address: number): Routine<boolean> {
  const message = messageAt(call, address);
  const code = Number(message.wParam);
  const key = String.fromCharCode(code);
  const isCharacter = /[0-9A-Z]/.test(key) || [BACKSPACE, VK.TAB, VK.RETURN, VK.ESCAPE, VK.SPACE].includes(code);
  if (message.message === WM.KEYDOWN && isCharacter)
    yield* post(call, { ...message, message: WM.CHAR, wParam: key.toLowerCase().charCodeAt(0) });
  return message.message === WM.KEYDOWN || message.message === WM.KEYUP;
}

export function* dispatch(call: Call, address: number): Routine<Whole> {
  const message = messageAt(call, address);
  const { hwnd, wParam, lParam } = message;
  if (message.message === WM.TIMER && lParam)
    return yield* call.guest(Number(lParam), [hwnd, WM.TIMER, wParam, MSG.at(call.memory, address).time]);
  return hwnd && (yield* sendMessage(call, message));
}

export const messages: Declaration[] = [
  stdcall(
    'BOOL GetMessage[AW](LPMSG lpMsg, HWND hWnd, UINT wMsgFilterMin, UINT wMsgFilterMax)',
    function* (call, address, ...filter) {
      yield* takeMessage(call, address, filter, Fetch.Remove | Fetch.Wait);
      return messageAt(call, address).message !== WM.QUIT;
    },
    { failure: -1 },
  ),
  stdcall(
    'BOOL PeekMessage[AW](LPMSG lpMsg, HWND hWnd, UINT wMsgFilterMin, UINT wMsgFilterMax, UINT wRemoveMsg)',
    (call, address, hwnd, lowest, highest, flags) =>
      takeMessage(call, address, [hwnd, lowest, highest], flags & Fetch.Remove),
  ),
  stdcall('BOOL WaitMessage()', function* (call) {
    yield* nt.NtUserWaitMessage(call, 0, null, INFINITE, QS_ALLINPUT, 0);
    return true;
  }),
  stdcall(
    'DWORD MsgWaitForMultipleObjects(DWORD nCount, PHANDLE pHandles, BOOL fWaitAll, DWORD dwMilliseconds, DWORD dwWakeMask)',
    (call, count, handles, all, timeout, mask) =>
      nt.NtUserWaitMessage(call, count, handles, timeout, mask, all ? MWMO_WAITALL : 0),
    WAIT_FAILED,
  ),
  stdcall(
    'DWORD MsgWaitForMultipleObjectsEx(DWORD nCount, PHANDLE pHandles, DWORD dwMilliseconds, DWORD dwWakeMask, DWORD dwFlags)',
    (call, ...wait) => nt.NtUserWaitMessage(call, ...wait),
    WAIT_FAILED,
  ),
  stdcall(
    'DWORD WaitForInputIdle(HANDLE hProcess, DWORD dwMilliseconds)',
    function* (call, process, timeout) {
      const id = yield* orFail(call, kernel32.GetProcessId(call, process));
      for (
        const start = tickCount(call);
        !(yield* userState(call, UserState.HasBeenIdle, id));
        yield* kernel32.Sleep(call, 1)
      )
        if (timeout !== INFINITE && (tickCount(call) - start) >>> 0 >= timeout) return WAIT_TIMEOUT;
      return 0;
    },
    WAIT_FAILED,
  ),
  stdcall('BOOL TranslateMessage(LPMSG lpMsg)', translate),
  stdcall('LRESULT DispatchMessage[AW](LPMSG lpMsg)', dispatch),

  stdcall(
    'BOOL PostMessage[AW](HWND hWnd, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    (call, hwnd, message, wParam, lParam) => post(call, { hwnd, message, wParam, lParam }),
  ),
  stdcall(
    'BOOL PostThreadMessage[AW](DWORD idThread, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    (call, thread, message, wParam, lParam) => {
      if (thread === 0) throw new Win32Error(ERROR_INVALID_THREAD_ID);
      return post(call, { hwnd: 0, message, wParam, lParam }, thread);
    },
  ),
  stdcall('void PostQuitMessage(int nExitCode)', (call, code) => userState(call, UserState.QuitCode, code)),

  stdcall(
    'LRESULT SendMessage[AW](HWND hWnd, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    (call, hwnd, message, wParam, lParam) => sendToEach(call, { hwnd, message, wParam, lParam }),
  ),
  stdcall(
    `LRESULT SendMessageTimeout[AW](HWND hWnd, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam, UINT fuFlags, UINT uTimeout,
      _Out_opt_ PDWORD_PTR lpdwResult)`,
    function* (call, hwnd, message, wParam, lParam, flags, timeout, result) {
      const manner = { timeout: timeout || INFINITE, blocks: (flags & SMTO_BLOCK) !== 0 };
      result.value = yield* sendToEach(call, { hwnd, message, wParam, lParam }, manner);
      return true;
    },
  ),
  stdcall(
    'BOOL SendNotifyMessage[AW](HWND hWnd, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    function* (call, hwnd, message, wParam, lParam) {
      yield* sendToEach(call, { hwnd, message, wParam, lParam }, { isNotice: true });
      return true;
    },
  ),
  stdcall('BOOL ReplyMessage(_Whole_ LRESULT lResult)', (call, result) =>
    nt.NtUserReplyMessage(call, result, null, false),
  ),
  stdcall('BOOL InSendMessage()', function* (call) {
    return (yield* userState(call, UserState.InSend)) === ISMEX_SEND;
  }),
  stdcall('DWORD InSendMessageEx(_Ignored_ LPVOID lpReserved)', (call) => userState(call, UserState.InSend)),
  stdcall(
    'LRESULT CallWindowProc[AW](WNDPROC lpPrevWndFunc, HWND hWnd, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    (call, procedure, hwnd, message, wParam, lParam) =>
      procedure &&
      callProcedure(call, procedure, formOf(call, procedure), { hwnd, message, wParam, lParam }, call.text),
  ),

  stdcall('UINT_PTR SetTimer(HWND hWnd, UINT_PTR nIDEvent, UINT uElapse, TIMERPROC lpTimerFunc)', (call, ...timer) =>
    nt.NtUserSetTimer(call, ...timer),
  ),
  stdcall('BOOL KillTimer(HWND hWnd, UINT_PTR uIDEvent)', (call, hwnd, id) => nt.NtUserKillTimer(call, hwnd, id)),

  viaWide('UINT RegisterWindowMessage[AW](LPCTSTR lpString)', (call, name) =>
    orFail(call, nt.NtUserRegisterName(call, name)),
  ),
  stdcall('LONG GetMessageTime()', (call) => userState(call, UserState.MessageTime)),
  stdcall('DWORD GetMessagePos()', (call) => userState(call, UserState.CursorPosition)),
  stdcall('LPARAM GetMessageExtraInfo()', (call) => userState(call, UserState.ExtraInfo)),
  stdcall('LPARAM SetMessageExtraInfo(LPARAM lParam)', (call, value) => userState(call, UserState.ExtraInfo, value)),
  stdcall('DWORD GetQueueStatus(UINT flags)', (call, mask) => userState(call, UserState.QueueStatus, mask)),
  stdcall('BOOL GetInputState()', function* (call) {
    return (yield* userState(call, UserState.QueueStatus, QS.KEY | QS.MOUSEBUTTON)) !== 0;
  }),
];
