// The memory accesses that generated code leaves to the host: those that fault, straddle two pages, overwrite code,
// or must be seen by a watchpoint, a tracer or a debug register.
import type { AddressSpace } from '../address-space.js';
import { Use } from '../emit/emitter.js';
import type { MemoryAccess, WatchHit, Watchpoint } from '../engine.js';
import { BOUNCE_BUFFERS, Shared } from '../layout.js';
import { Access } from '../memory.js';
import { PAGE_MASK, PAGE_SIZE, type PhysicalMemory } from '../physical-memory.js';
import type { Poison } from './poison.js';
import type { Tlb } from './tlb.js';

const LARGEST_ACCESS = 512;
/** `enter` makes hundreds of accesses, of which few can straddle. */
const BUFFER_COUNT = 8;

/** A straddling operand that was copied into a buffer, and must be copied back when the instruction ends. */
interface Bounce {
  buffer: number;
  first: number;
  second: number;
  inFirst: number;
  size: number;
}

class RecordedAccess implements MemoryAccess {
  address = 0;
  length = 0;
  write = false;
  physical = 0;
  readonly data = new Uint8Array(LARGEST_ACCESS);
}

export class Accesses {
  readonly watchpoints = new Set<Watchpoint>();
  watchHit: WatchHit | undefined;
  poison: Poison | undefined;
  /** While set, nothing enters the TLB, and `recorded` lists the accesses of the current instruction. */
  recording = false;
  readonly recorded: RecordedAccess[] = [];
  private readonly spare: RecordedAccess[] = [];
  private readonly bounces: Bounce[] = [];
  /** Of the current instruction, for watchpoints that have `onHit`. */
  private readonly hits: { point: Watchpoint; hit: WatchHit }[] = [];
  private buffersUsed = 0;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly tlb: Tlb,
    private readonly stop: () => void,
    private readonly instruction: () => number,
  ) {}

  /** Returns where the operand can be reached until the instruction ends. Throws AccessFault. */
  locate(space: AddressSpace, address: number, size: number, use: Use): number {
    const write = use !== Use.Read;
    const inFirst = Math.min(size, PAGE_SIZE - (address & PAGE_MASK));
    const first = space.translate(address, write ? Access.Write : Access.Read);
    this.poison?.check(space, address, size, write);
    let physical = first;
    if (inFirst < size)
      physical = this.bounce(
        first,
        space.translate(space.wrap(address + inFirst), write ? Access.Write : Access.Read),
        inFirst,
        size,
        write,
      );
    if (write) this.physical.announceWrite(first, inFirst);

    const watched = this.watchpoints.size > 0 && this.watch(space, address, size, use);
    if (this.recording) this.record(address, size, use, physical);
    else if (!watched && inFirst === size) this.tlb.fill(space, address, physical, write);
    return physical;
  }

  /** When an instruction has retired. */
  commit(): void {
    if (this.bounces.length > 0) this.copyBack();
    for (let next = this.hits.shift(); next; next = this.hits.shift())
      if (this.watchpoints.has(next.point) && next.point.onHit?.(next.hit)) this.stopFor(next.hit);
  }

  private copyBack(): void {
    const { bytes } = this.physical;
    for (let bounce = this.bounces.pop(); bounce; bounce = this.bounces.pop()) {
      const { buffer, first, second, inFirst, size } = bounce;
      bytes.copyWithin(first, buffer, buffer + inFirst);
      bytes.copyWithin(second, buffer + inFirst, buffer + size);
    }
  }

  /** When it has faulted instead. */
  abandon(): void {
    this.bounces.length = this.hits.length = 0;
    this.watchHit = undefined;
  }

  startRecord(): void {
    for (let access = this.recorded.pop(); access; access = this.recorded.pop()) this.spare.push(access);
  }

  /** Fills in what was written. */
  finishRecord(): readonly MemoryAccess[] {
    const { recorded } = this;
    for (let i = 0; i < recorded.length; i++) if (recorded[i].write) this.capture(recorded[i]);
    return recorded;
  }

  private bounce(first: number, second: number, inFirst: number, size: number, write: boolean): number {
    const { bytes, words } = this.physical;
    this.buffersUsed = (this.buffersUsed + 1) % BUFFER_COUNT;
    const buffer = BOUNCE_BUFFERS + LARGEST_ACCESS * this.buffersUsed;
    bytes.copyWithin(buffer, first, first + inFirst);
    bytes.copyWithin(buffer + inFirst, second, second + size - inFirst);
    if (write) {
      this.physical.announceWrite(second, size - inFirst);
      this.bounces.push({ buffer, first, second, inFirst, size });
      words[Shared.Attention / 4] = 1;
    }
    return buffer;
  }

  /** Notes a hit, and says whether anything in the page is watched. */
  private watch(space: AddressSpace, address: number, length: number, use: Use): boolean {
    const page = address - (address & PAGE_MASK);
    let nearby = false;
    for (const point of this.watchpoints) {
      if (point.space && point.space.directory !== space.directory) continue;
      const end = point.address + point.length;
      nearby ||= point.address < page + PAGE_SIZE && page < end;
      const write = point.write && use !== Use.Read;
      if (!(write || (point.read && use !== Use.Write)) || address >= end || point.address >= address + length)
        continue;
      const hit = { instruction: this.instruction(), address, length, write };
      if (point.onHit) this.hits.push({ point, hit });
      else this.stopFor(hit);
      this.physical.words[Shared.Attention / 4] = 1;
    }
    return nearby;
  }

  private stopFor(hit: WatchHit): void {
    if (!this.watchHit?.write) this.watchHit = hit;
    this.stop();
  }

  private record(address: number, length: number, use: Use, physical: number): void {
    if (use !== Use.Write) this.capture(this.note(address, length, false, physical));
    if (use !== Use.Read) this.note(address, length, true, physical);
  }

  private note(address: number, length: number, write: boolean, physical: number): RecordedAccess {
    const access = this.spare.pop() ?? new RecordedAccess();
    access.address = address;
    access.length = length;
    access.write = write;
    access.physical = physical;
    this.recorded.push(access);
    return access;
  }

  private capture({ data, length, physical }: RecordedAccess): void {
    const { bytes } = this.physical;
    for (let i = 0; i < length; i++) data[i] = bytes[physical + i];
  }
}
