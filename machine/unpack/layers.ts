// Finds a packed program's layers by behaviour alone. A layer begins where control enters code of the program's image
// that has been rewritten, in bulk, since the layer before it began.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { peek } from '../inspection/peek.js';
import { type Module, Symbols } from '../inspection/symbols.js';
import { isRelocated, watchNewCode } from './new-code.js';

/** Fewer changed bytes than this around the place are a patch. */
const BULK = 48;
const CALL_RELATIVE = 0xe8;
const INDIRECT_GROUP = 0xff;
const INDIRECT_CALL = 2;
const INDIRECT_CALL_LENGTHS = [2, 3, 4, 6, 7];

interface Layer {
  /** Counts from 1, those that were dropped too. */
  number: number;
  thread: Thread;
  /** ESP, if it was entered by a call from code of the program's own. */
  calledAt: number | undefined;
  /** The image's changed pages as it began, by RVA. */
  pages: Map<number, Uint8Array>;
}

export const programImageOf = (process: Process): Module | undefined =>
  new Symbols(process).modules.find(({ path }) => path === process.section?.path);

/** Where the latest layer of each process began. */
export const unpackedEntries = new WeakMap<Process, number>();

export class Layers {
  /** Layers entered so far. */
  count = 0;
  /** Called before a layer's first instruction. */
  onEnter: ((thread: Thread, address: number) => void) | undefined;
  readonly stop: () => void;
  private current: Layer | undefined;
  private previous: Layer | undefined;
  private module: Module | undefined;

  constructor(kernel: Kernel, isSubject: (process: Process) => boolean) {
    this.stop = watchNewCode(kernel, (thread, address, length) => {
      if (isSubject(thread.process)) this.see(thread, address, length);
    });
  }

  /** The number of the one that holds the program itself, as far as is known; 0 if there is none. */
  get innermost(): number {
    return this.current?.number ?? this.count;
  }

  private see(thread: Thread, address: number, length: number): void {
    const { process, core } = thread;
    this.module ??= programImageOf(process);
    const { module, current } = this;
    if (!module || address < module.base || address >= module.base + module.size) return;
    // What returns to the unpacker was no layer: UPX, for one, calls the program's TLS callbacks itself.
    if (current?.thread === thread && core.esp > (current.calledAt ?? Infinity))
      [this.current, this.previous] = [this.previous, undefined];
    const changed = (start: number, size: number): number =>
      this.countChanges(process, module, start - module.base, size);
    if (changed(address, length) === 0 || changed(address - PAGE_SIZE / 2, PAGE_SIZE) < BULK) return;
    this.previous = this.current;
    const calledAt = wasCalled(thread, module) ? core.esp : undefined;
    this.current = { number: ++this.count, thread, calledAt, pages: changedPages(process, module) };
    unpackedEntries.set(process, address);
    this.onEnter?.(thread, address);
  }

  private countChanges({ vm }: Process, module: Module, start: number, size: number): number {
    const [first, end] = [Math.max(start, 0), Math.min(start + size, module.size)];
    const region = vm.regions.containing(module.base);
    let count = 0;
    for (let page = alignDown(first, PAGE_SIZE); region && page < end; page += PAGE_SIZE) {
      if (!vm.tables.isPrivate(module.base + page)) continue;
      const [now, before] = [vm.tables.peek(region, module.base + page), this.current?.pages.get(page)];
      for (let rva = Math.max(first, page); rva < Math.min(end, page + PAGE_SIZE); rva++)
        if (now[rva - page] !== (before?.[rva - page] ?? module.image.u8(rva)) && !isRelocated(module, rva)) count++;
    }
    return count;
  }
}

function changedPages(process: Process, { base, size }: Module): Map<number, Uint8Array> {
  const memory = new PassiveMemory(process);
  const pages = new Map<number, Uint8Array>();
  for (let rva = 0; rva < size; rva += PAGE_SIZE)
    if (process.vm.tables.isPrivate(base + rva)) pages.set(rva, memory.read(base + rva, PAGE_SIZE).slice());
  return pages;
}

function wasCalled({ process, core }: Thread, module: Module): boolean {
  const memory = new PassiveMemory(process);
  const look = (): boolean => {
    const back = memory.pointer(core.esp);
    if ((new Symbols(process).moduleAt(back) ?? module).base !== module.base) return false;
    const isIndirect = (length: number): boolean =>
      memory.u8(back - length) === INDIRECT_GROUP && ((memory.u8(back - length + 1) >> 3) & 7) === INDIRECT_CALL;
    return memory.u8(back - 5) === CALL_RELATIVE || INDIRECT_CALL_LENGTHS.some(isIndirect);
  };
  return peek(look) ?? false;
}
