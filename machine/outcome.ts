// How a launched program's run has ended, in the library's terms.
import type { Kernel } from '../kernel/kernel.js';
import { describeStatus } from '../kernel/rtl/format.js';
import type { Launch } from '../kernel/subsystem/shell.js';
import { Symbols } from './inspection/symbols.js';
import type { RunResult } from './library/machine-types.js';
import type { SystemStop } from './system.js';

/** Keeps, by launch, the crash or the loader's failure that ended it. */
export class Outcomes {
  private readonly troubles = new WeakMap<object, string>();

  constructor({ events, ps }: Kernel) {
    events.on('loader.failure', ({ pid, message }) => this.troubles.set(ps.findProcess(pid) ?? {}, message));
    events.on('csrss.exception', ({ pid, code, address }) => {
      const process = ps.findProcess(pid);
      if (process) this.troubles.set(process, `${describeStatus(code)} at ${new Symbols(process).describe(address)}`);
    });
  }

  /** Undefined for a stop after which the run simply goes on. */
  of(stop: SystemStop, launch: Launch | undefined): RunResult | undefined {
    const exitCode = launch?.exitCode;
    const message = this.troubles.get(launch?.process ?? {});
    if (stop.reason === 'exit') return { reason: 'exit', ...(message && { message }), exitCode };
    if (stop.reason === 'deadlock') return { ...stop, exitCode };
    if (stop.reason === 'halt') return { reason: 'halt', message: stop.halt.message, exitCode };
    return stop.reason === 'count' || stop.reason === 'timeout' ? { reason: 'limit', exitCode } : undefined;
  }
}
