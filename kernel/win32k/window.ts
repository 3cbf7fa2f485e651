// A window: its numbers, its text, its place in the tree and, if it is a control, what it holds.
import type { Whole } from '../../emulator/memory.js';
import type { WindowFields } from '../layouts/user.js';
import { costOfText, type Quota, RECORD_COST } from '../rtl/quota.js';
import { Account } from './account.js';
import type { WindowClass } from './classes.js';
import { Control, WS } from './constants.js';
import type { MessageQueue } from './queue.js';

const WINDOW_COST = 6 * RECORD_COST;
const DEFAULT_TEXT_LIMIT = 30_000;

export interface Item {
  text: string;
  data: number;
  /** In a list that allows several. */
  isSelected: boolean;
}

export class Window {
  parent: Window | undefined;
  /** From the top down. */
  readonly children: Window[] = [];
  readonly extra: Uint8Array;
  readonly properties = new Map<string, Whole>();
  readonly account: Account;
  kind = Control.None;
  hasBeenShown = false;
  /** What the controls' messages set and get. */
  readonly state = {
    font: 0,
    image: 0,
    check: 0,
    isPushed: 0,
    isModified: 0,
    password: 0,
    limit: DEFAULT_TEXT_LIMIT,
    start: 0,
    end: 0,
    selection: -1,
  };
  readonly items: Item[] = [];
  private title = '';

  constructor(
    quota: Quota,
    readonly windowClass: WindowClass,
    readonly fields: WindowFields,
    /** The desktop has none. */
    readonly queue?: MessageQueue,
  ) {
    this.account = new Account(quota);
    this.account.charge(WINDOW_COST + windowClass.fields.cbWndExtra);
    this.extra = new Uint8Array(windowClass.fields.cbWndExtra);
  }

  get handle(): number {
    return this.fields.hwnd;
  }

  get text(): string {
    return this.title;
  }

  set text(text: string) {
    this.account.charge(costOfText(text) - costOfText(this.title));
    this.title = text;
  }

  get isVisible(): boolean {
    return this.has(WS.VISIBLE) && (this.parent?.isVisible ?? true);
  }

  get isEnabled(): boolean {
    return !this.has(WS.DISABLED) && (this.parent?.isEnabled ?? true);
  }

  get depth(): number {
    return this.parent ? this.parent.depth + 1 : 0;
  }

  has(style: number): boolean {
    return (this.fields.style & style) !== 0;
  }

  isWithin(other: Window): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  /** Itself, and then each child with its own. */
  family(): Window[] {
    return [this, ...this.children.flatMap((child) => child.family())];
  }

  /** With no parent, it leaves the tree. */
  place(parent: Window | undefined, index = 0): void {
    this.parent?.children.splice(this.parent.children.indexOf(this), 1);
    this.parent = parent;
    this.fields.parent = parent?.handle ?? 0;
    parent?.children.splice(index, 0, this);
  }
}
