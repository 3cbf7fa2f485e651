// Posting, sending, fetching and waiting for messages.

import { ENVELOPE, type Message } from '../../layouts/user.js';
import { MAXIMUM_WAIT_OBJECTS } from '../../ob/constants.js';
import { NtError, Win32Error } from '../../rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_TIMEOUT } from '../../rtl/status.js';
import { ANSI } from '../../rtl/strings.js';
import * as errors from '../../rtl/winerror.js';
import { Arrival, Fetch, QS, WM } from '../../win32k/constants.js';
import { Operator } from '../../win32k/operator.js';
import { ANY_MESSAGE, INPUT, type MessageQueue, REPLY } from '../../win32k/queue.js';
import { SentMessage } from '../../win32k/sent-message.js';
import type { ServiceCall } from '../declare.js';
import { waitables } from '../waits.js';
import { desktopOf, ownQueue, userService, windowOf } from './declare.js';

/** As a filter, only the messages that belong to no window. */
const THREAD_MESSAGES = 0xffffffff;
const INFINITE = 0xffffffff;
const MWMO_WAITALL = 1;
const MWMO_ALERTABLE = 2;
const MWMO_INPUTAVAILABLE = 4;

const milliseconds = (timeout: number): number => (timeout === INFINITE ? Infinity : timeout);

function queueOf(call: ServiceCall, hwnd: number): MessageQueue {
  const queue = hwnd ? windowOf(call, hwnd).queue : ownQueue(call);
  if (!queue) throw new Win32Error(errors.ERROR_ACCESS_DENIED);
  return queue;
}

function filterOf(call: ServiceCall, hwnd: number, lowest: number, highest: number): (message: Message) => boolean {
  const window = hwnd && hwnd !== THREAD_MESSAGES ? windowOf(call, hwnd) : undefined;
  const isFor = (target: number): boolean =>
    window ? (desktopOf(call).windows.get(target)?.isWithin(window) ?? false) : !hwnd || !target;
  return (each) =>
    isFor(each.hwnd) && ((lowest | highest) === 0 || (each.message >= lowest && each.message <= highest));
}

function fetch(call: ServiceCall, address: number, wanted: (message: Message) => boolean, flags: number): Arrival {
  const queue = ownQueue(call);
  const sent = queue.sent.shift();
  if (sent) {
    queue.serving.push(sent);
    const { message, isUnicode, isForeign, data, replySize } = sent;
    ENVELOPE.initialize(call.memory, address, { ...message, isUnicode, isForeign, dataSize: data.length, replySize });
    return Arrival.Sent;
  }
  if (flags & Fetch.OnlySent) return Arrival.Nothing;
  if (queue.contents === 0) call.kernel.state(Operator).noteIdle(queue);
  const isTyped = queue.input.length > 0;
  const found = queue.find(wanted, (flags & Fetch.Remove) !== 0);
  if (!found) return Arrival.Nothing;
  queue.isIdle = false;
  queue.lastTime = call.kernel.clock.uptime;
  const envelope = ENVELOPE.initialize(call.memory, address, { ...found, time: queue.lastTime });
  if (isTyped && found.message === WM.CHAR && !(flags & Fetch.Unicode))
    [envelope.wParam] = ANSI.encode(String.fromCharCode(Number(found.wParam)));
  return Arrival.Posted;
}

