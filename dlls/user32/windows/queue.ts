// A thread's message queue, and the windows that it serves. Nothing is drawn, and there is no keyboard or mouse.
import { Event } from '../../../kernel/ke/synchronization.js';
import type { Kernel } from '../../../kernel/kernel.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_WINDOW_HANDLE, ERROR_NOT_ENOUGH_QUOTA } from '../../../kernel/rtl/winerror.js';

export const WM_QUIT = 0x12;
export const WM_TIMER = 0x113;
/** Windows' limit on a queue's messages, and on a process's windows and timers. */
export const USER_QUOTA = 10_000;
const MESSAGE_INCREMENT = 2;
const USER_TIMER_MINIMUM = 10;
const FIRST_HANDLE = 0x20010;

export interface Message {
  hwnd: number;
  message: number;
  wParam: number;
  lParam: number;
}

export interface Window {
  readonly handle: number;
  readonly queue: MessageQueue;
  readonly windowClass: { name: string };
  /** What GetWindowLong reads, by index. */
  readonly longs: Map<number, number>;
  readonly extraBytes: number;
  text: string;
  isDying: boolean;
}

export class Desktop {
  readonly windows = new Map<number, Window>();
  readonly queues = new Map<Thread, MessageQueue>();
  private nextHandle = FIRST_HANDLE;

  constructor(readonly kernel: Kernel) {}

  allocateHandle(): number {
    this.nextHandle += 2;
    return this.nextHandle;
  }

  window(handle: number): Window {
    const window = this.windows.get(handle);
    if (!window) throw new Win32Error(ERROR_INVALID_WINDOW_HANDLE);
    return window;
  }
}

class MessageEvent extends Event {
  override describe(): string {
    return 'a window message';
  }
}

export class MessageQueue {
  /** Set when something arrives, and reset when the thread looks. */
  readonly arrival: Event;
  /** When the thread last fetched a message. */
  lastTime = 0;
  private readonly posted: Message[] = [];
  private readonly timers = new Map<string, { message: Message; isDue: boolean; cancel: () => void }>();
  private readonly desktop: Desktop;
  private quitCode: number | undefined;

  constructor(readonly thread: Thread) {
    this.arrival = new MessageEvent(thread.kernel, true, false);
    this.desktop = thread.kernel.state(Desktop);
    this.desktop.queues.set(thread, this);
  }

  post(message: Message): void {
    if (this.posted.length === USER_QUOTA) throw new Win32Error(ERROR_NOT_ENOUGH_QUOTA);
    this.posted.push(message);
    this.arrival.set(MESSAGE_INCREMENT);
  }

  quit(code: number): void {
    this.quitCode = code;
    this.arrival.set(MESSAGE_INCREMENT);
  }

  /** Posted messages come first, then the quit, which no filter holds back, and last the timers. */
  find(wanted: (message: Message) => boolean, remove: boolean): Message | undefined {
    this.arrival.reset();
    const index = this.posted.findIndex(wanted);
    if (index >= 0) return remove ? this.posted.splice(index, 1)[0] : this.posted[index];
    if (this.quitCode !== undefined) {
      const quit = { hwnd: 0, message: WM_QUIT, wParam: this.quitCode, lParam: 0 };
      if (remove) this.quitCode = undefined;
      return quit;
    }
    const timer = [...this.timers.values()].find(({ isDue, message }) => isDue && wanted(message));
    if (timer && remove) timer.isDue = false;
    return timer?.message;
  }

  setTimer(hwnd: number, id: number, period: number, routine: number): void {
    const { clock } = this.thread.kernel;
    if (!this.killTimer(hwnd, id) && this.timers.size === USER_QUOTA) throw new Win32Error(ERROR_NOT_ENOUGH_QUOTA);
    const timer = {
      message: { hwnd, message: WM_TIMER, wParam: id, lParam: routine },
      isDue: false,
      cancel: (): void => {},
    };
    const arm = (): void => {
      timer.cancel = clock.setTimer(clock.tickAfter(Math.max(period, USER_TIMER_MINIMUM)), () => {
        timer.isDue = true;
        arm();
        this.arrival.set(MESSAGE_INCREMENT);
      });
    };
    arm();
    this.timers.set(`${hwnd} ${id}`, timer);
  }

  killTimer(hwnd: number, id: number): boolean {
    this.timers.get(`${hwnd} ${id}`)?.cancel();
    return this.timers.delete(`${hwnd} ${id}`);
  }

  removeWindow({ handle }: Window): void {
    for (const { message } of this.timers.values()) if (message.hwnd === handle) this.killTimer(handle, message.wParam);
    this.desktop.windows.delete(handle);
  }

  dispose(): void {
    for (const window of this.desktop.windows.values()) if (window.queue === this) this.removeWindow(window);
    for (const { cancel } of this.timers.values()) cancel();
    this.desktop.queues.delete(this.thread);
    this.arrival.dereference();
  }
}
