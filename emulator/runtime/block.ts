// Decoded code, as the host keeps track of it.
import { type AddressSpace, PTE_FRAME, READY_TO_READ } from '../address-space.js';
import { PAGE_SHIFT } from '../physical-memory.js';
import type { WasmFunction } from '../wasm/module-builder.js';

const MOST_TARGETS = 256;

/** The frame that code at this address would be fetched from, or 0. Never asks the pager. */
export function frameAt(space: AddressSpace, address: number): number {
  const entry = space.entry(address);
  return (entry & READY_TO_READ) === READY_TO_READ ? (entry & PTE_FRAME) >>> PAGE_SHIFT : 0;
}

/** A frame at one virtual address. Every address space of one width that maps it there shares its blocks. */
export class CodePage {
  /** By address; includes a block that reaches in from the page before. */
  readonly blocks = new Map<number, Block>();
  /** Where its indirect jumps and calls have been seen to go, by their address. Only a hint. */
  readonly targets = new Map<number, Set<number>>();
  /** Whether its optimized code has been wanted in address spaces with different homes. */
  roams = false;

  constructor(
    readonly address: number,
    readonly frame: number,
    readonly pointerSize: number,
  ) {}

  noteTarget(jump: number, target: number): void {
    const targets = this.targets.get(jump);
    if (!targets) this.targets.set(jump, new Set([target]));
    else if (targets.size < MOST_TARGETS) targets.add(target);
  }

  isMappedIn(space: AddressSpace): boolean {
    return frameAt(space, this.address) === this.frame && space.pointerSize === this.pointerSize;
  }
}

/** A run of instructions in one page, or else a single one that straddles two. */
export class Block {
  /** The optimized code that starts here. */
  region: Region | undefined;
  /** All optimized code that was made from this block. */
  users: Region[] | undefined;
  /** All optimized code that has this block among its callees. */
  callers: Region[] | undefined;
  /** The entry of the region that was last seen to leave for this block because it lacks it. */
  parent: Block | undefined;
  /** Worked out when first needed. */
  endsInRepeat: boolean | undefined;
  /** How often it has been part of a new region. */
  translations = 0;
  /** Whether it has run often enough to be worth a copy of the function that it calls. */
  warm = false;
  hasBeenHot = false;
  /** Whether it has been hot once, and was made to wait because optimizing it would be costly. */
  postponed = false;
  /** The count of instructions when its patience last ran out. */
  lastReview = Number.NEGATIVE_INFINITY;
  /** Whether its accesses, or any in the region that starts here, often fail checks that expect them at home. */
  strays = false;
  /** Whether its accesses often fail even the checks that take any page. */
  cautious = false;
  /** Whether that goes for the stack frame of the region that starts here. */
  frameless = false;
  /** Whether the guesses of that region were often wrong. */
  unguessable = false;

  constructor(
    readonly address: number,
    readonly length: number,
    readonly count: number,
    /** The physical address of its header. */
    readonly header: number,
    readonly page: CodePage,
    readonly secondPage: CodePage | undefined,
  ) {}

  isMappedIn(space: AddressSpace): boolean {
    return this.page.isMappedIn(space) && (this.secondPage?.isMappedIn(space) ?? true);
  }
}

/** One function of optimized code. */
export interface Region {
  readonly entry: Block;
  readonly blocks: readonly Block[];
  readonly pages: readonly CodePage[];
  readonly run: WasmFunction;
  /** In the dispatcher's table. */
  readonly slot: number;
  /** The blocks whose regions its module calls without the dispatcher, through the module's table in the same order. */
  readonly callees: readonly Block[];
  readonly table: WebAssembly.Table;
  /** Whether it relies on a guess about the core's state. */
  readonly guessed: boolean;
  /** If given, it may run only in address spaces with this home. */
  readonly home: number | undefined;
  /** The addresses at which it leaves because they had not run when it was made. */
  readonly coldExits: ReadonlySet<number>;
  /** The addresses of its indirect jumps and calls. */
  readonly indirectJumps: ReadonlySet<number>;
  /** Whether it is a small one that serves while a costly one is put off. */
  readonly isStopgap: boolean;
}