export const messageServices = [
  userService(
    'ULONG NtUserGetMessage(PENVELOPE Envelope, HWND Window, UINT Lowest, UINT Highest, ULONG Flags)',
    function* (call, address, hwnd, lowest, highest, flags) {
      if (flags & Fetch.Wait) call.kernel.subsystem.cursor.end(call.process, 'message-loop');
      for (;;) {
        const arrival = fetch(call, address, filterOf(call, hwnd, lowest, highest), flags);
        if (arrival !== Arrival.Nothing || !(flags & Fetch.Wait) || flags & Fetch.OnlySent) return arrival;
        yield* ownQueue(call).wait(ANY_MESSAGE);
      }
    },
  ),

  userService(
    'NTSTATUS NtUserWaitMessage(ULONG Count, PHANDLE Handles, ULONG Milliseconds, ULONG WakeMask, ULONG Flags)',
    (call, count, handles, timeout, mask, flags) => {
      const queue = ownQueue(call);
      const all = (flags & MWMO_WAITALL) !== 0;
      if (count >= MAXIMUM_WAIT_OBJECTS) throw new NtError(STATUS_INVALID_PARAMETER);
      const objects = count ? waitables(call, count, handles, all) : [];
      if (mask & INPUT && queue.contents === 0) call.kernel.state(Operator).noteIdle(queue);
      queue.news |= queue.contents & (flags & MWMO_INPUTAVAILABLE ? ANY_MESSAGE : QS.SENDMESSAGE);
      return queue.wait(mask & ANY_MESSAGE, objects, {
        all,
        timeout: milliseconds(timeout),
        alertable: (flags & MWMO_ALERTABLE) !== 0,
      });
    },
  ),

  // To a window, or else to a thread, or else to the caller.
  userService(
    'BOOL NtUserPostMessage(HWND Window, ULONG ThreadId, UINT Message, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    (call, hwnd, id, message, wParam, lParam) => {
      const thread = call.kernel.ps.findThread(id);
      const queue =
        id === 0 || thread === call.thread ? queueOf(call, hwnd) : thread && desktopOf(call).queues.get(thread);
      if (!queue) throw new Win32Error(errors.ERROR_INVALID_THREAD_ID);
      queue.post({ hwnd, message, wParam, lParam });
      return true;
    },
  ),

  userService(
    'BOOL NtUserSendMessage(PENVELOPE Envelope, BOOL WantsReply, ULONG Milliseconds)',
    (call, address, wantsReply, timeout) => {
      const envelope = ENVELOPE.at(call.memory, address);
      const deadline = call.kernel.clock.uptime + milliseconds(timeout);
      return Boolean(
        new SentMessage(queueOf(call, envelope.hwnd), envelope, wantsReply ? ownQueue(call) : undefined, deadline),
      );
    },
  ),

  // For the answer to the latest message that the caller has sent. Unless it blocks, messages sent to it end the wait too.
  userService(
    'ULONG NtUserWaitReply(BOOL Block, PVOID Data, _Out_ PULONG_PTR Result)',
    function* (call, blocks, buffer, result) {
      const queue = ownQueue(call);
      const sent = queue.awaited.at(-1);
      if (!sent) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
      const mask = blocks ? REPLY : REPLY | QS.SENDMESSAGE;
      while (sent.result === undefined) {
        if (!blocks && queue.sent.length > 0) return Arrival.Sent;
        queue.news &= ~mask;
        const timeout = Math.max(sent.deadline - call.kernel.clock.uptime, 0);
        if ((yield* queue.wait(mask, [], { timeout })) === STATUS_TIMEOUT) break;
      }
      queue.awaited.pop();
      sent.abandon();
      if (sent.result === undefined) throw new Win32Error(errors.ERROR_TIMEOUT);
      call.memory.write(buffer, sent.data);
      result.value = sent.result;
      return Arrival.Reply;
    },
  ),

  // These two are about the sent message that the caller is serving.
  userService('BOOL NtUserReadSentData(PVOID Data)', (call, buffer) => {
    const sent = ownQueue(call).serving.at(-1);
    if (sent) call.memory.write(buffer, sent.data);
    return sent !== undefined;
  }),
  userService(
    'BOOL NtUserReplyMessage(_Whole_ LRESULT Result, PVOID Data, BOOL IsDone)',
    (call, result, buffer, isDone) => {
      const { serving } = ownQueue(call);
      const sent = serving.at(-1);
      sent?.answer(result, call.memory.read(buffer, buffer && sent.replySize));
      if (isDone) serving.pop()?.finish();
      return sent !== undefined;
    },
  ),

  userService(
    'UINT_PTR NtUserSetTimer(HWND Window, UINT_PTR Id, UINT Period, TIMERPROC Routine)',
    (call, hwnd, given, period, routine) => {
      const { timers } = queueOf(call, hwnd);
      const id = hwnd || timers.kill(hwnd, given) ? given : desktopOf(call).allocateHandle();
      timers.set(hwnd, id, period, routine);
      return id || 1;
    },
  ),
  userService('BOOL NtUserKillTimer(HWND Window, UINT_PTR Id)', (call, hwnd, id) =>
    queueOf(call, hwnd).timers.kill(hwnd, id),
  ),
];
