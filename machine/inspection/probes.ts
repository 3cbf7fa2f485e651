// Breakpoints and watchpoints with a function behind each, for the library's hooks and for the debugger.

import { isRoutine } from '../../dlls/api/dispatch.js';
import type { Result } from '../../dlls/api/index.js';
import type { WatchHit } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { SYSTEM_RANGE_START } from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { SystemStop } from '../system.js';
import { intercept, type SeenCall } from './intercept.js';
import { peekBytes } from './peek.js';

/** Where to break in a process, if anywhere. Asked again whenever the process maps an image. */
export type Locator = (process: Process) => number | undefined;

interface WatchedRange {
  pid: number;
  address: number;
  length: number;
  read: boolean;
  write: boolean;
}

/** The host's writes are found by comparing, so one that leaves the bytes as they were is not seen. */
export type Access =
  | ({ by: 'instruction' } & WatchHit)
  /** `isAtEntry`: no instruction has run since the one that entered the API. */
  | { by: 'api'; call: SeenCall; isAtEntry: boolean }
  | { by: 'event'; event: KernelEvent }
  | { by: 'kernel' };

interface CodeProbe {
  locate: Locator;
  fire(thread: Thread): void;
  addresses: WeakMap<Process, number>;
  removals: Map<number, () => void>;
}

interface DataProbe extends WatchedRange {
  fire(access: Access): void;
  contents: Uint8Array;
}

export class Probes {
  private readonly code = new Set<CodeProbe>();
  private readonly data = new Set<DataProbe>();
  private stopComparing: (() => void) | undefined;
  /** The API whose body is running. */
  private running: Access | undefined;

  constructor(readonly kernel: Kernel) {
    kernel.events.imageNotify.add((process) => {
      for (const probe of this.code) this.place(probe, process);
    });
  }

  /** Returns the way to remove it, as `onAccess` does. */
  onExecute(locate: Locator, fire: CodeProbe['fire']): () => void {
    const probe: CodeProbe = { locate, fire, addresses: new WeakMap(), removals: new Map() };
    this.code.add(probe);
    for (const process of this.kernel.ps.processes) if (process.hasAddressSpace) this.place(probe, process);
    return () => {
      if (this.code.delete(probe)) for (const remove of probe.removals.values()) remove();
    };
  }

  onAccess(range: WatchedRange, fire: DataProbe['fire']): () => void {
    const probe = { ...range, fire, contents: this.contentsOf(range) };
    const remove = this.kernel.engine.addWatchpoint({ ...range, space: undefined });
    this.data.add(probe);
    this.stopComparing ??= this.startComparing();
    return () => {
      if (this.data.delete(probe)) remove();
      if (this.data.size > 0) return;
      this.stopComparing?.();
      this.stopComparing = undefined;
    };
  }

  /** Fires whatever the machine has stopped for. */
  serve(stop: SystemStop): void {
    const thread = this.kernel.currentThread as Thread;
    if (stop.reason === 'watchpoint') this.serveAccess(thread, stop.hit);
    if (stop.reason !== 'breakpoint') return;
    const { eip } = thread.core;
    for (const probe of [...this.code])
      if (probe.addresses.get(thread.process) === eip && this.code.has(probe)) probe.fire(thread);
  }

  /** After a write from outside the machine, which is not to be reported. */
  refresh(): void {
    for (const probe of this.data) probe.contents = this.contentsOf(probe);
  }

  private serveAccess(thread: Thread, hit: WatchHit): void {
    if (hit.write) this.refresh();
    for (const probe of [...this.data]) {
      const overlaps = hit.address < probe.address + probe.length && probe.address < hit.address + hit.length;
      if (overlaps && probe.pid === thread.process.id && (hit.write ? probe.write : probe.read))
        probe.fire({ by: 'instruction', ...hit });
    }
  }

  private place(probe: CodeProbe, process: Process): void {
    const address = probe.locate(process);
    if (address === undefined) return void probe.addresses.delete(process);
    probe.addresses.set(process, address);
    if (!probe.removals.has(address)) probe.removals.set(address, this.kernel.engine.addBreakpoint(undefined, address));
  }

  private contentsOf({ pid, address, length }: WatchedRange): Uint8Array {
    const { ps } = this.kernel;
    const process =
      address >= SYSTEM_RANGE_START && ps.findProcess(pid)?.pointerSize !== 8 ? ps.system : ps.findProcess(pid);
    return process ? peekBytes(new PassiveMemory(process), address, length) : new Uint8Array();
  }

  private compare(access: Access): void {
    for (const probe of [...this.data]) {
      if (!probe.write) continue;
      const old = probe.contents;
      probe.contents = this.contentsOf(probe);
      if (probe.contents.some((byte, index) => byte !== old[index])) probe.fire(access);
    }
  }

  private startComparing(): () => void {
    const { listeners } = this.kernel.events;
    const onEvent = (event: KernelEvent): void =>
      this.compare(this.running && !event.stage ? this.running : { by: 'event', event });
    listeners.add(onEvent);
    const remove = intercept(this.kernel, (call, proceed) => {
      const result = this.during({ by: 'api', call, isAtEntry: true }, () => proceed(call));
      return isRoutine(result) ? this.follow(call, result, this.kernel.engine.instructions) : result;
    });
    return () => {
      listeners.delete(onEvent);
      remove();
    };
  }

  private during<Value>(access: Access, work: () => Value): Value {
    this.compare({ by: 'kernel' });
    this.running = access;
    try {
      return work();
    } finally {
      this.running = undefined;
      this.compare(access);
    }
  }

  /** Other threads run while an API waits, so each stretch of it is looked at by itself. */
  private *follow(call: SeenCall, routine: Extract<Result, object>, entered: number): Extract<Result, object> {
    try {
      for (;;) {
        const isAtEntry = this.kernel.engine.instructions === entered;
        const step = this.during({ by: 'api', call, isAtEntry }, () => routine.next());
        if (step.done) return step.value;
        yield step.value;
      }
    } finally {
      routine.return(undefined);
    }
  }
}
