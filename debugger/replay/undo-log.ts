// Notes what a running machine changes, so that it can be made to look as it did: its memory, its page tables, and those
// of the host's objects that say what is mapped and who is running. Routines cannot be put back, so it never runs again.
import type { AddressSpace } from '../../emulator/address-space.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Region } from '../../kernel/mm/region.js';

/** Undoes a change, and when it is called again, redoes it. */
export type Swap = () => void;

/** What a swap is counted as, apart from the bytes that it holds. */
const OVERHEAD = 100;
/** Past this the log is not whole, and must be begun anew. */
export const MOST_LOGGED_BYTES = 32 << 20;

const isCollection = (value: unknown): value is object =>
  value instanceof Map || value instanceof Set || Array.isArray(value) || (value as object)?.constructor === Object;

function contentsOf(holder: object): unknown[] {
  if (holder instanceof Map) return [...holder.keys(), ...holder.values()];
  if (holder instanceof Set || Array.isArray(holder)) return [...holder];
  return [...Object.keys(holder), ...Object.values(holder)];
}

function refill(holder: object, contents: unknown[]): void {
  const half = contents.length / 2;
  if (holder instanceof Map || holder instanceof Set) holder.clear();
  else if (Array.isArray(holder)) holder.length = 0;
  else for (const key of Object.keys(holder)) Reflect.set(holder, key, undefined);
  for (const [index, each] of contents.entries()) {
    if (holder instanceof Set) holder.add(each);
    else if (Array.isArray(holder)) holder.push(each);
    else if (index < half && holder instanceof Map) holder.set(each, contents[half + index]);
    else if (index < half) Reflect.set(holder, each as string, contents[half + index]);
  }
}

export class UndoLog {
  /** Roughly, of all that has been noted. */
  bytes = 0;
  private readonly swaps: Swap[] = [];
  private readonly copies = new Map<object, unknown[]>();
  private readonly hooked = new Set<object>();
  private readonly removals: (() => void)[] = [];

  /** A traced processor announces its writes as the host does. */
  constructor(private readonly kernel: Kernel) {
    const { physical, engine } = kernel;
    engine.tracer = { instruction() {} };
    this.before(physical, 'announceWrite', (start, length) =>
      this.noteWindow(physical.bytes.subarray(start, start + length)),
    );
    this.followSpace(kernel.memory);
  }

  /** The changes since this was last asked, in order. Objects are compared, which is dear, only if the kernel has run. */
  take(hasKernelRun: boolean): Swap[] {
    if (hasKernelRun) this.compareObjects();
    return this.swaps.splice(0);
  }

  close(): void {
    this.kernel.engine.tracer = undefined;
    for (const remove of this.removals) remove();
  }

  private before<Target extends object>(target: Target, name: keyof Target, note: (...values: number[]) => void): void {
    const method = target[name] as (...values: number[]) => unknown;
    Reflect.set(target, name, (...values: number[]) => {
      note(...values);
      return method.apply(target, values);
    });
    this.removals.push(() => Reflect.deleteProperty(target, name));
  }

  private note<Value>(old: Value, size: number, read: () => Value, write: (value: Value) => void): void {
    let other = old;
    this.bytes += OVERHEAD + size;
    this.swaps.push(() => {
      const present = read();
      write(other);
      other = present;
    });
  }

  private noteWindow(window: Uint8Array | Uint16Array): void {
    this.bytes += window.byteLength;
    if (this.bytes <= MOST_LOGGED_BYTES)
      this.note(
        window.slice(),
        0,
        () => window.slice(),
        (old) => window.set(old),
      );
  }

  private isNew(target: object): boolean {
    return !this.hooked.has(target) && this.hooked.add(target).has(target);
  }

  private followSpace(space: AddressSpace): void {
    if (!this.isNew(space)) return;
    for (const [read, write] of [
      ['storedEntry', 'setEntry'],
      ['directoryEntry', 'setDirectoryEntry'],
    ] as const)
      this.before(space, write, (address) =>
        this.note(
          space[read](address),
          0,
          () => space[read](address),
          (entry) => space[write](address, entry),
        ),
      );
  }

  /** A reservation may have more pages than could be compared. */
  private followRegion(region: Region): void {
    if (!this.isNew(region)) return;
    this.before(region, 'setProtection', (_, start, end = start + 1) =>
      this.noteWindow(region.protections.subarray(start, end)),
    );
    if (region.segment) this.follow(region.segment);
  }

  /** Its fields, and the collections in them. */
  private follow(holder: object): void {
    for (const each of [holder, ...Object.values(holder).filter(isCollection)])
      if (!this.copies.has(each)) this.copies.set(each, contentsOf(each));
  }

  private compareObjects(): void {
    for (const [holder, old] of this.copies) {
      const present = contentsOf(holder);
      if (present.length === old.length && present.every((each, index) => each === old[index])) continue;
      this.copies.set(holder, present);
      this.note(
        old,
        8 * old.length,
        () => contentsOf(holder),
        (contents) => refill(holder, contents),
      );
    }
    const { ps, objects } = this.kernel;
    for (const holder of [ps, ps.cidTable, objects]) this.follow(holder);
    for (const process of ps.processes) {
      const { vm } = process.parts;
      for (const holder of [process, ...process.threads, ...(vm ? [vm.regions] : [])]) this.follow(holder);
      if (vm) this.followSpace(vm.space);
      for (const region of vm?.regions ?? []) this.followRegion(region);
    }
  }
}
