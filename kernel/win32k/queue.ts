// A thread's message queue: what was sent to it, posted to it and typed at it, and its timers.
import { WaitReason } from '../ke/constants.js';
import { waitForObjects } from '../ke/dispatcher.js';
import { type Routine, within } from '../ke/routine.js';
import { Event } from '../ke/synchronization.js';
import type { WaitOptions } from '../ke/wait.js';
import type { Message } from '../layouts/user.js';
import type { KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { Win32Error } from '../rtl/errors.js';
import { RECORD_COST } from '../rtl/quota.js';
import { ERROR_NOT_ENOUGH_QUOTA } from '../rtl/winerror.js';
import { Account } from './account.js';
import { QS, WM } from './constants.js';
import { Desktop, USER_QUOTA } from './desktop.js';
import type { SentMessage } from './sent-message.js';
import { Timers } from './timers.js';

const MESSAGE_INCREMENT = 2;
const POSTED = QS.POSTMESSAGE | QS.ALLPOSTMESSAGE;
export const INPUT = QS.KEY | QS.MOUSEBUTTON;
export const ANY_MESSAGE = 0xffff;
/** Not one of Windows' own: the answer to a message that this thread has sent. */
export const REPLY = 0x10000;

class MessageEvent extends Event {
  purpose = '';

  override describe(): string {
    return this.purpose;
  }
}

export class MessageQueue {
  /** Sent to this thread and not yet fetched; fetched and being served; and sent by it. The last two nest. */
  readonly sent: SentMessage[] = [];
  readonly serving: SentMessage[] = [];
  readonly awaited: SentMessage[] = [];
  readonly input: Message[] = [];
  readonly timers: Timers;
  /** The kinds of message that have come since the thread last looked. */
  news = 0;
  /** The kinds that would end its present wait. */
  wakeMask = 0;
  /** It has looked for input, found none, and had nothing since. */
  isIdle = false;
  hasBeenIdle = false;
  cursorCount = 0;
  focus = 0;
  active = 0;
  capture = 0;
  extraInfo = 0;
  /** When the thread last fetched a message. */
  lastTime = 0;
  private readonly posted: Message[] = [];
  private readonly arrival: MessageEvent;
  private readonly account: Account;
  private readonly desktop: Desktop;
  private quit: Message | undefined;

  constructor(readonly thread: Thread) {
    const { kernel } = thread;
    this.desktop = kernel.state(Desktop);
    this.arrival = new MessageEvent(kernel, true, false);
    this.account = new Account(kernel.quota);
    this.timers = new Timers(kernel, () => this.announce(QS.TIMER));
    this.desktop.queues.set(thread, this);
  }

  /** The kinds of message that it holds. */
  get contents(): number {
    const { posted, quit, input, timers, sent } = this;
    return (
      (posted.length || quit ? POSTED : 0) |
      (input.length && INPUT) |
      (timers.due.size && QS.TIMER) |
      (sent.length && QS.SENDMESSAGE)
    );
  }

  announce(kinds: number): void {
    this.news |= kinds;
    if (kinds & this.wakeMask) this.arrival.set(MESSAGE_INCREMENT);
  }

  post(message: Message): void {
    if (this.posted.length === USER_QUOTA) throw new Win32Error(ERROR_NOT_ENOUGH_QUOTA);
    this.account.charge(RECORD_COST);
    this.posted.push(message);
    this.announce(POSTED);
  }

  postQuit(code: number): void {
    this.quit = { hwnd: 0, message: WM.QUIT, wParam: code, lParam: 0 };
    this.announce(POSTED);
  }

  addInput(messages: Message[]): void {
    for (const message of messages) this.input.push(message);
    this.isIdle = false;
    this.announce(INPUT);
  }

  /** Posted messages come first, then the quit, which no filter holds back, then input, and last the timers. */
  find(wanted: (message: Message) => boolean, remove: boolean): Message | undefined {
    this.news = 0;
    const posted = take(this.posted, wanted, remove);
    if (posted && remove) this.account.charge(-RECORD_COST);
    const found = posted ?? this.quit ?? take(this.input, wanted, remove) ?? [...this.timers.due].find(wanted);
    if (found && remove) this.timers.due.delete(found);
    if (found === this.quit && remove) this.quit = undefined;
    return found;
  }

  /** Waits for news of the given kinds, as one more object after `objects`. */
  *wait(mask: number, objects: KernelObject[] = [], options: WaitOptions & { all?: boolean } = {}): Routine<number> {
    const { arrival } = this;
    arrival.purpose = mask & REPLY ? 'the answer to a window message' : 'a window message';
    this.wakeMask = mask;
    if (this.news & mask) arrival.set();
    else arrival.reset();
    try {
      const wait = waitForObjects(this.thread, [...objects, arrival], { reason: WaitReason.WrUserRequest, ...options });
      return yield* within(this.thread, 'xxxSleepThread', wait);
    } finally {
      this.wakeMask = 0;
    }
  }

  dispose(): void {
    for (const window of this.desktop.windows.values()) if (window.queue === this) this.desktop.remove(window);
    for (const message of [...this.sent, ...this.serving]) message.finish();
    for (const message of this.awaited) message.abandon();
    this.timers.killAll();
    this.account.close();
    this.desktop.queues.delete(this.thread);
    this.arrival.dereference();
  }
}

function take(messages: Message[], wanted: (message: Message) => boolean, remove: boolean): Message | undefined {
  const index = messages.findIndex(wanted);
  return index >= 0 && remove ? messages.splice(index, 1)[0] : messages[index];
}
