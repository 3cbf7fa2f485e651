// The clipboard, which all processes share. It starts empty, and is not the host's.
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { Win32Error } from '../rtl/errors.js';
import { RECORD_COST } from '../rtl/quota.js';
import { ANSI, WIDE } from '../rtl/strings.js';
import { ERROR_ACCESS_DENIED, ERROR_CLIPBOARD_NOT_OPEN } from '../rtl/winerror.js';
import { Account } from './account.js';

const CF_TEXT = 1;
const CF_UNICODETEXT = 13;
/** Either form of text brings the other. */
const TEXT_FORMATS = new Map([
  [CF_TEXT, ANSI],
  [CF_UNICODETEXT, WIDE],
]);

export class Clipboard {
  readonly formats = new Map<number, Uint8Array>();
  opener: { thread: Thread; window: number } | undefined;
  owner = 0;
  sequence = 0;
  private readonly account: Account;

  constructor(kernel: Kernel) {
    this.account = new Account(kernel.quota);
  }

  open(thread: Thread, window: number): void {
    const holder = this.opener?.thread;
    if (holder && holder !== thread && !holder.isTerminating) throw new Win32Error(ERROR_ACCESS_DENIED);
    this.opener = { thread, window };
  }

  openedBy(thread: Thread): this {
    if (this.opener?.thread !== thread) throw new Win32Error(ERROR_CLIPBOARD_NOT_OPEN);
    return this;
  }

  empty(): void {
    this.formats.clear();
    this.account.close();
    this.owner = this.opener?.window ?? 0;
    this.sequence++;
  }

  set(format: number, bytes: Uint8Array): void {
    this.keep(format, bytes);
    this.sequence++;
    const text = TEXT_FORMATS.get(format)?.decode(bytes);
    for (const [other, charset] of TEXT_FORMATS)
      if (text !== undefined && !this.formats.has(other)) this.keep(other, charset.encode(text));
  }

  private keep(format: number, bytes: Uint8Array): void {
    this.account.charge(bytes.length - (this.formats.get(format)?.length ?? -RECORD_COST));
    this.formats.set(format, bytes);
  }
}
