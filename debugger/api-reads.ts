// Sees APIs and services read memory. They are host code, out of the processor's sight, so while one runs the address
// space's own methods tell.
import { isRoutine } from '../dlls/api/dispatch.js';
import type { Result } from '../dlls/api/index.js';
import type { AddressSpace } from '../emulator/address-space.js';
import { Access } from '../emulator/memory.js';
import { PAGE_MASK } from '../emulator/physical-memory.js';
import type { Kernel } from '../kernel/kernel.js';
import { intercept, type SeenCall } from '../machine/inspection/intercept.js';

interface ReadWatch {
  pid: number;
  address: number;
  length: number;
  fire(call: SeenCall): void;
}

type Routine = Extract<Result, object>;

const SIZES = { u8: 1, u16: 2, i32: 4, u64: 8 } as const;

class HostReads {
  private readonly watches = new Map<ReadWatch, WeakSet<SeenCall>>();
  private readonly removals = new Map<AddressSpace, () => void>();
  private stopIntercepting: (() => void) | undefined;
  /** The innermost call whose body is running. */
  private running: SeenCall | undefined;

  constructor(private readonly kernel: Kernel) {}

  add(watch: ReadWatch): () => void {
    this.watches.set(watch, new WeakSet());
    this.stopIntercepting ??= intercept(this.kernel, (call, proceed) => this.serve(call, proceed), 'all');
    return () => {
      if (!this.watches.delete(watch) || this.watches.size > 0) return;
      for (const remove of [this.stopIntercepting, ...this.removals.values()]) remove?.();
      this.removals.clear();
      this.stopIntercepting = undefined;
    };
  }

  private serve(call: SeenCall, proceed: (call: SeenCall) => Result): Result {
    for (const { pid } of this.watches.keys()) {
      const space = this.kernel.ps.findProcess(pid)?.parts.vm?.space;
      if (space && !this.removals.has(space)) this.removals.set(space, this.override(space, pid));
    }
    const result = this.during(call, () => proceed(call));
    return isRoutine(result) ? this.follow(call, result) : result;
  }

  private during<Value>(call: SeenCall, work: () => Value): Value {
    const { running } = this;
    this.running = call;
    try {
      return work();
    } finally {
      this.running = running;
    }
  }

  private *follow(call: SeenCall, routine: Routine): Routine {
    try {
      for (;;) {
        const step = this.during(call, () => routine.next());
        if (step.done) return step.value;
        yield step.value;
      }
    } finally {
      routine.return(undefined);
    }
  }

  private tell(pid: number, start: number, size: number): void {
    const { running } = this;
    for (const [watch, told] of this.watches) {
      const overlaps = size > 0 && start < watch.address + watch.length && watch.address < start + size;
      if (!running || watch.pid !== pid || !overlaps || told.has(running)) continue;
      told.add(running);
      watch.fire(running);
    }
  }

  /** Returns the way to undo it. */
  private override(space: AddressSpace, pid: number): () => void {
    const plain: AddressSpace = Object.getPrototypeOf(space);
    const telling = <Value>(value: Value, start: number, size: number): Value => {
      this.tell(pid, start, size);
      return value;
    };
    const overrides: Record<string, (...values: number[]) => unknown> = {
      locate: (address) => plain.translate.call(space, address, Access.Read),
      // A window ends where watched bytes begin, so a scan that reaches them must ask for another.
      span: (address, most) => {
        const ahead = [...this.watches.keys()].filter((watch) => this.running && watch.address > address);
        const bytes = plain.span.call(space, address, most);
        return telling(bytes.subarray(0, Math.min(...ahead.map((watch) => watch.address - address))), address, 1);
      },
      // Only a comparison of strings goes straight to physical memory.
      translate: (address, access) => {
        const physical = plain.translate.call(space, address, access);
        const rest = space.physical.bytes.subarray(physical, (physical | PAGE_MASK) + 1);
        return access === Access.Read ? telling(physical, address, rest.indexOf(0) + 1 || rest.length) : physical;
      },
      copy: (target, source, length) => telling(plain.copy.call(space, target, source, length), source, length),
    };
    for (const name of Object.keys(SIZES) as (keyof typeof SIZES)[])
      overrides[name] = (address) => telling(Reflect.apply(plain[name], space, [address]), address, SIZES[name]);
    Object.assign(space, overrides);
    return () => {
      for (const name of Object.keys(overrides)) Reflect.deleteProperty(space, name);
    };
  }
}

/** Fires once for each call that reads the range, in whichever process. Returns the way to remove it. */
export const onApiRead = (kernel: Kernel, range: Omit<ReadWatch, 'fire'>, fire: ReadWatch['fire']): (() => void) =>
  kernel.state(HostReads).add({ ...range, fire });
