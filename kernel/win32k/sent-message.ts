// A message that one thread has sent to another's window, until both are done with it.
import type { Whole } from '../../emulator/memory.js';
import type { ENVELOPE, Message } from '../layouts/user.js';
import { RECORD_COST } from '../rtl/quota.js';
import type { ViewOf } from '../rtl/struct.js';
import { Account } from './account.js';
import { QS } from './constants.js';
import { type MessageQueue, REPLY } from './queue.js';

export class SentMessage {
  readonly message: Message;
  readonly isUnicode: number;
  readonly isForeign: number;
  readonly replySize: number;
  /** What it brings from another process and, once it is answered, what goes back. */
  data: Uint8Array;
  result: Whole | undefined;
  private readonly account: Account;
  private holders: number;

  constructor(
    private readonly receiver: MessageQueue,
    { memory, hwnd, message, wParam, lParam, isUnicode, isForeign, data, dataSize, replySize }: ViewOf<typeof ENVELOPE>,
    /** Undefined if nobody waits for the answer. */
    readonly sender: MessageQueue | undefined,
    /** In milliseconds since boot. */
    readonly deadline: number,
  ) {
    this.message = { hwnd, message, wParam, lParam };
    this.isUnicode = isUnicode;
    this.isForeign = isForeign;
    this.replySize = replySize;
    this.holders = sender ? 2 : 1;
    this.account = new Account(receiver.thread.kernel.quota);
    this.account.charge(2 * RECORD_COST + Math.max(dataSize, replySize));
    try {
      this.data = memory.read(data, dataSize);
    } catch (error) {
      this.account.close();
      throw error;
    }
    sender?.awaited.push(this);
    receiver.sent.push(this);
    receiver.announce(QS.SENDMESSAGE);
  }

  /** Only the first answer counts. */
  answer(result: Whole, data: Uint8Array = new Uint8Array()): void {
    if (this.result !== undefined) return;
    this.result = result;
    this.data = data;
    this.sender?.announce(REPLY);
  }

  /** The receiver is done. */
  finish(): void {
    this.answer(0);
    this.release();
  }

  /** The sender waits no longer. If the receiver has not fetched it, it never will. */
  abandon(): void {
    const index = this.receiver.sent.indexOf(this);
    if (index >= 0) this.receiver.sent.splice(index, 1)[0].release();
    this.release();
  }

  private release(): void {
    if (--this.holders === 0) this.account.close();
  }
}
