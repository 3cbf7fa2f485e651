// Breakpoints and watchpoints with a function behind each, for the library's hooks and for the debugger.
import type { Kernel } from '../../kernel/kernel.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { SystemStop } from '../system.js';
import { type AccessListener, AccessProbes, type WatchedRange } from './access-probes.js';

/** Where to break in a process, if anywhere. Asked again whenever the process maps an image. */
export type Locator = (process: Process) => number | undefined;

interface CodeProbe {
  locate: Locator;
  length: number;
  fire(thread: Thread): void;
  addresses: WeakMap<Process, number>;
  removals: Map<number, () => void>;
}

export class Probes {
  private readonly code = new Set<CodeProbe>();
  private readonly data: AccessProbes;

  constructor(readonly kernel: Kernel) {
    this.data = new AccessProbes(kernel);
    kernel.events.imageNotify.add((process) => {
      for (const probe of this.code) this.place(probe, process);
    });
  }

  /** Returns the way to remove it, as `onAccess` does. */
  onExecute(locate: Locator, fire: CodeProbe['fire'], length = 1): () => void {
    const probe: CodeProbe = { locate, length, fire, addresses: new WeakMap(), removals: new Map() };
    this.code.add(probe);
    for (const process of this.kernel.ps.processes) if (process.hasAddressSpace) this.place(probe, process);
    return () => {
      if (this.code.delete(probe)) for (const remove of probe.removals.values()) remove();
    };
  }

  onAccess(range: WatchedRange, fire: AccessListener, mayRunOn = false): () => void {
    return this.data.add(range, fire, mayRunOn);
  }

  /** Fires whatever the machine has stopped for. */
  serve(stop: SystemStop): void {
    if (stop.reason === 'watchpoint') this.data.serve(stop.hit);
    if (stop.reason !== 'breakpoint') return;
    const thread = this.kernel.currentThread as Thread;
    const { eip } = thread.core;
    for (const probe of [...this.code]) {
      const offset = eip - (probe.addresses.get(thread.process) ?? Infinity);
      if (offset >= 0 && offset < probe.length && this.code.has(probe)) probe.fire(thread);
    }
  }

  /** After a write from outside the machine, which is not to be reported. */
  refresh(): void {
    this.data.refresh();
  }

  private place(probe: CodeProbe, process: Process): void {
    const address = probe.locate(process);
    if (address === undefined) return void probe.addresses.delete(process);
    probe.addresses.set(process, address);
    if (!probe.removals.has(address))
      probe.removals.set(address, this.kernel.engine.addBreakpoint(undefined, address, probe.length));
  }
}
