// The arrow-and-hourglass cursor, which shows while any new process is still expected to put up a window.
import type { Kernel } from '../kernel.js';
import type { Process } from '../ps/process.js';
import type { ViewOf } from '../rtl/struct.js';
import { W32PF_APPSTARTING, W32PF_THREADCONNECTED, W32PROCESS } from './records.js';

const WAIT_FOR_GUI_CALL = 2000;
const WAIT_FOR_WINDOW = 5000;

type Ending = 'no-gui-call' | 'no-window' | 'window' | 'message-loop' | 'exit';

const w32process = ({ kernel, eprocess }: Process): ViewOf<typeof W32PROCESS> =>
  W32PROCESS.at(kernel.memory, eprocess.Win32Process);

export class StartCursor {
  /** Each with the way to cancel its timer. */
  private readonly starting = new Map<Process, () => void>();

  constructor(private readonly kernel: Kernel) {}

  get isShowing(): boolean {
    return this.starting.size > 0;
  }

  /** Returns how many milliseconds the process has. */
  begin(process: Process): number {
    w32process(process).W32PF_Flags |= W32PF_APPSTARTING;
    this.expireAfter(process, WAIT_FOR_GUI_CALL, 'no-gui-call');
    return WAIT_FOR_GUI_CALL;
  }

  /** The process has called the window manager. Only the first call counts. */
  guiCall(process: Process): void {
    if (!process.eprocess.Win32Process || w32process(process).W32PF_Flags & W32PF_THREADCONNECTED) return;
    w32process(process).W32PF_Flags |= W32PF_THREADCONNECTED;
    const extended = this.starting.has(process);
    if (extended) this.expireAfter(process, WAIT_FOR_WINDOW, 'no-window');
    this.kernel.events.emit('cursor.gui-call', { pid: process.id }, { extended });
  }

  end(process: Process, reason: Ending): void {
    const cancel = this.starting.get(process);
    if (!cancel) return;
    cancel();
    this.starting.delete(process);
    w32process(process).W32PF_Flags &= ~W32PF_APPSTARTING;
    this.kernel.events.emit('cursor.revert', { pid: process.id }, { reason });
  }

  private expireAfter(process: Process, milliseconds: number, reason: Ending): void {
    const { clock } = this.kernel;
    this.starting.get(process)?.();
    this.starting.set(
      process,
      clock.setTimer(clock.tickAfter(milliseconds), () => this.end(process, reason)),
    );
  }
}
