// Sending a message. To the caller's own window that is a call. To another thread's it is a wait, during which the caller
// serves what is sent to it, so that two threads can send to each other.

import { copyOf, ENVELOPE, type Message } from '../../../kernel/layouts/user.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_MESSAGE_SYNC_ONLY } from '../../../kernel/rtl/winerror.js';
import { Arrival, Fetch, WM } from '../../../kernel/win32k/constants.js';
import { type Call, INFINITE, nt, orFail, type Routine, type Whole } from '../../api/index.js';
import { charsetOf, findWindow, type Window, windowOf, withBuffer } from '../client.js';
import { BRINGS_TEXT, COPYDATASTRUCT, FETCHES_TEXT } from './payloads.js';
import { callProcedure, roomFor } from './procedures.js';

type Envelope = ViewOf<typeof ENVELOPE>;
type Payload = Partial<Pick<Envelope, 'data' | 'dataSize' | 'replySize' | 'lParam'>>;

export interface Manner {
  text?: Charset;
  /** In milliseconds. */
  timeout?: number;
  /** Serve nothing meanwhile. */
  blocks?: boolean;
  /** Do not wait for another thread's answer. */
  isNotice?: boolean;
}

/** A message that points to something cannot outlive the call that sends it. */
export function refusePointers({ message, lParam }: Message): void {
  if (message === WM.COPYDATA || FETCHES_TEXT.has(message) || (BRINGS_TEXT.has(message) && lParam))
    throw new Win32Error(ERROR_MESSAGE_SYNC_ONLY);
}

/** For WM_COPYDATA, the envelope's lParam carries dwData. */
function* payloadOf(call: Call, message: Message, manner: Manner): Routine<Payload> {
  const { text = call.text } = manner;
  const [code, lParam] = [message.message, Number(message.lParam)];
  if (code === WM.COPYDATA) {
    const { dwData, cbData, lpData } = COPYDATASTRUCT.at(call.memory, lParam);
    return { lParam: dwData, data: lpData, dataSize: lpData && cbData };
  }
  if (BRINGS_TEXT.has(code) && lParam)
    return { data: lParam, dataSize: (text.length(call.memory, lParam) + 1) * text.unit };
  return FETCHES_TEXT.has(code)
    ? { replySize: (yield* roomFor(message, (other) => sendMessage(call, other, manner))) * text.unit }
    : {};
}

function* sendAway(call: Call, window: Window, message: Message, manner: Manner): Routine<Whole> {
  const { text = call.text, timeout = INFINITE, blocks = false, isNotice = false } = manner;
  if (isNotice) refusePointers(message);
  const isForeign = window.processId !== call.process.id;
  const payload = isForeign ? yield* payloadOf(call, message, manner) : {};
  const envelope = call.local(ENVELOPE, {
    ...message,
    ...payload,
    isUnicode: Number(text === WIDE),
    isForeign: Number(isForeign),
  });
  const result = call.cell('ULONG_PTR');
  yield* orFail(call, nt.NtUserSendMessage(call, envelope, !isNotice, timeout));
  while (!isNotice && (yield* orFail(call, nt.NtUserWaitReply(call, blocks, message.lParam, result))) === Arrival.Sent)
    yield* fetchMessage(call, envelope, [0, 0, 0], Fetch.OnlySent);
  return result.whole;
}

function deliver(call: Call, window: Window, message: Message, manner: Manner): Routine<Whole> {
  if (window.threadId === call.thread.id)
    return callProcedure(call, window.procedure, charsetOf(window.isUnicode), message, manner.text ?? call.text);
  return call.scoped(() => sendAway(call, window, message, manner));
}

/** The desktop has no procedure, and answers 0. */
export function* sendMessage(call: Call, message: Message, manner: Manner = {}): Routine<Whole> {
  const window = yield* windowOf(call, message.hwnd);
  return window.threadId ? yield* deliver(call, window, message, manner) : 0;
}

/** A window that is gone answers 0. */
function* sendIfThere(call: Call, message: Message, text: Charset): Routine<Whole> {
  const window = yield* findWindow(call, message.hwnd);
  return window?.threadId ? yield* deliver(call, window, message, { text }) : 0;
}

/** For user32's own messages. */
export function* send(
  call: Call,
  hwnd: number,
  message: number,
  wParam: Whole = 0,
  lParam: Whole = 0,
  text = call.text,
): Routine<number> {
  return Number(yield* sendIfThere(call, { hwnd, message, wParam, lParam }, text));
}

function* serve(call: Call, envelope: Envelope): Routine {
  const { hwnd, message, wParam, lParam, isUnicode, isForeign, dataSize, replySize } = copyOf(ENVELOPE, envelope);
  const answer = function* (pointer: Whole, reply = 0): Routine {
    yield* nt.NtUserReplyMessage(
      call,
      yield* sendIfThere(call, { hwnd, message, wParam, lParam: pointer }, charsetOf(isUnicode)),
      reply,
      true,
    );
  };
  const isCopy = isForeign && message === WM.COPYDATA;
  if (!isCopy && dataSize + replySize === 0) return yield* answer(lParam);
  yield* withBuffer(call, Math.max(dataSize, replySize), null, function* (buffer) {
    yield* nt.NtUserReadSentData(call, buffer);
    const copy = isCopy && call.local(COPYDATASTRUCT, { dwData: lParam, cbData: dataSize, lpData: dataSize && buffer });
    yield* answer(copy ? copy.address : buffer, buffer);
  });
}

export type Filter = [hwnd: number, lowest: number, highest: number];

/** Serves all that was sent, and then says whether `envelope` holds a message that was posted. */
export function* fetchMessage(call: Call, envelope: Envelope, filter: Filter, flags: number): Routine<boolean> {
  for (;;) {
    const arrival = yield* orFail(
      call,
      nt.NtUserGetMessage(call, envelope, ...filter, flags | (call.text === WIDE ? Fetch.Unicode : 0)),
    );
    if (arrival !== Arrival.Sent) return arrival === Arrival.Posted;
    yield* call.scoped(() => serve(call, envelope));
  }
}
