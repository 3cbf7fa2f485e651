// Watchpoints with a function behind each. They see the host's writes too.
import { isRoutine } from '../../dlls/api/dispatch.js';
import type { Result } from '../../dlls/api/index.js';
import type { WatchHit } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { SYSTEM_RANGE_START } from '../../kernel/mm/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import { intercept, type SeenCall } from './intercept.js';
import { passiveMemoryOf, peek, peekBytes } from './peek.js';

export interface WatchedRange {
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

/** True asks a machine that has not stopped for the access to stop. */
export type AccessListener = (access: Access) => unknown;

interface DataProbe extends WatchedRange {
  fire: AccessListener;
  contents: Uint8Array;
  /** Once it has been seen: its id is in guest memory, and dear to read at every hit. */
  process: Process | undefined;
  /** Whether the engine has shown that it tells of this one's hits without stopping. */
  isServedInPlace: boolean;
}

export class AccessProbes {
  private readonly data = new Set<DataProbe>();
  private stopComparing: (() => void) | undefined;
  /** The API whose body is running. */
  private running: Access | undefined;

  constructor(private readonly kernel: Kernel) {}

  /** Unless it `mayRunOn`, the machine stops at each access, and `serve` fires it. Returns the way to remove it. */
  add(range: WatchedRange, fire: AccessListener, mayRunOn: boolean): () => void {
    const probe: DataProbe = {
      ...range,
      fire,
      process: undefined,
      contents: this.contentsOf(range),
      isServedInPlace: false,
    };
    const onHit = (hit: WatchHit): boolean => {
      probe.isServedInPlace = true;
      return this.tell(probe, hit);
    };
    const remove = this.kernel.engine.addWatchpoint({ ...range, space: undefined, ...(mayRunOn && { onHit }) });
    this.data.add(probe);
    this.stopComparing ??= this.startComparing();
    return () => {
      if (this.data.delete(probe)) remove();
      if (this.data.size > 0) return;
      this.stopComparing?.();
      this.stopComparing = undefined;
    };
  }

  serve(hit: WatchHit): void {
    for (const probe of [...this.data]) {
      const overlaps = hit.address < probe.address + probe.length && probe.address < hit.address + hit.length;
      if (overlaps && !probe.isServedInPlace) this.tell(probe, hit);
    }
  }

  /** After a write from outside the machine, which is not to be reported. */
  refresh(): void {
    for (const probe of this.data) probe.contents = this.contentsOf(probe);
  }

  private tell(probe: DataProbe, { instruction, address, length, write }: WatchHit): boolean {
    const process = this.kernel.currentThread?.process;
    if (!process || (process !== probe.process && process.id !== probe.pid)) {
      // The two may share the memory.
      if (write) probe.contents = this.contentsOf(probe);
      return false;
    }
    probe.process = process;
    if (write) noteWrite(probe, process, address, length);
    const isWanted = write ? probe.write : probe.read;
    return isWanted && probe.fire({ by: 'instruction', instruction, address, length, write }) === true;
  }

  private contentsOf({ pid, address, length }: WatchedRange): Uint8Array {
    const { ps } = this.kernel;
    const process =
      address >= SYSTEM_RANGE_START && ps.findProcess(pid)?.pointerSize !== 8 ? ps.system : ps.findProcess(pid);
    return process ? peekBytes(passiveMemoryOf(process), address, length) : new Uint8Array();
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

/** So that an instruction's write is not later taken for the host's. It is read by whole words, which is cheapest. */
function noteWrite({ address: start, contents }: DataProbe, process: Process, address: number, length: number): void {
  const memory = passiveMemoryOf(process);
  const end = Math.min(address + length, start + contents.length);
  for (let at = Math.max(address, start); at < end; ) {
    const word = peek(() => memory.i32(at - (at & 3))) ?? 0;
    do contents[at - start] = word >> (8 * (at & 3));
    while (++at < end && at & 3);
  }
}
