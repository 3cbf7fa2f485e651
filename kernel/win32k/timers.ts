// The timers of one message queue. One that is due gives a single WM_TIMER, however late it is fetched.
import type { Kernel } from '../kernel.js';
import type { Message } from '../layouts/user.js';
import { Win32Error } from '../rtl/errors.js';
import { RECORD_COST } from '../rtl/quota.js';
import { ERROR_NOT_ENOUGH_QUOTA } from '../rtl/winerror.js';
import { WM } from './constants.js';
import { USER_QUOTA } from './desktop.js';

const USER_TIMER_MINIMUM = 10;
const TIMER_COST = 3 * RECORD_COST;

export class Timers {
  /** In the order in which they came due. */
  readonly due = new Set<Message>();
  private readonly running = new Map<string, { message: Message; cancel(): void }>();

  constructor(
    private readonly kernel: Kernel,
    private readonly announce: () => void,
  ) {}

  set(hwnd: number, id: number, period: number, routine: number): void {
    const { clock, quota } = this.kernel;
    if (!this.kill(hwnd, id) && this.running.size === USER_QUOTA) throw new Win32Error(ERROR_NOT_ENOUGH_QUOTA);
    quota.charge(TIMER_COST);
    const message = { hwnd, message: WM.TIMER, wParam: id, lParam: routine };
    const arm = (): void => {
      const cancel = clock.setTimer(clock.tickAfter(Math.max(period, USER_TIMER_MINIMUM)), () => {
        this.due.add(message);
        arm();
        this.announce();
      });
      this.running.set(`${hwnd} ${id}`, { message, cancel });
    };
    arm();
  }

  kill(hwnd: number, id: number): boolean {
    const timer = this.running.get(`${hwnd} ${id}`);
    if (!timer) return false;
    timer.cancel();
    this.due.delete(timer.message);
    this.kernel.quota.refund(TIMER_COST);
    return this.running.delete(`${hwnd} ${id}`);
  }

  /** Those of one window, or all. */
  killAll(hwnd?: number): void {
    for (const { message } of this.running.values())
      if (message.hwnd === (hwnd ?? message.hwnd)) this.kill(message.hwnd, Number(message.wParam));
  }
}
