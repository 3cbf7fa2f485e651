// Posting, taking and dispatching messages.
import { WaitReason } from '../../../kernel/ke/constants.js';
import { MAXIMUM_WAIT_OBJECTS, waitForObjects } from '../../../kernel/ke/dispatcher.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER, ERROR_INVALID_THREAD_ID } from '../../../kernel/rtl/winerror.js';
import { waitables } from '../../../kernel/services/waits.js';
import { type Call, type Declaration, milliseconds, stdcall } from '../../api/index.js';
import { Desktop, type Message, MessageQueue, WM_QUIT, WM_TIMER } from './queue.js';
import { send } from './windows.js';

const MSG = struct('_MSG', {
  hwnd: 'Ptr Void',
  message: 'Uint4B',
  wParam: 'Uint4B',
  lParam: 'Uint4B',
  time: 'Uint4B',
  x: 'Int4B',
  y: 'Int4B',
});

const PM_REMOVE = 1;
/** As a filter, only the messages that belong to no window. */
const THREAD_MESSAGES = 0xffffffff;
const QS_POSTMESSAGE_OR_TIMER = 0x118;
const MWMO_WAITALL = 1;
const MWMO_ALERTABLE = 2;
const MWMO_INPUTAVAILABLE = 4;
const WAIT_FAILED = { failure: 0xffffffff };

const ownQueue = (call: Call): MessageQueue => call.thread.state(MessageQueue);
const queueOf = (call: Call, hwnd: number): MessageQueue =>
  hwnd ? call.kernel.state(Desktop).window(hwnd).queue : ownQueue(call);

function peek(
  call: Call,
  address: number,
  hwnd: number,
  lowest: number,
  highest: number,
  remove: boolean,
): Message | undefined {
  if (hwnd !== THREAD_MESSAGES) queueOf(call, hwnd);
  const wanted = (each: Message): boolean =>
    (hwnd === 0 || each.hwnd === (hwnd === THREAD_MESSAGES ? 0 : hwnd)) &&
    ((lowest | highest) === 0 || (each.message >= lowest && each.message <= highest));
  const queue = ownQueue(call);
  const found = queue.find(wanted, remove);
  if (!found) return undefined;
  queue.lastTime = call.kernel.clock.uptime;
  MSG.initialize(call.memory, address, { ...found, time: queue.lastTime });
  return found;
}

function waitForMessage(call: Call): Routine<number> {
  return waitForObjects(call.thread, [ownQueue(call).arrival], { reason: WaitReason.WrUserRequest });
}

function waitForMessageOrObjects(
  call: Call,
  count: number,
  handles: number,
  timeout: number,
  mask: number,
  flags: number,
): Routine<number> {
  if (count >= MAXIMUM_WAIT_OBJECTS) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const all = (flags & MWMO_WAITALL) !== 0;
  const queue = ownQueue(call);
  if (flags & MWMO_INPUTAVAILABLE && queue.find(() => true, false)) queue.arrival.set();
  const objects = [
    ...(count ? waitables(call, count, handles, all) : []),
    ...(mask & QS_POSTMESSAGE_OR_TIMER ? [queue.arrival] : []),
  ];
  return waitForObjects(call.thread, objects, {
    all,
    timeout: milliseconds(timeout),
    alertable: (flags & MWMO_ALERTABLE) !== 0,
  });
}

export const messageTime = stdcall('LONG GetMessageTime()', (call) => ownQueue(call).lastTime);

export const messages: Declaration[] = [
  stdcall(
    'BOOL GetMessage[AW](LPMSG lpMsg, HWND hWnd, UINT wMsgFilterMin, UINT wMsgFilterMax)',
    function* (call, ...filter) {
      call.kernel.subsystem.cursor.end(call.process, 'message-loop');
      for (;;) {
        const found = peek(call, ...filter, true);
        if (found) return found.message !== WM_QUIT;
        yield* waitForMessage(call);
      }
    },
    { failure: -1 },
  ),

  stdcall(
    'BOOL PeekMessage[AW](LPMSG lpMsg, HWND hWnd, UINT wMsgFilterMin, UINT wMsgFilterMax, UINT wRemoveMsg)',
    (call, address, hwnd, lowest, highest, flags) =>
      Boolean(peek(call, address, hwnd, lowest, highest, (flags & PM_REMOVE) !== 0)),
  ),

  stdcall('BOOL WaitMessage()', function* (call) {
    yield* waitForMessage(call);
    return true;
  }),

  stdcall(
    'BOOL PostMessage[AW](HWND hWnd, UINT Msg, WPARAM wParam, LPARAM lParam)',
    (call, hwnd, message, wParam, lParam) => {
      queueOf(call, hwnd).post({ hwnd, message, wParam, lParam });
      return true;
    },
  ),

  stdcall(
    'BOOL PostThreadMessage[AW](DWORD idThread, UINT Msg, WPARAM wParam, LPARAM lParam)',
    (call, id, message, wParam, lParam) => {
      const thread = call.kernel.ps.findThread(id);
      const queue = thread === call.thread ? ownQueue(call) : thread && call.kernel.state(Desktop).queues.get(thread);
      if (!queue) throw new Win32Error(ERROR_INVALID_THREAD_ID);
      queue.post({ hwnd: 0, message, wParam, lParam });
      return true;
    },
  ),

  stdcall('void PostQuitMessage(int nExitCode)', (call, code) => ownQueue(call).quit(code)),
  stdcall('LRESULT SendMessage[AW](HWND hWnd, UINT Msg, WPARAM wParam, LPARAM lParam)', send),
  // Only keystrokes are translated, and there is no keyboard.
  stdcall('BOOL TranslateMessage(LPMSG lpMsg)', () => false),

  stdcall('LRESULT DispatchMessage[AW](LPMSG lpMsg)', (call, address) => {
    const { hwnd, message, wParam, lParam, time } = MSG.at(call.memory, address);
    if (message === WM_TIMER && lParam) return call.guest(lParam, [hwnd, message, wParam, time]);
    return hwnd ? send(call, hwnd, message, wParam, lParam) : 0;
  }),

  stdcall(
    'UINT_PTR SetTimer(HWND hWnd, UINT_PTR nIDEvent, UINT uElapse, TIMERPROC lpTimerFunc)',
    (call, hwnd, given, period, routine) => {
      const queue = queueOf(call, hwnd);
      const id = hwnd || queue.killTimer(hwnd, given) ? given : call.kernel.state(Desktop).allocateHandle();
      queue.setTimer(hwnd, id, period, routine);
      return id || 1;
    },
  ),
  stdcall('BOOL KillTimer(HWND hWnd, UINT_PTR uIDEvent)', (call, hwnd, id) => queueOf(call, hwnd).killTimer(hwnd, id)),

  stdcall(
    'DWORD MsgWaitForMultipleObjects(DWORD nCount, PHANDLE pHandles, BOOL fWaitAll, DWORD dwMilliseconds, DWORD dwWakeMask)',
    (call, count, handles, all, timeout, mask) =>
      waitForMessageOrObjects(call, count, handles, timeout, mask, all ? MWMO_WAITALL : 0),
    WAIT_FAILED,
  ),
  stdcall(
    'DWORD MsgWaitForMultipleObjectsEx(DWORD nCount, PHANDLE pHandles, DWORD dwMilliseconds, DWORD dwWakeMask, DWORD dwFlags)',
    waitForMessageOrObjects,
    WAIT_FAILED,
  ),
];
