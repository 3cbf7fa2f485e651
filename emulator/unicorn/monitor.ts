// What needs a look at every instruction: breakpoints, watchpoints, the debug registers, and accesses for a tracer.
import type { AddressSpace } from '../address-space.js';
import type { Core, MemoryAccess, WatchHit, Watchpoint } from '../engine.js';
import type { Hardware } from './hardware.js';

const DR7_ENABLES = 0xff;
const DEBUG_SLOTS = [0, 1, 2, 3];
const LENGTHS = [1, 2, 8, 4];
const enum Condition {
  Execute = 0,
  Write = 1,
  ReadOrWrite = 3,
}

interface Breakpoint {
  space: AddressSpace | undefined;
  address: number;
  length: number;
}

export class Monitor {
  readonly breakpoints = new Set<Breakpoint>();
  readonly watchpoints = new Set<Watchpoint>();
  /** Those of the instruction in progress. */
  readonly accesses: MemoryAccess[] = [];
  private unhook: (() => void) | undefined;

  constructor(private readonly hardware: Hardware) {}

  wants(core: Core): boolean {
    return this.breakpoints.size > 0 || this.watchpoints.size > 0 || (core.debugRegister(7) & DR7_ENABLES) !== 0;
  }

  /** Starts or stops the recording of accesses, which slows every load and store. */
  record(wanted: boolean): void {
    if (wanted === (this.unhook !== undefined)) return;
    this.unhook?.();
    this.unhook = wanted ? this.hardware.processor.unicorn.onAccess(this.add.bind(this)) : undefined;
    this.hardware.paging.discardAllCode();
  }

  atBreakpoint(core: Core): boolean {
    return [...this.breakpoints].some(
      ({ space, address, length }) => core.eip >= address && core.eip < address + length && applies(space, core),
    );
  }

  watchHit(core: Core, instruction: number): WatchHit | undefined {
    const hit = this.accesses.find((access) =>
      [...this.watchpoints].some(
        (watch) => applies(watch.space, core) && (access.write ? watch.write : watch.read) && overlap(watch, access),
      ),
    );
    return hit && { instruction, address: hit.address, length: hit.length, write: hit.write };
  }

  /** The bits for DR6 of the debug registers that match the instruction at EIP. */
  executeMatches(core: Core): number {
    return matchDebugRegisters(
      core,
      (condition, { address }) => condition === Condition.Execute && address === core.eip,
    );
  }

  /** Likewise for the accesses of the instruction that has just run. */
  dataMatches(core: Core): number {
    return matchDebugRegisters(core, (condition, range) =>
      this.accesses.some(
        (access) =>
          (condition === Condition.ReadOrWrite || (condition === Condition.Write && access.write)) &&
          overlap(range, access),
      ),
    );
  }

  private add(address: number, length: number, write: boolean, value: bigint): void {
    this.accesses.push({ address, length, write, data: new Uint8Array(BigInt64Array.of(value).buffer) });
  }
}

type Range = { address: number; length: number };

function applies(space: AddressSpace | undefined, core: Core): boolean {
  return space === undefined || space === core.space;
}

function overlap(a: Range, b: Range): boolean {
  return a.address < b.address + b.length && b.address < a.address + a.length;
}

function matchDebugRegisters(core: Core, matches: (condition: Condition, range: Range) => boolean): number {
  const control = core.debugRegister(7);
  let bits = 0;
  for (const slot of DEBUG_SLOTS) {
    if (!((control >>> (2 * slot)) & 3)) continue;
    const field = control >>> (16 + 4 * slot);
    const length = LENGTHS[(field >>> 2) & 3];
    if (matches(field & 3, { address: (core.debugRegister(slot) & -length) >>> 0, length })) bits |= 1 << slot;
  }
  return bits;
}
