// The user at the desktop, whose actions come from the host. Each waits until a window that it fits is idle.
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { Win32Error } from '../rtl/errors.js';
import { ERROR_INVALID_MSGBOX_STYLE } from '../rtl/winerror.js';
import { type Action, parseActions } from './actions.js';
import { Desktop } from './desktop.js';
import { gestureOf, isNamed } from './gestures.js';
import { INPUT, type MessageQueue } from './queue.js';
import { describeWindows, viewOf } from './view.js';
import type { Window } from './window.js';

/** A dialog whose timers keep the machine going is shown once it has waited for two looks, this many milliseconds apart. */
const PATIENCE = 60_000;
export const WAITING = 'the program waits for a user, whose actions --gui can give';

const BUTTON_IDS = { OK: 1, Cancel: 2, Abort: 3, Retry: 4, Ignore: 5, Yes: 6, No: 7, 'Try Again': 10, Continue: 11 };
/** By the low four bits of a message box's type. */
const BUTTON_SETS: (keyof typeof BUTTON_IDS)[][] = [
  ['OK'],
  ['OK', 'Cancel'],
  ['Abort', 'Retry', 'Ignore'],
  ['Yes', 'No', 'Cancel'],
  ['Yes', 'No'],
  ['Retry', 'Cancel'],
  ['Cancel', 'Try Again', 'Continue'],
];

export class Operator {
  private actions: Action[] = [];
  /** The tick at which the host had nothing. It is not asked again before the next. */
  private silentAt = -1;
  private lookAt = 0;
  /** A dialog was waiting at the last look, and nothing has been played since. */
  private wasWaiting = false;

  constructor(private readonly kernel: Kernel) {}

  /** The thread has looked for input, and found none. */
  noteIdle(queue: MessageQueue): void {
    queue.isIdle = true;
    queue.hasBeenIdle = true;
    while (queue.isIdle && this.next() && this.play() === undefined);
    const { clock, io } = this.kernel;
    if (clock.uptime < this.lookAt) return;
    const dialogs = this.idleWindows().filter(({ children }) => children.some(({ kind }) => kind));
    const lines = this.wasWaiting ? this.describe(dialogs) : [];
    this.wasWaiting = dialogs.length > 0;
    this.lookAt = lines.length > 0 ? Infinity : clock.uptime + PATIENCE;
    for (const line of lines) io.host.notice(line);
  }

  /** Nothing else can wake the machine. An action that cannot be played now never can, nor those that follow it. */
  rescue(): boolean {
    for (let action = this.next(true); action; action = this.next(true)) {
      const obstacle = this.play();
      if (obstacle === undefined) return true;
      this.giveUp(action, obstacle);
    }
    return false;
  }

  /** The run is over. */
  leave(): void {
    for (let action = this.next(true); action; action = this.next(true)) this.giveUp(action, 'the program has ended');
  }

  /** For a machine that stands still: what the user is shown, if anyone waits for one. */
  describeWait(): string | undefined {
    return (
      this.describe(this.idleWindows().filter(({ queue }) => (queue?.wakeMask ?? 0) & INPUT)).join('\n  ') || undefined
    );
  }

  /** The box is a line for the user. It takes the next action if that clicks one of its buttons, and else its default. */
  messageBox({ process, ids }: Thread, text: string | null, caption: string | null, type: number): number {
    const { subsystem, events, io } = this.kernel;
    const buttons = BUTTON_SETS[type & 0xf];
    if (!buttons) throw new Win32Error(ERROR_INVALID_MSGBOX_STYLE);
    const action = this.next();
    const clicked = buttons.find(
      (button) => action?.verb === 'click' && isNamed(action.subject, BUTTON_IDS[button], button),
    );
    if (clicked) this.actions.shift();
    const answer = clicked ?? buttons[(type >>> 8) & 0xf] ?? buttons[0];
    subsystem.cursor.end(process, 'window');
    events.emit('user.message-box', ids, { caption, text, answer });
    io.host.notice(`message box "${caption ?? 'Error'}": ${text ?? ''} [${answer}]`);
    return BUTTON_IDS[answer];
  }

  private next(isStill = false): Action | undefined {
    const { io, clock } = this.kernel;
    if (this.actions.length === 0 && (isStill || this.silentAt !== clock.ticks)) {
      const script = io.host.readActions?.(isStill);
      if (script !== undefined) this.actions = parseActions(script);
      else if (!isStill) this.silentAt = clock.ticks;
    }
    return this.actions[0];
  }

  /** Plays the first action in the frontmost window that it fits, or says why not. */
  private play(): string | undefined {
    const [action] = this.actions;
    const desktop = this.kernel.state(Desktop);
    let obstacle: string | undefined;
    for (const top of this.idleWindows()) {
      const gesture = gestureOf(top, action);
      if (typeof gesture === 'string') {
        obstacle ??= gesture;
        continue;
      }
      if (gesture.length > 0) desktop.window(gesture[0].hwnd).queue?.addInput(gesture);
      this.actions.shift();
      desktop.lastInputTime = this.kernel.clock.uptime;
      this.lookAt = 0;
      this.wasWaiting = false;
      this.kernel.events.emit(
        'user.action',
        { pid: top.fields.processId, tid: top.fields.threadId },
        { action: action.source },
      );
      return undefined;
    }
    return obstacle ?? 'no window waits for input';
  }

  private giveUp({ source }: Action, reason: string): void {
    const rest = this.actions.splice(0).length - 1;
    this.kernel.io.host.notice(
      `the action "${source}"${rest > 0 ? ` and ${rest} more were` : ' was'} not played: ${reason}`,
    );
  }

  private idleWindows(): Window[] {
    return this.kernel
      .state(Desktop)
      .root.children.filter(({ queue, isVisible, isEnabled }) => queue?.isIdle && isVisible && isEnabled);
  }

  private describe(windows: Window[]): string[] {
    return windows.length > 0 ? [WAITING, ...describeWindows(windows.map(viewOf))] : [];
  }
}
