// Finds a packed program's layers by behaviour alone. A layer begins where control enters code that has been written,
// in bulk, since the layer before it began.
import { Register } from '../../emulator/decode/instruction.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Region } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { callsBefore } from '../inspection/disassembler.js';
import { passiveMemoryOf, peek } from '../inspection/peek.js';
import { Symbols } from '../inspection/symbols.js';
import { type Area, allocatedArea, programAreaOf } from './areas.js';
import { watchNewCode } from './new-code.js';
import { Snapshot } from './snapshot.js';

/** Fewer changed bytes than this around the place are a patch. */
const BULK = 48;

interface Layer {
  /** Counts from 1, those that were dropped too. */
  number: number;
  thread: Thread;
  entry: number;
  area: Area;
  region: Region;
  /** ESP, if it was entered by a call from code of the program's own. */
  calledAt: number | undefined;
  /** Of its own area and those of the layers around it, as it began. */
  snapshot: Snapshot;
}

/** What is known of one process. */
export class Unpacking {
  current: Layer | undefined;
  previous: Layer | undefined;
  program: Area | undefined;
  /** Allocations whose code has only served the program, as a JIT's does. */
  readonly helpers = new WeakSet<Region>();

  /** What goes back to the unpacker was no layer: UPX, for one, calls the program's TLS callbacks itself. */
  dropIfLeft(thread: Thread, isInImage: boolean): void {
    const { current } = this;
    if (current?.thread !== thread) return;
    const hasReturned = thread.core.register(Register.Esp) > (current.calledAt ?? Infinity);
    if (!hasReturned && (current.area.layout || !isInImage)) return;
    if (!current.area.layout) this.helpers.add(current.region);
    [this.current, this.previous] = [this.previous, undefined];
  }
}

export class Layers {
  /** Layers entered so far. */
  count = 0;
  /** Called before a layer's first instruction. */
  onEnter: ((thread: Thread, address: number) => void) | undefined;
  readonly stop: () => void;
  private readonly seen = new Set<Unpacking>();

  /** In other processes, only a whole image in allocated memory is a layer. */
  constructor(
    kernel: Kernel,
    private readonly isSubject: (process: Process) => boolean,
  ) {
    this.stop = watchNewCode(kernel, (thread, address, length) => this.see(thread, address, length));
  }

  /** The number of the one that holds the program itself, as far as is known; 0 if there is none. */
  get innermost(): number {
    return Math.max(0, ...[...this.seen].map(({ current }) => current?.number ?? 0));
  }

  private see(thread: Thread, address: number, length: number): void {
    const { process } = thread;
    const state = process.state(Unpacking);
    const region = process.vm.regions.containing(address);
    const module = new Symbols(process).moduleAt(address);
    state.program ??= module && programAreaOf(process);
    if (!region || (module && module.image !== state.program?.module?.image)) return;
    state.dropIfLeft(thread, module !== undefined);
    if (state.helpers.has(region) || (module && !this.isSubject(process))) return;
    const before = state.current?.snapshot ?? new Snapshot(process, []);
    const changed = (start: number, size: number): number => before.countChanges(region, module, start, size);
    if (changed(address, length) === 0 || changed(address - PAGE_SIZE / 2, PAGE_SIZE) < BULK) return;
    const area = module ? (state.program as Area) : allocatedArea(process, region, address);
    if (!area.layout && !this.isSubject(process)) state.helpers.add(region);
    else this.enter(state, { thread, entry: address, area, region });
  }

  private enter(state: Unpacking, place: Pick<Layer, 'thread' | 'entry' | 'area' | 'region'>): void {
    const { thread, entry, area } = place;
    const areas = [area, state.program, state.current?.area, state.previous?.area].filter((each) => each !== undefined);
    const calledAt = wasCalled(thread, state.program) ? thread.core.register(Register.Esp) : undefined;
    state.previous = state.current;
    state.current = { ...place, number: ++this.count, calledAt, snapshot: new Snapshot(thread.process, areas) };
    this.seen.add(state);
    this.onEnter?.(thread, entry);
  }
}

function wasCalled({ process, core }: Thread, program: Area | undefined): boolean {
  const memory = passiveMemoryOf(process);
  const back = peek(() => memory.pointer(core.register(Register.Esp))) ?? 0;
  const module = new Symbols(process).moduleAt(back);
  return (!module || module.base === program?.base) && callsBefore(memory, back).length > 0;
}
