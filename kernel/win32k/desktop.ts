// The one desktop and its tree of windows. Nothing is drawn: every window is as one that others cover.
import type { Kernel } from '../kernel.js';
import { type WindowFields, WND } from '../layouts/user.js';
import type { Thread } from '../ps/thread.js';
import { Win32Error } from '../rtl/errors.js';
import * as errors from '../rtl/winerror.js';
import { NO_CLASS_FIELDS, type WindowClass } from './classes.js';
import { DESKTOP_WINDOW, HWND_MESSAGE, SCREEN, WS } from './constants.js';
import type { MessageQueue } from './queue.js';
import { Window } from './window.js';

/** Windows' limit on a queue's messages, and on windows and timers. */
export const USER_QUOTA = 10_000;
const DEEPEST_NESTING = 50;
const FIRST_HANDLE = 0x20010;
const DESKTOP_CLASS_ATOM = 0x8001;

export class Desktop {
  readonly windows = new Map<number, Window>();
  readonly queues = new Map<Thread, MessageQueue>();
  readonly root: Window;
  foreground = 0;
  cursor = 0;
  cursorPosition = 0;
  lastInputTime = 0;
  private nextHandle = FIRST_HANDLE;

  constructor(readonly kernel: Kernel) {
    this.root = this.createRoot(DESKTOP_WINDOW, WS.POPUP + WS.VISIBLE);
    this.createRoot(HWND_MESSAGE, WS.POPUP);
  }

  allocateHandle(): number {
    this.nextHandle += 2;
    return this.nextHandle;
  }

  window(handle: number): Window {
    const window = this.windows.get(handle);
    if (!window) throw new Win32Error(errors.ERROR_INVALID_WINDOW_HANDLE);
    return window;
  }

  /** A child goes under its siblings, so that controls are in the order of their making, and any other on top. */
  create(queue: MessageQueue, windowClass: WindowClass, given: WindowFields): Window {
    const parent = this.window(given.parent);
    if (this.windows.size >= USER_QUOTA) throw new Win32Error(errors.ERROR_NOT_ENOUGH_QUOTA);
    if (parent.depth >= DEEPEST_NESTING) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
    const { lpfnWndProc: procedure, isUnicode, atom } = windowClass.fields;
    const { pid: processId, tid: threadId } = queue.thread.ids;
    const fields = { ...given, hwnd: this.allocateHandle(), procedure, isUnicode, atom, processId, threadId };
    const window = new Window(this.kernel.quota, windowClass, fields, queue);
    window.place(parent, window.has(WS.CHILD) ? parent.children.length : 0);
    windowClass.windowCount++;
    this.windows.set(window.handle, window);
    return window;
  }

  move(window: Window, parent: Window, index: number): void {
    const height = Math.max(...window.family().map(({ depth }) => depth)) - window.depth;
    if (parent.isWithin(window) || parent.depth + height >= DEEPEST_NESTING)
      throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
    window.place(parent, index);
  }

  /** For after any change of its style. A top-level window that appears comes to the front. */
  noteShown(window: Window): void {
    const { queue, handle } = window;
    if (!queue || !window.has(WS.VISIBLE) || window.hasBeenShown) return;
    window.hasBeenShown = true;
    this.kernel.subsystem.cursor.end(queue.thread.process, 'window');
    if (window.parent !== this.root) return;
    this.foreground = queue.active = handle;
    this.kernel.events.emit('user.window', queue.thread.ids, {
      handle,
      className: window.windowClass.name,
      text: window.text,
    });
  }

  remove(top: Window): void {
    for (const window of top.family()) {
      window.queue?.timers.killAll(window.handle);
      window.windowClass.windowCount--;
      window.account.close();
      this.windows.delete(window.handle);
    }
    top.place(undefined);
  }

  /** The handle, or 0 if its window is gone. */
  live(handle: number): number {
    return this.windows.has(handle) ? handle : 0;
  }

  private createRoot(hwnd: number, style: number): Window {
    const blank = Object.fromEntries(Object.keys(WND.fields).map((name) => [name, 0])) as WindowFields;
    const windowClass = {
      name: `#${DESKTOP_CLASS_ATOM}`,
      fields: { ...NO_CLASS_FIELDS },
      extra: new Uint8Array(),
      isSystem: true,
      windowCount: 1,
    };
    const root = new Window(this.kernel.quota, windowClass, {
      ...blank,
      ...SCREEN,
      hwnd,
      style,
      atom: DESKTOP_CLASS_ATOM,
    });
    this.windows.set(hwnd, root);
    return root;
  }
}
